"""Simulated annealing with restarts from the best: its schedule of targets and temperatures."""

import itertools
from typing import NamedTuple, Protocol

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.prices import PriceRange
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.run import NO_LOAD, Run, Steps

SLICE = 100_000  # moves; a few milliseconds

# No one setting suits every instance, so rounds take these in turn. Their lengths share no factor.
_REPAIR_TEMPERATURES = (0.06, 0.12, 0.09, 0.16, 0.22)  # in violations
_TEMPERATURES = (0.01, 0.04, 0.15, 0.02, 0.5)  # in typical differences of weight
_COOLING = (10, 30, 1000)
_TARGET_SHARES = (1.0, 1.0, 0.3, 0.0)  # 1 aims at the bound, 0 just under the best
_VIOLATION_COSTS = (0, 6, 0, 8, 5, 0, 7)  # what a violation costs, in temperatures; 0 forbids it
_TIGHTENING = (0.3, 1.5)  # a violation's first and last price, in the dearest penalty
_TIGHTENING_TEMPERATURE = 0.08
_DEAR, _MENDING_TEMPERATURE = 4.0, 0.04  # a violation's last price, in the least penalty
_MENDING_STEPS, _MENDING_PATIENCE = 6, 4  # slices
_COST_TEMPERATURES = (0.1, 0.02, 0.2, 0.004)  # at a round's start, in the dearest price
_LAST_COST_TEMPERATURE = 0.12  # in the least price
_COST_VIOLATIONS = (
    (8, 30),
    (30, 1000),
    (4, 20),
)  # a violation's first and last price, in temperatures
_BESIDE_A_PENALTY = 0.3  # what the dearest price weighs there, in the least penalty
_COLDEST = 0.12  # in units: below this, nothing uphill is ever taken

# Then every other round is half as long as all before it, so that more time keeps paying. Under
# rules beyond edges, the variety of the short ones pays more.
_SHORT_ROUNDS_FIRST = 5
_LONG_TEMPERATURES = (0.4, 0.15, 0.8)  # in gaps
_LONG_COOLING = 10


class _Round(NamedTuple):
    temperature: float  # at its start, in units
    cooling: float
    target_share: float
    violation_cost: float


class Walker(Protocol):
    """A walk through solutions, which offers the run each one that beats the best."""

    run: Run
    size: int
    prices: PriceRange

    def jump(self, tuples: Ints) -> None: ...
    def walk(self, params: Parameters, count: int) -> None: ...
    def tuples(self) -> Ints: ...


def anneal(walker: Walker, first_turn: int = 0) -> Steps:
    """Search for ever, in rounds of growing length."""
    run, spread = walker.run, weight_spread(walker.run.instance)
    slices_so_far, near = 0, run.near
    for count, turn in enumerate(itertools.count(first_turn)):
        slices = int((2 + walker.size / 300) * 1.3 ** min(count, 13))
        slices_so_far += slices
        if run.best is not None:
            walker.jump(run.best)
        elif run.near is not None and run.near is not near:  # another engine has come close
            walker.jump(near := run.near)
        if run.best is not None and run.penalty_open and run.instance.sums.hard and turn % 3 == 1:
            yield from _tighten(walker, slices)
            continue
        if run.best is None or (run.penalty_open and turn % 3 < 2):
            yield from _repair(walker, turn, slices)
            continue
        if run.cost_open:
            yield from _economise(walker, turn, slices)
            continue
        yield from _lighten(walker, _short_round(turn, spread), slices, spread)
        if count >= _SHORT_ROUNDS_FIRST and run.instance.plain and run.best is not None:
            walker.jump(run.best)
            yield from _lighten(walker, _long_round(run, turn, spread), slices_so_far // 2, spread)
            slices_so_far += slices_so_far // 2


def _neutral(walker: Walker) -> Parameters:
    run = walker.run
    params = Parameters(0.0, least_load=run.bound, least_penalty=run.penalty_bound)
    least_cost = max(run.cost_bound, run.budget)
    return params._replace(least_cost=least_cost, budget=run.budget, holds_firm=run.budget > 0)


def _with_costs(walker: Walker, params: Parameters) -> Parameters:
    """They weigh a little, so that they do not drift while the aims before them are sought."""
    per_cost = _BESIDE_A_PENALTY * (params.per_penalty or params.per_violation / 2)
    return params._replace(per_cost=min(per_cost, params.per_violation / 4) / walker.prices.dearest)


def lighten(walker: Walker, patience: int) -> Steps:
    """At the best's penalty and cost, until so many short rounds in a row gain nothing."""
    run, spread, quiet = walker.run, weight_spread(walker.run.instance), 0
    for turn in itertools.count():
        if run.best is None or quiet == patience:
            return
        walker.jump(run.best)
        plan, before = _short_round(turn, spread)._replace(violation_cost=0), run.load
        yield from _lighten(walker, plan, 2 + walker.size // 300, spread)
        quiet = (quiet + 1) * (run.load == before)


def _economise(walker: Walker, turn: int, slices: int) -> Steps:
    """Cool down once on the cost. Rules give way at first, as few moves would keep them all."""
    run, (least, dearest) = walker.run, walker.prices
    coldest = _LAST_COST_TEMPERATURE * least
    hottest = max(2 * coldest, _COST_TEMPERATURES[turn % len(_COST_TEMPERATURES)] * dearest)
    first, last = _COST_VIOLATIONS[turn % len(_COST_VIOLATIONS)]
    weights = np.geomspace(max(first * hottest, dearest), max(last * hottest, 4 * dearest), slices)
    params = _neutral(walker)._replace(per_cost=1.0, least_load=NO_LOAD, lists_costs=True)
    for temperature, weight in zip(np.geomspace(hottest, coldest, slices), weights, strict=True):
        params = params._replace(per_violation=float(weight), per_penalty=float(weight))
        walker.walk(params._replace(temperature=float(temperature)), SLICE)
        yield
        if not run.cost_open:
            return


def weight_spread(instance: Instance) -> float:
    """A typical difference between two busy nodes, in units."""
    above = instance.above(instance.floors)[instance.n :]
    busy = above[above > 0]
    return max(1.0, float(busy.std()) or float(busy.mean())) if busy.size else 1.0


def _repair(walker: Walker, turn: int, slices: int) -> Steps:
    """Lower violations and penalties, whatever becomes of the loads."""
    run, penalties = walker.run, walker.run.instance.penalties
    params = _neutral(walker)._replace(per_violation=1.0, least_load=NO_LOAD)
    initial, near = _REPAIR_TEMPERATURES[turn % len(_REPAIR_TEMPERATURES)], run.near
    if penalties is not None and penalties.rows.any():
        # A penalty must weigh less than a violation, or a rule would be broken to save it.
        levels = np.unique(penalties.rows[penalties.rows > 0]).astype(float).tolist()
        if run.best is None:
            steps = turn % 4 if run.hints.near is None else turn % 2 / 2  # or a repair would drift
            params = params._replace(per_penalty=0.4 ** (1 + steps) / levels[-1])
        else:
            level = levels[-1 - turn // 3 % len(levels)]
            params = params._replace(
                per_penalty=1 / level,
                per_violation=(1.5 + turn % 4) * levels[-1] / level,
            )
        initial *= 0.4 if run.best is None else 0.8
    params = _with_costs(walker, params)
    for done in range(slices):
        walker.walk(params._replace(temperature=initial * (1 - 0.5 * done / slices)), SLICE)
        yield
        if run.near is not near if run.best is None else not run.penalty_open:
            return


def mend(walker: LayerWalker, units: list[int], cheapest: float) -> Steps:
    """From a split that is nearly right: keep every rule, at the least rise in penalty and cost.

    `units` are the penalties that outweigh all lower ones. A violation's price rises from the
    `cheapest`, in the least of them, and passes each in turn. It gives up when it stalls.
    """
    params, (least, dearest) = (
        _neutral(walker)._replace(least_load=NO_LOAD, focus=0.95),
        walker.prices,
    )
    prices, ladder = [1.0], np.geomspace(cheapest, _DEAR, _MENDING_STEPS).tolist()
    if walker.run.instance.penalties is not None:
        params = params._replace(per_penalty=1 / units[-1])
        params = params._replace(per_cost=_BESIDE_A_PENALTY / dearest)
        prices = ladder + [_DEAR * unit / units[-1] for unit in units[-2::-1]]
    elif walker.run.instance.costs is not None:
        params = params._replace(per_cost=1 / least)
        prices = ladder + (_DEAR * np.geomspace(1, dearest / least, _MENDING_STEPS)[1:]).tolist()
    fewest, quiet = walker.broken, 0
    while quiet < _MENDING_PATIENCE + walker.size // 5000 and not walker.is_legal:
        price = prices.pop(0) if len(prices) > 1 else prices[0]
        temperature = _MENDING_TEMPERATURE * min(price, _DEAR)
        walker.break_out(params._replace(per_violation=price, temperature=temperature), SLICE)
        yield
        quiet = 0 if walker.broken < fewest or len(prices) > 1 else quiet + 1
        fewest = min(fewest, walker.broken)
    if walker.is_legal and walker.run.open_above_load:
        walker.walk(params._replace(per_violation=1e9, temperature=0.1), SLICE)


def _tighten(walker: Walker, slices: int) -> Steps:
    """Save penalties by breaking rules, and then raise the price of that until none is broken.

    Limits on runs leave few legal moves, and this passes between the solutions that they part.
    """
    run, penalties = walker.run, walker.run.instance.penalties
    dearest = max(1, int(penalties.rows.max())) if penalties else 1
    params = _neutral(walker)._replace(per_penalty=1 / dearest, least_load=NO_LOAD)
    for price in [*np.geomspace(*_TIGHTENING, slices).tolist(), *[3.0] * (1 + slices // 10)]:
        temperature = _TIGHTENING_TEMPERATURE * min(1.0, price)
        walker.walk(params._replace(per_violation=price, temperature=temperature), SLICE)
        yield
        if not run.penalty_open:
            return


def _short_round(turn: int, spread: float) -> _Round:
    initial, cooling, target_share, violation_cost = (
        choices[turn % len(choices)]
        for choices in (_TEMPERATURES, _COOLING, _TARGET_SHARES, _VIOLATION_COSTS)
    )
    return _Round(spread * initial, cooling, target_share, violation_cost)


def _long_round(run: Run, turn: int, spread: float) -> _Round:
    """Where short rounds leave a gap, it shows the scale on which the loads are hard to move."""
    scale = min(run.load - run.bound, spread)
    return _Round(scale * _LONG_TEMPERATURES[turn % len(_LONG_TEMPERATURES)], _LONG_COOLING, 0, 0)


def _lighten(walker: Walker, plan: _Round, slices: int, spread: float) -> Steps:
    """Cool down once, pressing loads under a target between the bound and the best."""
    run = walker.run
    coldest = max(_COLDEST, plan.temperature / plan.cooling)
    hottest = max(plan.temperature, 1.5 * coldest)
    for done in range(slices):
        temperature = hottest * (coldest / hottest) ** (done / max(1, slices - 1))
        violation = plan.violation_cost * hottest or 1e3 * spread * run.instance.m
        params = _neutral(walker)._replace(
            temperature=temperature,
            target=run.load - 1 - int(plan.target_share * max(0, run.load - 1 - run.bound)),
            per_excess=1.0,
            per_violation=violation,
            per_penalty=violation / 2,
            per_cost=violation / 2 / (walker.prices.least if plan.violation_cost else 1),
        )
        walker.walk(params._replace(alike=0.1, double=0.5), SLICE)  # to meet the last unit of load
        yield


def even_out(walker: Walker) -> Steps:
    """Lower the sum of squared loads, letting no aim before that get worse."""
    run = walker.run
    loads = run.instance.loads(run.best) if run.best is not None else np.zeros(1, np.int64)
    params = _neutral(walker)._replace(
        per_violation=1e150,
        per_penalty=1e100,
        per_cost=1e75,
        per_excess=1e50,
        per_square=1.0,
        centre=int(np.median(loads)),
        least_load=-NO_LOAD,
        lightens=False,
    )
    squares = np.square(loads - params.centre, dtype=np.float64).sum()
    while np.ptp(loads) > 1:
        walker.walk(params._replace(target=run.load), min(SLICE, 300 * walker.size))
        loads = run.instance.loads(tuples := walker.tuples())
        before, squares = squares, np.square(loads - params.centre, dtype=np.float64).sum()
        if squares >= before:
            return
        run.offer(tuples, "search", tie=True)
        yield
