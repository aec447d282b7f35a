"""The hooks of the roster domain."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.depot import Booking
from mbap_plugin.domains.roster.model.map_back import map_back
from mbap_plugin.domains.roster.model.translate import translate
from mbap_plugin.domains.roster.pricing import cost_items
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.bookings import read_bookings
from mbap_plugin.hooks.markers import hookimpl
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Translation, Violation
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.table import Table
from mbap_plugin.tables.times import MINUTE


@hookimpl
def mbap_translate(problem: Any) -> Translation | None:
    return translate(problem) if isinstance(problem, RosterProblem) else None


@hookimpl
def mbap_map_back(problem: Any, translation: Translation, solution: Solution) -> Result | None:
    return map_back(problem, translation, solution) if isinstance(problem, RosterProblem) else None


@hookimpl
def mbap_check(problem: Any, result: Result) -> list[Violation] | None:
    if not isinstance(problem, RosterProblem):
        return None
    columns = {ours: x for ours, x in problem.style.columns.items() if ours != "driver"}
    bookings, found, _ = read_roster(problem, Table("assignments", result.assignments), columns)
    found += check.violations(problem.depot, bookings)
    heaviest = float(check.heaviest_load(problem.depot, bookings) / MINUTE)
    if result.objective is not None and abs(result.objective - heaviest) > 1e-6:
        found.append(
            Violation("objective", f"The heaviest load is {heaviest}, not {result.objective}.")
        )
    if (stated := getattr(result, "cost", None)) is not None and problem.depot.is_priced:
        own = float(sum(item.cost for item in cost_items(problem.depot, bookings)))
        if stated < own - 1e-9 * own:  # plugins may add to it
            found.append(Violation("cost", f"The cost is at least {own}, not {stated}."))
    return found


def read_roster(
    problem: RosterProblem, table: Table, columns: Mapping[str, Any]
) -> tuple[list[Booking], list[Violation], list[str]]:
    """A roster's rows as bookings, those of runs that do not run, and notes."""
    reader = TableReader(replace(problem.style, columns=columns))
    reader.date_order = problem.depot.date_order
    rows, not_running = reader.open(table, layouts.ASSIGNMENTS), list[Violation]()
    reader.notes.clear()  # those on its columns are for whoever has read the table
    bookings = read_bookings(rows, problem.depot, blanks=True, not_running=not_running)
    reader.raise_faults()
    return bookings, not_running, reader.notes
