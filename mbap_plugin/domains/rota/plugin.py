"""The hooks of the rota domain."""

from functools import partial
from typing import Any

from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.rota import check
from mbap_plugin.domains.rota.fewest import fewest_lines
from mbap_plugin.domains.rota.model.map_back import map_back
from mbap_plugin.domains.rota.model.translate import translate
from mbap_plugin.domains.rota.problem import RotaProblem
from mbap_plugin.domains.rota.reading.published import read_published
from mbap_plugin.hooks.markers import hookimpl
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Translation, Violation
from mbap_plugin.tables.times import MINUTE


@hookimpl
def mbap_translate(problem: Any) -> Translation | None:
    if not isinstance(problem, RotaProblem):
        return None
    if problem.lines == "auto":
        return Translation(search=partial(fewest_lines, problem))
    return translate(problem.week, problem.all_lines)


@hookimpl
def mbap_map_back(problem: Any, translation: Translation, solution: Solution) -> Result | None:
    return map_back(problem, translation, solution) if isinstance(problem, RotaProblem) else None


@hookimpl
def mbap_check(problem: Any, result: Result) -> list[Violation] | None:
    if not isinstance(problem, RotaProblem):
        return None
    week, lines = problem.week, problem.all_lines
    bookings = read_published(result.assignments, problem.style).bookings(week, lines)
    found = check.violations(week, lines, bookings)
    heaviest = check.heaviest_load(week, lines, bookings) / MINUTE
    if result.objective is not None and abs(result.objective - heaviest) > 1e-6:
        message = f"The heaviest line is {heaviest}, not {result.objective}."
        found.append(Violation("objective", message))
    return found
