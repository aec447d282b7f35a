"""A second opinion on what HiGHS or CP-SAT has claimed, before it becomes a verdict."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.portfolio import table
from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.clock import Clock

_CHALLENGERS = (table.ENUMERATION, table.BRANCHING, table.ANNEALING, table.LEARNING)
_FLEET_CHALLENGERS = (table.FLEET_BRANCHING, table.FLEET_SEARCH)
_SLICES = 16  # counted, so that a run repeats
_CYCLE_SLICES = 2  # under the tight rules that a solver refutes, each is far slower
_LEAST_SECONDS = 0.1  # a claim that comes at the deadline is challenged too


def with_challenge(run: Run, method: Callable[[Run], None]) -> None:
    """Follow a method, and let our search try to beat its claims. If one falls, start again."""
    while True:
        distrusted = len(run.distrusted)
        method(run)
        if run.rests_on_claims() and (run.settled() or not run.clock.cancelled()):
            _challenge(run)
        if run.finished() or len(run.distrusted) == distrusted:
            return


def _challenge(run: Run) -> None:
    """The challenger is a run of its own, so that no claim tells its search where to stop."""
    seconds = max(_LEAST_SECONDS, run.time_left())
    options = replace(run.options, time_limit=seconds, gap=0, cancel=None)
    clock = Clock(options, run.clock)
    challenger = Run(run.instance, options, clock, hints=replace(run.hints, near=run.near))
    if run.best is not None:
        challenger.offer(run.best, run.found_by)
    cheap_bounds(challenger)
    challenger.follow(_take_turns(challenger), _CYCLE_SLICES if run.instance.cycle else _SLICES)
    penalty, cost, load = challenger.rank
    if challenger.best is not None and run.contradicted_by(penalty, load, cost):
        run.offer(challenger.best, challenger.found_by)
        run.raise_penalty_bound(challenger.penalty_bound)
        run.raise_cost_bound(challenger.cost_bound, challenger.penalty)
        run.raise_bound(challenger.proven_bound, challenger.proved_by or run.engine)


def _take_turns(run: Run) -> Steps:
    profile = Profile(run.instance)
    engines = _FLEET_CHALLENGERS if profile.fleet else _CHALLENGERS
    queue = deque(each.steps(run, profile, 0) for each in engines if each.applies(run, profile))
    while queue:
        if run.follow(steps := queue.popleft(), 1):
            queue.append(steps)
            yield
