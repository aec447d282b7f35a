"""The changes to try when there is no roster, so that the explanation can name the cause."""

from dataclasses import replace
from typing import Any

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.prices import rule_name
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.rules import RULES, rule_of
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.table import Table


def remedies(problem: RosterProblem) -> dict[str, dict[str, Any]]:
    """Changes to the problem's fields, by their description."""
    found: dict[str, dict[str, Any]] = {}
    if isinstance(problem.drivers, int):
        found[f"with {problem.drivers + 1} drivers"] = {"drivers": problem.drivers + 1}
    own = {name for driver in problem.depot.drivers for name in driver.rules}
    for rule in (rule for rule in RULES if rule.state):
        found |= lifting(rule, problem.depot)
        if rule.name in own and isinstance(problem.drivers, Table):
            table = _blanked(problem, problem.drivers, rule.name)
            found[f"without the drivers' own {rule.name}"] = {"drivers": table}
    tables = ("pins", "frozen_until", "absences", "history", "look_ahead")
    return found | {f"without {name}": {name: None} for name in tables if getattr(problem, name)}


def lifting(rule: Rule, depot: Depot) -> dict[str, dict[str, Any]]:
    """The change that lifts the depot's value of a rule, if that asks for anything."""
    if not rule.state or rule.name in depot.soft or not rule.is_in_force(depot.rules):
        return {}
    words, changes = rule.remedy or (f"without {rule.name}", {rule.name: None})
    return {words: dict(changes)} if depot.rules[rule.name] or rule.needs else {}


def _blanked(problem: RosterProblem, drivers: Table, name: str) -> Table:
    positions = TableReader(problem.style).open(drivers, layouts.DRIVERS).position
    frame = drivers.frame.astype(object)
    for column in {name, f"{name}_minutes", f"{name}_hours"} & positions.keys():
        frame.iloc[:, positions[column]] = None
    for at, header in enumerate(frame.columns):
        if "." in str(header) and (rule := rule_of(rule_name(header, ""))) and rule.name == name:
            frame.iloc[:, at] = None
    return replace(drivers, frame=frame)
