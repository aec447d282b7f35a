"""Once the cost is as low as it will go: even loads, for no more than its tolerance allows."""

from itertools import islice

from mbap_plugin.engines.annealing.schedule import even_out, lighten
from mbap_plugin.engines.annealing.walker import LayerWalker, can_walk, setting_up
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.run import Run

_SHARE, _MOST_SECONDS = 0.06, 3.0  # of the time limit
_PATIENCE = 3  # rounds
_EVENING_SLICES = 100


def seconds_wanted(run: Run) -> float:
    return min(_MOST_SECONDS, _SHARE * run.options.time_limit)


def ease(run: Run) -> Run:
    """The run itself; or with a tolerance, one on a budget. Half of that is kept for comfort."""
    instance, table, tolerance = run.instance, run.instance.cost_table, run.hints.cost_tolerance
    if run.best is None or table is None or not can_walk(instance):
        return run
    allowance = table.in_units(tolerance(run.best, table.in_money(run.cost))) if tolerance else 0
    if not allowance and not run.open_above_load:  # the engines have seen to the load
        return run
    run.hold_back(max(0, run.clock.left() - seconds_wanted(run)), at_most=1)
    eased = run.on_budget(allowance // 2 if instance.comfort else allowance) if allowance else run
    cheap_bounds(eased)
    if eased.time_left() > setting_up(instance):
        _lighten(LayerWalker(eased, run.best, 0))
    if allowance:
        eased.cost = eased.budget = run.cost + allowance
    return eased


def _lighten(walker: LayerWalker) -> None:
    run, seconds = walker.run, walker.run.time_left()
    for _ in lighten(walker, _PATIENCE):
        run.deliver()
        if run.load <= run.bound or run.time_left() < seconds / 3:
            break
    assert run.best is not None
    walker.jump(run.best)
    for _ in islice(even_out(walker), _EVENING_SLICES):
        if run.time_left() <= 0:
            break
