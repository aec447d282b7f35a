"""The hooks of the assignment domain."""

from typing import Any

from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.assign.check import violations
from mbap_plugin.domains.assign.map_back import map_back
from mbap_plugin.domains.assign.problem import AssignProblem
from mbap_plugin.domains.assign.translate import translate
from mbap_plugin.hooks.markers import hookimpl
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Translation, Violation


@hookimpl
def mbap_translate(problem: Any) -> Translation | None:
    return translate(problem) if isinstance(problem, AssignProblem) else None


@hookimpl
def mbap_map_back(problem: Any, translation: Translation, solution: Solution) -> Result | None:
    return map_back(problem, translation, solution) if isinstance(problem, AssignProblem) else None


@hookimpl
def mbap_check(problem: Any, result: Result) -> list[Violation] | None:
    if not isinstance(problem, AssignProblem):
        return None
    return list(violations(problem.graph, problem.style.columns, result))
