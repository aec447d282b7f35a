"""Simulated annealing with restarts from the best: its schedule of targets and temperatures."""

import itertools
from typing import Protocol

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.run import NO_LOAD, Run, Steps
from mbap_plugin.engines.search.energy import VIOLATION, Parameters

SLICE = 100_000  # moves; a few milliseconds

# No one setting suits every instance, so rounds take these in turn. Their lengths share no factor.
_REPAIR_TEMPERATURES = (0.06, 0.12, 0.09, 0.16, 0.22)  # in violations
_TEMPERATURES = (0.01, 0.04, 0.15, 0.02, 0.5)  # in typical differences of weight
_COOLING = (10, 30, 1000)
_TARGET_SHARES = (1.0, 1.0, 0.3, 0.0)  # 1 aims at the bound, 0 just under the best
_VIOLATION_COSTS = (0, 6, 0, 8, 5, 0, 7)  # what a violation costs, in temperatures; 0 forbids it
_COLDEST = 0.12  # in units: below this, nothing uphill is ever taken


class Walker(Protocol):
    """A walk through solutions, which offers the run each one that beats the best."""

    run: Run
    size: int
    wide_share: int

    def jump(self, tuples: Ints) -> None: ...
    def walk(self, params: Parameters, count: int) -> None: ...
    def loads(self) -> Ints: ...
    def tuples(self) -> Ints: ...


def anneal(walker: Walker, first_turn: int = 0) -> Steps:
    """Search for ever, in rounds of growing length."""
    run, spread = walker.run, _weight_spread(walker.run.instance)
    for turn in itertools.count(first_turn):
        slices = int((2 + walker.size / 300) * 1.3 ** min(turn - first_turn, 13))
        if run.best is not None:
            walker.jump(run.best)
        if run.best is None or (run.penalty_open and turn % 3 < 2):
            yield from _repair(walker, turn, slices)
        else:
            yield from _lighten(walker, turn, slices, spread)


def _neutral(walker: Walker) -> Parameters:
    run = walker.run
    return Parameters(
        0.0, 0, 0.0, 0.0, 0.0, 0.0, 0, run.bound, run.penalty_bound, walker.wide_share
    )


def _weight_spread(instance: Instance) -> float:
    """A typical difference between two busy nodes, in units."""
    above = instance.units[1:] - instance.units[1:].min(axis=1, keepdims=True)
    busy = above[above > 0]
    return max(1.0, float(busy.std()) or float(busy.mean())) if busy.size else 1.0


def _repair(walker: Walker, turn: int, slices: int) -> Steps:
    """Lower violations and penalties, whatever becomes of the loads."""
    run, penalties = walker.run, walker.run.instance.penalties
    params = _neutral(walker)._replace(per_violation=1 / VIOLATION, least_load=NO_LOAD)
    initial = _REPAIR_TEMPERATURES[turn % len(_REPAIR_TEMPERATURES)]
    if penalties is not None and penalties.rows.any():
        # A penalty must weigh less than a violation, or a rule would be broken to save it.
        levels = np.unique(penalties.rows[penalties.rows > 0]).astype(float).tolist()
        if run.best is None:
            params = params._replace(per_penalty=0.4 ** (1 + turn % 4) / levels[-1])
        else:
            level = levels[-1 - turn // 3 % len(levels)]
            params = params._replace(
                per_penalty=1 / level,
                per_violation=(1.5 + turn % 4) * levels[-1] / level / VIOLATION,
            )
        initial *= 0.4 if run.best is None else 0.8
    for done in range(slices):
        walker.walk(params._replace(temperature=initial * (1 - 0.5 * done / slices)), SLICE)
        yield
        if run.best is not None and not run.penalty_open:
            return


def _lighten(walker: Walker, turn: int, slices: int, spread: float) -> Steps:
    """Cool down once, pressing loads under a target between the bound and the best."""
    run = walker.run
    initial, cooling, target_share, violation_cost = (
        choices[turn % len(choices)]
        for choices in (_TEMPERATURES, _COOLING, _TARGET_SHARES, _VIOLATION_COSTS)
    )
    coldest = max(_COLDEST, spread * initial / cooling)
    hottest = max(spread * initial, 1.5 * coldest)
    for done in range(slices):
        temperature = hottest * (coldest / hottest) ** (done / max(1, slices - 1))
        violation = violation_cost * hottest or 1e3 * spread * run.instance.m
        params = _neutral(walker)._replace(
            temperature=temperature,
            target=run.load - 1 - int(target_share * max(0, run.load - 1 - run.bound)),
            per_excess=1.0,
            per_violation=violation / VIOLATION,
            per_penalty=violation / 2,
        )
        walker.walk(params, SLICE)
        yield


def even_out(walker: Walker) -> Steps:
    """Lower the sum of squared loads, letting neither the heaviest nor the penalty rise."""
    run = walker.run
    loads = run.instance.loads(run.best) if run.best is not None else np.zeros(1, np.int64)
    params = _neutral(walker)._replace(
        per_violation=1e150,
        per_penalty=1e100,
        per_excess=1e50,
        per_square=1.0,
        centre=int(np.median(loads)),
        least_load=-NO_LOAD,
    )
    squares = np.square(loads - params.centre, dtype=np.float64).sum()
    while np.ptp(loads) > 1:
        walker.walk(params._replace(target=run.load), min(SLICE, 300 * walker.size))
        loads = walker.loads()
        before, squares = squares, np.square(loads - params.centre, dtype=np.float64).sum()
        if squares >= before:
            return
        run.offer(walker.tuples(), "search", tie=True)
        yield
