"""Finds rules that contradict each other or the tables, and those that would do nothing."""

from collections.abc import Iterable, Mapping
from typing import Any

from mbap_plugin.core.errors import Fault
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME, Depot, Driver
from mbap_plugin.domains.roster.rules import RULES, settings_for
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.tables.columns import TableReader


def rules_given(common: Mapping[str, Any], drivers: Iterable[Driver]) -> set[str]:
    """By the depot, or by any driver."""
    return {*common, *(name for driver in drivers for name in driver.rules)}


def kinds_named(common: Mapping[str, Any]) -> dict[str, list[str]]:
    """By rule, for those that name any."""
    named = {x.name: list(x.unit.kinds(common[x.name])) for x in RULES if x.name in common}
    return {name: kinds for name, kinds in named.items() if kinds}


def check_rules(reader: TableReader, depot: Depot) -> None:
    given = rules_given(depot.rules, depot.drivers)
    usable = given - {rule.name for rule in RULES if rule.relaxes and rule.name not in depot.rules}
    for rule in RULES:
        if rule.name in depot.rules and (conflict := rule.conflict(depot.rules)):
            reader.faults.append(Fault(conflict, rule.name))
        elif rule.name in given - usable and not any(rule.name in x.waives for x in depot.drivers):
            reader.notes.append(f"The drivers' {rule.name} is not used, as the depot has none.")
        elif rule.name in given and rule.needs and rule.needs not in usable:
            reader.notes.append(f"{rule.name} is not used, as {rule.needs} is off.")
        elif rule.name in given and (remark := rule.remark(depot)):
            reader.notes.append(f"{rule.name} {remark}.")
        if rule.name in usable and rule.name in depot.rules:
            reader.notes += _overridden(rule, depot)


def _overridden(rule: Rule, depot: Depot) -> list[str]:
    show, drivers = rule.unit.show, (x for x in depot.drivers if rule.name in x.rules)
    own = [f"{x.label} ({show(x.rules[rule.name])})" for x in drivers if _is_looser(rule, depot, x)]
    note = (
        f"The depot's {rule.name} of {show(depot.rules[rule.name])} is stricter than that of "
        f"{listed(own, 4)}, and holds. To let theirs hold, name the rule in their column waives."
    )
    return [note] if own else []


def _is_looser(rule: Rule, depot: Depot, driver: Driver) -> bool:
    """Whether the driver's own value would allow more than the depot's does."""
    if rule.name in driver.waives:
        return False
    if rule.parts is not None:
        own, held = map(rule.parts.of, (driver.rules[rule.name], rule.value(depot, driver)))
        return any(held[name] != part for name, part in own.items())
    if rule.stricter is not None:
        return bool(rule.value(depot, driver) != driver.rules[rule.name])
    values = settings_for(rule, depot, driver)
    return len(values) == 2 and rule.implies(*values)


def check_kinds(reader: TableReader, depot: Depot, stated: list[str | None]) -> None:
    """`stated` are the kinds of all the table's rows, also outside the horizon."""
    own = {kind for x in depot.drivers for each in kinds_named(x.rules).values() for kind in each}
    for kind in sorted(own - {*depot.kinds}):
        reader.notes.append(
            f'The drivers have a rule on "{kind}", and no duty here is of that kind.'
        )
    for name, kinds in kinds_named(depot.rules).items():
        present = {duty.kind for duties in depot.duties_by_day.values() for duty in duties}
        possible = {*present, *KINDS_BY_TIME, *filter(None, stated)}
        for kind in dict.fromkeys(kind for kind in kinds if kind not in present):
            if kind in possible:
                reader.notes.append(f'{name} names "{kind}", and no duty here is of that kind.')
            else:
                hint = suggestion(kind, sorted(possible)) or f"; they are {listed(depot.kinds)}"
                reader.faults.append(Fault(f'"{kind}" is not a kind of duty{hint}', name))
