"""Reads the duties that drivers work outside the horizon."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from mbap_plugin.core.sizes import MOST
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.reading.history_rows import (
    LABEL,
    add_absences,
    by_their_cells,
    rows_of_absence,
)
from mbap_plugin.domains.roster.reading.people import driver_numbers, kinds
from mbap_plugin.domains.roster.reading.pieces import OR_PIECES, of_pieces
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named
from mbap_plugin.domains.roster.reading.shifts import (
    own_dates,
    read_driving,
    read_shifts,
)
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.times import MINUTE

_WEEK, _LONG_GAP = 7, 90  # days
_LEFT_OUT = "It is left out, with any beyond it"


def read_history(
    table: Columns,
    clock: WallClock,
    depot: Depot,
    duties_on: Callable[[list[dt.date]], list[Duty]],
    *,
    with_driving: bool,
    pieces: bool,
) -> range:
    """Returns the days that are now known. `duties_on` serves the rows that have only an id."""
    bare = enumerate(zip(table.cells("start"), table.cells("end"), strict=True))
    away = rows_of_absence(table)
    untimed = {row for row, times in bare if times == (None, None) and "duty" in table} | {*away}
    numbers, dates = driver_numbers(table, depot, not untimed), own_dates(table, clock)
    where, stated = "date" if "date" in table else "start", kinds(table)
    # Where a depot names its own kinds, a row with a duty's times is of that duty's kind.
    usual = {(x.clock_start, x.clock_end): x.stated_kind for x in depot.duties if x.stated_kind}
    own = [[date] if date and row not in untimed else [] for row, date in enumerate(dates)]
    unmatched, held = 0, dict[tuple[int, int], list[Duty]]()
    shifts = list(read_shifts(table, clock, own, pieces, untimed=untimed))
    driving = read_driving(table, shifts) if with_driving else [None] * table.size
    worked = [
        Duty(
            row, "", LABEL, (date - depot.first).days, span.start, span.end, work, *span[2:]
        )._replace(stated_kind=stated[row], driving=driving[row])
        for row, date, span, work in shifts
    ]
    days = {row: (date - depot.first).days for row in sorted(untimed) if (date := dates[row])}
    if days:
        running = replace(depot, duties=duties_on(sorted(map(depot.date, {*days.values()}))))
        by_id = {row: day for row, day in days.items() if row not in away}
        worked += by_their_cells(table, clock, running, by_id, numbers)
        add_absences(table, clock, depot, {x: days[x] for x in away if x in days}, numbers)
    for duty in worked:
        row, day = duty.row, duty.day
        if (number := numbers[row]) is None:
            if untimed and row not in untimed and table.cells("driver")[row] is None:
                table.fault(row, "driver", "is empty")
        elif 0 <= day < depot.days:
            table.fault(
                row, where, "is inside the horizon; history lies outside it, and pins inside"
            )
        elif (number, day) in held and not pieces:
            earlier = held[number, day][0].row
            text = f"is already in {table.row_name(earlier)} for this driver"
            if table.table.place(earlier)[0] == table.table.place(row)[0]:
                table.fault(row, where, text + OR_PIECES, pieces=True)
            else:
                table.fault(row, where, f"{text}; give each date in only one table")
        else:
            held.setdefault((number, day), []).append(duty)
    rows = {day: row for row, day in days.items()} | {x[0].day: x[0].row for x in held.values()}
    known = _days_known(table, depot, rows, where)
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


def carry_over(reader: TableReader, depot: Depot) -> None:
    """Adds each driver's balance on the known days before the horizon to their `carry_in`."""
    days = range(depot.known.start, 0)
    last = max(
        (x.day for each in depot.drivers for x in each.history if x.day in days), default=None
    )
    if last is None:
        reader.notes.append("carry_over is not used, as there is no history before the horizon.")
        return
    if last < -_WEEK:
        reader.notes.append(
            f"history ends on {depot.date(last)}, and carry_over takes the contracts as owed "
            "since then. Give the history up to the horizon."
        )
    for driver in (x for x in depot.drivers if x.days_employed(range(depot.days))):
        done = sum(x.work for x in driver.history if x.day in days) + depot.credit(driver, days)
        owed = Fraction((driver.contract or 0) * driver.days_employed(days), _WEEK)
        driver.carry_in += MINUTE * round((done - owed) / MINUTE)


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
