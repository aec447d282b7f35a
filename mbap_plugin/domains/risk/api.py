"""`var_bounds`."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Array, Floats, widened
from mbap_plugin.core.documents import VERSION
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.options import SolveOptions
from mbap_plugin.domains.risk.marginals import Marginal, Marginals
from mbap_plugin.domains.risk.outer_bound import most_for_smallest_sum
from mbap_plugin.domains.risk.problem import RiskProblem
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.instances.random_paths import require_whole
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Table

Range = tuple[float, float]

_DEFAULTS = {"method": "rearrangement", "gap": 1e-9}
_ROUNDING = 1e-11  # the share by which an outer bound is widened, for its floating-point sums


@dataclass(frozen=True, eq=False, repr=False)
class VarBounds:
    """The largest (`worst`) and smallest (`best`) Value-at-Risk that any dependence can give.

    Each lies within its proven (low, high). The estimates are the rearrangement algorithm's own
    ranges: their inner ends are the proven ones, and their outer ends are only heuristic.
    `rearranged` is the tail that attains `worst[0]`; `rearranged_body` attains `best[1]`.
    """

    level: float
    worst: Range
    best: Range
    worst_estimate: Range
    best_estimate: Range
    rearranged: pd.DataFrame
    rearranged_body: pd.DataFrame
    runtime: float
    notes: tuple[str, ...] = ()

    def to_json(self) -> str:
        names: tuple[str, ...] = (
            "level",
            "worst",
            "best",
            "worst_estimate",
            "best_estimate",
            "runtime",
        )
        names += ("notes",) * bool(self.notes)
        return json.dumps({"version": VERSION} | {name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        def line(name: str, proven: Range, estimate: Range) -> str:
            return "{:<11} {:.6g} to {:.6g}, proven; {:.6g} to {:.6g}, heuristic".format(
                name, *proven, *estimate
            )

        lines = (
            line("worst case", self.worst, self.worst_estimate),
            line("best case", self.best, self.best_estimate),
        )
        ending = (f"{'time':<11} {self.runtime:.2f} s", *(f"Note: {x}" for x in self.notes))
        return "\n".join([f"Value-at-Risk at level {self.level:g}", *lines, *ending])


class _Ends(NamedTuple):
    attained: float
    estimate: float
    limit: float
    frame: pd.DataFrame


def var_bounds(
    marginals: Sequence[Marginal]
    | Mapping[Any, Marginal]
    | pd.DataFrame
    | Array
    | str
    | os.PathLike[str],
    level: float,
    *,
    points: int = 10_000,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Unpack[SolveOptions],
) -> VarBounds:
    """Bound the Value-at-Risk of a sum of risks whose dependence is unknown.

    `marginals` is a list or dict of frozen scipy distributions or quantile functions, each cut into
    `points` values; or a frame or file of samples, a column for each risk, which are all used.
    """
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"level must lie strictly between 0 and 1, such as 0.99, not {level!r}")
    level = float(widened(level))
    require_whole(points=(points, 2))
    call = Call({**_DEFAULTS, **options}, ("points", "encoding", "decimal"))
    with call.running():
        style = Style(encoding=encoding, decimal=decimal)
        return _both_cases(call, Marginals(marginals, level, points, style), level)


def _both_cases(call: Call, source: Marginals, level: float) -> VarBounds:
    worst = _largest_smallest_sum(call, source.names, *source.part(tail=True), share=0.5)
    # The best case is the worst case of the negated body.
    below, above = source.part(tail=False)
    inner = -above[:, ::-1]
    outer = inner if below is above else -below[:, ::-1]
    del below, above
    best = _largest_smallest_sum(call, source.names, inner, outer, share=1)
    return VarBounds(
        level,
        (worst.attained, worst.limit),
        (-best.limit, -best.attained),
        (worst.attained, worst.estimate),
        (-best.estimate, -best.attained),
        worst.frame,
        -best.frame,
        call.clock.elapsed(),
        tuple(call.clock.notes.values()),
    )


def _largest_smallest_sum(
    call: Call, names: list[Any], below: Floats, above: Floats, share: float
) -> _Ends:
    """Negated, this is the MBAP. `share` is of the time left."""
    limit = most_for_smallest_sum(above)
    limit += _ROUNDING * abs(limit)
    end = call.clock.left() * (1 - share)

    def solve(negated: Floats, share: float) -> tuple[float, float, Floats]:
        problem = RiskProblem(samples=Table("samples", pd.DataFrame(negated.T, copy=False)))
        result = call.answer_within(problem, share * (call.clock.left() - end))
        if result.objective is None or result.lower_bound is None:  # no time: as they stand
            return -float(negated.sum(axis=0).max()), math.inf, negated
        rearranged = result.assignments.to_numpy().T
        return -float(result.objective), -float(result.lower_bound), rearranged

    shuffled = np.random.default_rng(call.options.seed).permuted(-below, axis=1)
    attained, proven, negated = solve(shuffled, 1 if above is below else 0.6)
    estimate = attained
    if above is not below:
        # A value that lifts its row past the limit is as good as an infinite one.
        ample = np.maximum(above[:, -2], above[:, 0] + limit - above[:, 0].sum())
        for risk, column in enumerate(above):  # in the order just found, which is nearly right
            shuffled[risk, np.argsort(-negated[risk], kind="stable")] = -np.where(
                np.isinf(column), ample[risk], column
            )
        estimate, proven, _ = solve(shuffled, 1)
    limit = max(attained, min(limit, proven))
    frame = pd.DataFrame(-negated.T, columns=pd.Index(names), copy=False)
    return _Ends(attained, min(limit, max(attained, estimate)), limit, frame)
