"""Simulated annealing on a cycle: for any solution, then for a lighter, then for even loads."""

import itertools

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.cycles.model import pack
from mbap_plugin.engines.cycles.moves import Prices
from mbap_plugin.engines.cycles.walker import FREE, CycleWalker
from mbap_plugin.engines.run import Run, Steps

SLICE, SLICES_A_SECOND = 50_000, 60  # moves, and roughly how fast they go

_NODES_A_SLICE = 60  # sets the length of the first round
_GROWTH, _MOST_GROWTH = 1.3, 12
# No one setting suits every instance, so rounds take these in turn. Their lengths share no factor.
_REPAIR_TEMPERATURES = (0.12, 0.08, 0.18, 0.25)  # in breaches
_TEMPERATURES = (0.05, 0.3, 0.01, 0.1, 1.0)  # in typical differences of weight
_TARGET_SHARES = (1.0, 0.0, 0.4)  # 1 aims at the bound, 0 just under the best
_BREACH_COSTS = (1000, 8, 1000, 5)  # in temperatures
_COLDEST = 0.2  # in units
_DOUBT = 4  # in temperatures


def between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


def weight_spread(instance: Instance) -> float:
    """A typical difference between two nodes that have weight, or else between one and none."""
    weights = instance.units[1:][instance.units[1:] != 0]
    return max(1.0, float(weights.std())) if weights.size else 1.0


def anneal(run: Run, stream: int = 0) -> Steps:
    """Search for ever, in rounds of growing length."""
    instance = run.instance
    walker = CycleWalker(pack(instance, with_comfort=False), run.options.seed, stream)
    walker.jump(near := _start(run))
    for turn in itertools.count(stream):
        slices = int(
            (2 + instance.units.size / _NODES_A_SLICE) * _GROWTH ** min(turn, _MOST_GROWTH)
        )
        if run.best is not None:
            walker.jump(run.best)
            yield from _lighten(run, walker, turn, slices)
            continue
        if run.near is not None and run.near is not near:
            walker.jump(near := run.near)
        yield from _repair(run, walker, turn, slices)


def _start(run: Run) -> Ints:
    if run.near is not None:
        return run.near
    tuples = np.tile(np.arange(run.instance.n)[:, None], run.instance.m)
    tuples[:, 1:] = np.random.default_rng(run.options.seed).permuted(tuples[:, 1:], axis=0)
    return tuples


def _repair(run: Run, walker: CycleWalker, turn: int, slices: int) -> Steps:
    hottest = _REPAIR_TEMPERATURES[turn % len(_REPAIR_TEMPERATURES)]
    for done in range(slices):
        temperature = between(hottest, hottest / 2, done / slices)
        walker.walk(Prices(temperature, 1.0, 0.0, 0.0, _DOUBT * temperature, True), SLICE)
        if (found := walker.best()) is not None:
            run.offer(found, "annealing")
        yield
        if run.best is not None:
            return


def _lighten(run: Run, walker: CycleWalker, turn: int, slices: int) -> Steps:
    """Loads above a target are priced. Each time that there are none, the target falls."""
    hottest = max(_COLDEST, _TEMPERATURES[turn % len(_TEMPERATURES)] * weight_spread(run.instance))
    share = _TARGET_SHARES[turn % len(_TARGET_SHARES)]
    for done in range(slices):
        progress, left = done / (slices - 1), SLICE
        temperature = between(hottest, _COLDEST, progress)
        per_breach = _BREACH_COSTS[turn % len(_BREACH_COSTS)] * hottest * 10**progress
        prices = Prices(temperature, per_breach, 1.0, 0.0, _DOUBT * temperature, True)
        while left and not run.finished():
            walker.confine(-FREE, run.load - 1 - int(share * (run.load - 1 - run.bound)))
            left = walker.walk(prices, left)
            if (found := walker.present()) is not None:
                run.offer(found, "annealing")
        yield


def even_out(run: Run) -> None:
    """Break ties toward the least sum of squared loads."""
    instance = run.instance
    if run.best is None or np.ptp(instance.loads(run.best)) <= 1:
        return
    walker = CycleWalker(pack(instance, with_comfort=False), run.options.seed)
    walker.jump(run.best)
    walker.confine(-FREE, run.load)
    slices, hottest = 4 + instance.units.size // _NODES_A_SLICE, weight_spread(instance) ** 2 / 4
    for done in range(slices):
        if done and not run.time_left():
            break
        temperature = between(hottest, hottest / 300, done / slices)
        walker.walk(Prices(temperature, 1e30, 1e30, 1.0, _DOUBT * temperature, False), SLICE)
    if (found := walker.best()) is not None:
        run.offer(found, "annealing", tie=True)
