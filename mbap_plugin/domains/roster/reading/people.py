"""Reads the drivers, and the duties they work outside the horizon."""

from typing import Any

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.domains.roster.reading.layouts import OWN_RULES
from mbap_plugin.domains.roster.reading.pieces import OR_PIECES, of_pieces
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named
from mbap_plugin.domains.roster.reading.shifts import (
    own_dates,
    read_driving,
    read_shifts,
)
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.units import COUNT, COUNT_FROM_0, LENGTH
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_key, id_list
from mbap_plugin.tables.table import heading
from mbap_plugin.tables.time_columns import read_lengths


def words(value: Any) -> frozenset[str]:
    """Skills, whatever their letter case."""
    return frozenset(map(_folded, id_list(value)))


def depots(table: Columns) -> list[str | None]:
    """Several stand in order, with semicolons between them."""
    return table.parse("depot", lambda value: ";".join(sorted(words(value))) or None)


def _folded(key: str) -> str:
    return key[:-2] if key.endswith(".0") and key[:-2].isdecimal() else key.casefold()


def kinds(table: Columns) -> list[str | None]:
    """Kinds of duty, whatever their letter case."""
    return table.parse("kind", _kind)


def _kind(value: Any) -> str | None:
    return (
        id_key(value) if isinstance(value, str) else ";".join(id_list(value))
    ).casefold() or None


def driver_numbers(table: Columns, depot: Depot, required: bool = True) -> list[int | None]:
    known = {driver.key: number for number, driver in enumerate(depot.everyone)}
    return table.lookup("driver", known, "driver", required)


def not_negative(table: Columns, name: str) -> list[int | None]:
    column, lengths = read_lengths(table, name)
    for row, length in enumerate(lengths):
        if length is not None and length < 0:
            table.fault(row, column, "is negative")
            lengths[row] = None
    return lengths


def _own_values(table: Columns, rule: Rule) -> list[Any]:
    if rule.unit is LENGTH:
        return not_negative(table, rule.name)
    may_be_0 = rule.unit is COUNT and rule.stricter is min  # for a driver who takes no work
    return table.parse(rule.name, (COUNT_FROM_0 if may_be_0 else rule.unit).read)


def read_drivers(table: Columns) -> list[Driver]:
    labels, skills = table.labels("driver"), table.parse("skills", words)
    homes, carried = depots(table), read_lengths(table, "carry_in")[1]
    contracts = not_negative(table, "contract")
    own_rules = {rule.name: _own_values(table, rule) for rule in OWN_RULES}
    for spare in table.headers.spares:
        if any(rule.name == heading(spare.name) and not rule.per_driver for rule in RULES):
            table.headers.note(spare, "; all have the same rule")
    if 0 < (blank := contracts.count(None)) < len(contracts):
        table.reader.notes.append(
            f"All work counts as overtime for {counted(blank, 'driver')} with no contract."
        )
    return [
        Driver(
            key,
            labels[row],
            skills[row] or frozenset(),
            homes[row],
            carried[row] or 0,
            contracts[row],
            {name: own for name, column in own_rules.items() if (own := column[row]) is not None},
        )
        for key, row in table.unique_ids("driver").items()
    ]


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
    for (number, _), parts in held.items():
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
    days = [0, depot.days - 1, *(day for _, day in held)]
    return range(min(days), max(days) + 1)
