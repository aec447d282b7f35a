"""The hooks of the machine domain."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.machines import check
from mbap_plugin.domains.machines.fewest import fewest_machines
from mbap_plugin.domains.machines.map_back import map_back
from mbap_plugin.domains.machines.problem import AUTO, MachineProblem
from mbap_plugin.domains.machines.translate import translate
from mbap_plugin.hooks.markers import hookimpl
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Translation, Violation
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.table import Table


@hookimpl
def mbap_translate(problem: Any) -> Translation | None:
    if not isinstance(problem, MachineProblem):
        return None
    if problem.machines == AUTO:
        return Translation(search=partial(fewest_machines, problem))
    return translate(problem)


@hookimpl
def mbap_map_back(problem: Any, translation: Translation, solution: Solution) -> Result | None:
    return map_back(problem, translation, solution) if isinstance(problem, MachineProblem) else None


@hookimpl
def mbap_check(problem: Any, result: Result) -> list[Violation] | None:
    if not isinstance(problem, MachineProblem):
        return None
    style = replace(
        problem.style, columns={k: v for k, v in problem.style.columns.items() if k == "job"}
    )
    placements = check.read_placements(
        TableReader(style), Table("assignments", result.assignments), problem.shop
    )
    found = check.violations(problem.shop, placements)
    makespan = float(check.makespan(problem.shop, placements))
    if result.objective is not None and not math.isclose(result.objective, makespan, rel_tol=1e-12):
        found.append(Violation("objective", f"The makespan is {makespan}, not {result.objective}."))
    return found
