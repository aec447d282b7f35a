"""Once the cost is as low as it will go: even loads, for no more than its tolerance allows."""

from contextlib import suppress
from itertools import islice

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.schedule import even_out, lighten
from mbap_plugin.engines.annealing.walker import LayerWalker, can_walk, setting_up
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.kernels import NotReady

_SHARE, _MOST_SECONDS = 0.06, 3.0  # of the time limit
_PATIENCE = 3  # rounds
_EVENING_SLICES, _SLICE_SECONDS = 100, 0.015
_LIGHTER, _MORE_COMFORTABLE = 0.005, 0.05  # the least gains that are worth paying for


def seconds_wanted(run: Run) -> float:
    return min(_MOST_SECONDS, _SHARE * run.options.time_limit)


def ease(run: Run) -> None:
    """At its cost. If that is proven, the engines have seen to the load."""
    if run.best is not None and run.open_above_load:
        _lighten(run)


def on_budget(run: Run, cheapest: Ints) -> Run | None:
    """A run that may use the tolerance, if there is one. Half of that is kept for comfort."""
    instance, table, tolerance = run.instance, run.instance.cost_table, run.hints.cost_tolerance
    if table is None or tolerance is None:
        return None
    if not (allowance := table.in_units(tolerance(cheapest, table.in_money(run.cost)))):
        return None
    run.hold_back(0)
    eased = run.on_budget(allowance // 2 if instance.comfort else allowance)
    eased.offer(cheapest, tie=True)
    cheap_bounds(eased)
    # The last minutes of load would leave comfort hardly a move.
    if eased.load - eased.bound > (slack := _noticeable(instance)):
        _lighten(eased, slack if instance.comfort else 0)
    eased.cost = eased.budget = run.cost + allowance
    return eased


def is_worth_more(instance: Instance, dearer: Ints, cheapest: Ints) -> bool:
    """A search spends all that it may, even for no gain that anyone would notice."""
    if instance.loads(cheapest).max() - instance.loads(dearer).max() > _noticeable(instance):
        return True
    return instance.discomfort(dearer) < (1 - _MORE_COMFORTABLE) * instance.discomfort(cheapest)


def _noticeable(instance: Instance) -> float:
    """A difference of load."""
    work = abs(instance.units[1:]).sum(dtype=float)
    return _LIGHTER * float(work) / max(1, instance.n - instance.spare)


def _lighten(run: Run, slack: float = 0) -> None:
    """Until the load is so near its bound."""
    run.hold_back(max(0, run.clock.left() - seconds_wanted(run)), at_most=1)
    if run.best is None or not can_walk(run.instance):
        return
    if (seconds := run.time_left()) <= setting_up(run.instance):
        return
    with suppress(NotReady):
        for _ in lighten(walker := LayerWalker(run, run.best, 0), _PATIENCE):
            run.clock.count(_SLICE_SECONDS)
            run.deliver()
            if run.load - run.bound <= slack or run.time_left() < seconds / 3:
                break
        walker.jump(run.best)
        for _ in islice(even_out(walker), _EVENING_SLICES):
            if run.time_left() <= 0:
                break
