"""The schedule of the annealing: what to aim at, and how warm."""

import itertools
from typing import Protocol

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.run import NO_LOAD, Run, Steps
from mbap_plugin.engines.search.mood import FAULT, Mood

SLICE = 100_000  # moves; a few milliseconds

# No one setting suits every instance, so rounds take these in turn. Their lengths share no factor.
_REPAIR_WARMTH = (0.06, 0.12, 0.09, 0.16, 0.22)  # in faults
_WARMTH = (0.01, 0.04, 0.15, 0.02, 0.5)  # in typical differences of weight
_COOLING = (10, 30, 1000)
_BOLDNESS = (1.0, 1.0, 0.3, 0.0)  # 1 aims at the bound, 0 just under the best
_TUNNELLING = (0, 6, 0, 8, 5, 0, 7)  # what a fault costs, in temperatures; 0 forbids it
_COLDEST = 0.12  # in units: below this, nothing uphill is ever taken


class Walker(Protocol):
    """A walk through solutions, which offers the run each one that beats the best."""

    run: Run
    size: int
    wide_share: int

    def jump(self, tuples: Ints) -> None: ...
    def walk(self, mood: Mood, count: int) -> None: ...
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


def _calm(walker: Walker) -> Mood:
    run = walker.run
    return Mood(0.0, 0, 0.0, 0.0, 0.0, 0.0, 0, run.bound, run.penalty_bound, walker.wide_share)


def _weight_spread(instance: Instance) -> float:
    """A typical difference between two busy nodes, in units."""
    above = instance.units[1:] - instance.units[1:].min(axis=1, keepdims=True)
    busy = above[above > 0]
    return max(1.0, float(busy.std()) or float(busy.mean())) if busy.size else 1.0


def _repair(walker: Walker, turn: int, slices: int) -> Steps:
    """Lower faults and penalties, whatever becomes of the loads."""
    run, penalties = walker.run, walker.run.instance.penalties
    mood = _calm(walker)._replace(per_fault=1 / FAULT, least_load=NO_LOAD)
    warmth = _REPAIR_WARMTH[turn % len(_REPAIR_WARMTH)]
    if penalties is not None and penalties.rows.any():
        # A penalty must weigh less than a fault, or a rule would be broken to save it.
        levels = np.unique(penalties.rows[penalties.rows > 0]).astype(float).tolist()
        if run.best is None:
            mood = mood._replace(per_fine=0.4 ** (1 + turn % 4) / levels[-1])
        else:
            level = levels[-1 - turn // 3 % len(levels)]
            mood = mood._replace(
                per_fine=1 / level, per_fault=(1.5 + turn % 4) * levels[-1] / level / FAULT
            )
        warmth *= 0.4 if run.best is None else 0.8
    for done in range(slices):
        walker.walk(mood._replace(temperature=warmth * (1 - 0.5 * done / slices)), SLICE)
        yield
        if run.best is not None and not run.penalty_open:
            return


def _lighten(walker: Walker, turn: int, slices: int, spread: float) -> Steps:
    """Cool down once, pressing loads under a target between the bound and the best."""
    run = walker.run
    warmth, cooling, boldness, tunnelling = (
        choices[turn % len(choices)] for choices in (_WARMTH, _COOLING, _BOLDNESS, _TUNNELLING)
    )
    coldest = max(_COLDEST, spread * warmth / cooling)
    hottest = max(spread * warmth, 1.5 * coldest)
    for done in range(slices):
        temperature = hottest * (coldest / hottest) ** (done / max(1, slices - 1))
        fault = tunnelling * hottest or 1e3 * spread * run.instance.m
        mood = _calm(walker)._replace(
            temperature=temperature,
            target=run.load - 1 - int(boldness * max(0, run.load - 1 - run.bound)),
            per_excess=1.0,
            per_fault=fault / FAULT,
            per_fine=fault / 2,
        )
        walker.walk(mood, SLICE)
        yield


def even_out(walker: Walker) -> Steps:
    """Lower the sum of squared loads, letting neither the heaviest nor the penalty rise."""
    run = walker.run
    loads = run.instance.loads(run.best) if run.best is not None else np.zeros(1, np.int64)
    mood = _calm(walker)._replace(
        per_fault=1e150,
        per_fine=1e100,
        per_excess=1e50,
        per_square=1.0,
        centre=int(np.median(loads)),
        least_load=-NO_LOAD,
    )
    squares = np.square(loads - mood.centre, dtype=np.float64).sum()
    while np.ptp(loads) > 1:
        walker.walk(mood._replace(target=run.load), min(SLICE, 300 * walker.size))
        loads = walker.loads()
        before, squares = squares, np.square(loads - mood.centre, dtype=np.float64).sum()
        if squares >= before:
            return
        run.offer(walker.tuples(), "search", tie=True)
        yield
