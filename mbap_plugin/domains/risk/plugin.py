"""The hooks of the risk domain: each column is a layer, and the layers are complete."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.risk.problem import RiskProblem
from mbap_plugin.hooks.markers import hookimpl
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Translation, Violation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RiskResult(Result):
    """`assignments` is the rearranged table, and `loads` its row sums."""

    kind: ClassVar[str] = "risk"


@hookimpl
def mbap_translate(problem: Any) -> Translation | None:
    if not isinstance(problem, RiskProblem):
        return None
    risks, rows = problem.values.shape
    as_given = Hints(near=np.broadcast_to(np.arange(rows)[:, None], (rows, risks)))
    labels = [range(rows), *[()] * (risks - 1)]
    return Translation(Instance(problem.values), labels, hints=as_given)


@hookimpl
def mbap_map_back(problem: Any, solution: Solution) -> Result | None:
    if not isinstance(problem, RiskProblem):
        return None
    if not solution.solved:
        return RiskResult.of(solution)
    rearranged = np.take_along_axis(problem.values.T, solution.tuples, axis=0)
    frame = pd.DataFrame(rearranged, columns=problem.samples.frame.columns, copy=False)
    return RiskResult.of(solution, assignments=frame, loads=pd.DataFrame({"load": solution.loads}))


@hookimpl
def mbap_check(problem: Any, result: Result) -> list[Violation] | None:
    if not isinstance(problem, RiskProblem):
        return None
    rearranged = result.assignments.to_numpy()
    found = [
        Violation("marginal", f"Column {number} does not hold the values that it was given.")
        for number, (given, column) in enumerate(zip(problem.values, rearranged.T, strict=True))
        if not np.array_equal(np.sort(given), np.sort(column))
    ]
    tolerance = 1e-9 * max(rearranged.max(), -rearranged.min())
    if abs(rearranged.sum(axis=1).max() - (result.objective or 0)) > tolerance:
        found.append(Violation("objective", f"The largest row sum is not {result.objective}."))
    return found
