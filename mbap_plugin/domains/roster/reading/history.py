"""Reads the duties that drivers work outside the horizon."""

from mbap_plugin.core.sizes import MOST
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.reading.people import driver_numbers, kinds
from mbap_plugin.domains.roster.reading.pieces import OR_PIECES, of_pieces
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named
from mbap_plugin.domains.roster.reading.shifts import (
    own_dates,
    read_driving,
    read_shifts,
)
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables.columns import Columns

_LONG_GAP = 90  # days
_LEFT_OUT = "It is left out, with any beyond it"


def read_history(
    table: Columns, clock: WallClock, depot: Depot, with_driving: bool, pieces: bool
) -> range:
    """Returns the days that are now known."""
    numbers, held = driver_numbers(table, depot), dict[tuple[int, int], list[Duty]]()
    own = [[date] if date else [] for date in own_dates(table, clock)]
    where, stated = "date" if "date" in table else "start", kinds(table)
    # Where a depot names its own kinds, a row with a duty's times is of that duty's kind.
    usual = {(x.clock_start, x.clock_end): x.stated_kind for x in depot.duties if x.stated_kind}
    unmatched = 0
    shifts = list(read_shifts(table, clock, own, pieces))
    driving = read_driving(table, shifts) if with_driving else [None] * table.size
    for row, date, span, work in shifts:
        day = (date - depot.first).days
        if (number := numbers[row]) is None:
            continue
        if 0 <= day < depot.days:
            table.fault(
                row, where, "is inside the horizon; history lies outside it, and pins inside"
            )
        elif (number, day) in held and not pieces:
            earlier = table.row_name(held[number, day][0].row)
            table.fault(
                row, where, f"is already in {earlier} for this driver{OR_PIECES}", pieces=True
            )
        else:
            duty = Duty(row, "", "the duty in history", day, span.start, span.end, work, *span[2:])
            duty = duty._replace(stated_kind=stated[row], driving=driving[row])
            held.setdefault((number, day), []).append(duty)
    known = _days_known(
        table, depot, {day: parts[0].row for (_, day), parts in held.items()}, where
    )
    for (number, _), parts in (each for each in held.items() if each[0][1] in known):
        duty = of_pieces(table, parts)
        kind = duty.stated_kind or usual.get((duty.clock_start, duty.clock_end))
        depot.everyone[number].history.append(duty := duty._replace(stated_kind=kind))
        unmatched += bool(usual) and duty.kind not in depot.kinds
    uses = ["fair shares"] * ("kinds" in depot.comfort) + list(kinds_named(depot.rules))
    if unmatched and uses:
        table.reader.notes.append(
            f"Not counted toward {listed(uses)}, as of no kind that the duties have: "
            f"{counted(unmatched, 'row')} of history. Give it a column kind."
        )
    return known


def _days_known(table: Columns, depot: Depot, rows: dict[int, int], column: str) -> range:
    """`rows` has one for each day. A long gap is likely a mistyped year, and slows every rule."""
    ends = []
    for edge, step in ((0, -1), (depot.days - 1, 1)):
        for day in sorted((x for x in rows if (x - edge) * step > 0), reverse=step < 0):
            if (gap := abs(day - edge)) > _LONG_GAP:
                is_out = gap > MOST["days"]
                verdict = _LEFT_OUT if is_out else "The days between count as days off"
                source, row = table.table.place(rows[day])
                table.reader.notes.append(
                    f"{source} row {row}: {depot.date(day)} is {gap:,} days from the next date "
                    f"toward the horizon. {verdict}. Check its {column}."
                )
                if is_out:
                    break
            edge = day
        ends.append(edge)
    return range(ends[0], ends[1] + 1)
