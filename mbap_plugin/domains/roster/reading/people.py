"""Reads the drivers."""

from collections import Counter
from functools import partial
from typing import Any

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import ALWAYS, NOT_EMPLOYED, Absence, Depot, Driver
from mbap_plugin.domains.roster.prices import rule_name
from mbap_plugin.domains.roster.reading.costs import prices
from mbap_plugin.domains.roster.reading.layouts import OWN_RULES
from mbap_plugin.domains.roster.rules import rule_of
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.units import COUNT, COUNT_FROM_0
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.dates import parse_date, parse_last_date, shown_order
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


def known_drivers(drivers: list[Driver]) -> dict[str, int]:
    """Their numbers by their ids, and by each name that only one of them has."""
    counts = Counter(driver.name for driver in drivers)
    named = {x.name: k for k, x in enumerate(drivers) if x.name and counts[x.name] == 1}
    return named | {driver.key: k for k, driver in enumerate(drivers)}


def driver_numbers(table: Columns, depot: Depot, required: bool = True) -> list[int | None]:
    return table.lookup("driver", known_drivers(depot.everyone), "driver", required)


def not_negative(table: Columns, name: str) -> list[int | None]:
    column, lengths = read_lengths(table, name)
    for row, length in enumerate(lengths):
        if length is not None and length < 0:
            table.fault(row, column, "is negative")
            lengths[row] = None
    return lengths


def _own_values(table: Columns, rule: Rule) -> list[Any]:
    if rule.unit.is_length:
        return not_negative(table, rule.name)
    may_be_0 = rule.unit is COUNT and rule.stricter is min  # for a driver who takes no work
    return table.parse(rule.name, (COUNT_FROM_0 if may_be_0 else rule.unit).read)


def _add_parts(table: Columns, own_rules: dict[str, list[Any]]) -> None:
    """From columns such as night.max_total."""
    for at, header in enumerate(table.headers.names):
        rule = rule_of(name := rule_name(header, or_else=""))
        if rule is None or rule.parts is None or rule.stricter is None or name == rule.name:
            continue
        if table.position.setdefault(name, at) == at:
            table.headers.late.add(name)
            values = own_rules.setdefault(rule.name, [None] * table.size)
            for row, part in enumerate(table.parse(name, partial(rule.parts.read, name))):
                values[row] = rule.stricter(values[row] or (), part) if part else values[row]


def read_drivers(table: Columns) -> list[Driver]:
    labels, skills = table.labels("driver"), table.parse("skills", words)
    homes, carried = depots(table), read_lengths(table, "carry_in")[1]
    contracts = not_negative(table, "contract")
    own_rules = {rule.name: _own_values(table, rule) for rule in OWN_RULES}
    _add_parts(table, own_rules)
    rates, names = prices(table, "rate"), table.parse("name", id_key)
    waived = table.parse("waives", lambda value: frozenset(map(rule_name, id_list(value))))
    for spare in table.headers.spares:
        if (rule := rule_of(heading(spare.name))) and rule.parts:
            table.headers.note(spare, f"; name each part, as night.{rule.parts.names[-1]}")
        elif rule and not rule.per_driver:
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
            waives=waived[row] or frozenset(),
            rate=rates[row],
            name=names[row],
        )
        for key, row in table.unique_ids("driver").items()
    ]


def read_employment(table: Columns, depot: Depot) -> None:
    """A joiner or a leaver is absent on the other days."""
    if "start_date" not in table and "end_date" not in table:
        return
    order = table.reader.style.date_order or table.reader.date_order
    shown = {shown_order(x) for x in table.distinct_text(("start_date", "end_date"))} - {None}
    order = table.reader.style.date_order or (shown.pop() if len(shown) == 1 else order)
    firsts = table.parse("start_date", partial(parse_date, order=order))
    lasts = table.parse("end_date", partial(parse_last_date, order=order))
    for row, (driver, first, last) in enumerate(zip(depot.drivers, firsts, lasts, strict=True)):
        if first and last and last < first:
            table.fault(row, "end_date", "is before the start_date")
            last = None
        start = (first - depot.first).days if first else ALWAYS.start
        stop = (last - depot.first).days + 1 if last else ALWAYS.stop
        driver.employed = range(start, stop)
        outside = range(ALWAYS.start, start), range(stop, ALWAYS.stop)
        away = {
            Absence(days): reason
            for days, reason in zip(outside, NOT_EMPLOYED, strict=True)
            if days
        }
        driver.absences += away
        driver.reasons |= away
