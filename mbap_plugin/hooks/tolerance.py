"""A fleet whose load comes before its moves, to within a tolerance."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.options import Options
from mbap_plugin.core.solution import Solution, Status, relative_gap
from mbap_plugin.engines.runtime.clock import Clock

_FOR_THE_LOAD = 0.35  # of the time left
_LAST_SECONDS = 0.5  # for the load again, once the fewest moves are proven
_ANY_LOAD = 1e9  # as a gap. An infinite one would take any moves too


def load_first(
    solve: Callable[..., Solution],
    instance: FleetInstance,
    options: Options,
    clock: Clock,
    hints: Hints,
    start: Any,
) -> Solution:
    """The load's bound holds for any moves, and the moves' for any load within the tolerance."""
    tolerance, hints = hints.load_tolerance, replace(hints, load_tolerance=None)

    def within(seconds: float, instance: FleetInstance, start: Any, **changes: Any) -> Solution:
        limit, clock.limit = clock.limit, min(clock.limit, clock.spent() + seconds)
        try:
            return solve(instance, **{"options": options, "hints": hints, "start": start} | changes)
        finally:
            clock.limit = limit

    free = instance.with_fleet(homes=None)
    lightest = within(_FOR_THE_LOAD * clock.left(), free, start)
    if lightest.status == Status.UNKNOWN:
        lightest = within(math.inf, free, None, options=replace(options, gap=_ANY_LOAD))
    if not lightest.solved or tolerance is None:
        return lightest
    least, deadline = instance.heaviest(lightest.split), instance.fleet.deadline
    allowed = least + tolerance(least)
    bounded = instance.with_fleet(deadline=allowed if deadline is None else min(allowed, deadline))
    any_load = replace(options, gap=max(options.gap, _ANY_LOAD))
    fewest = within(math.inf, bounded, lightest.split, options=any_load)
    if fewest.solved and clock.left() and not options.gap and options.method != "greedy":
        quick = replace(options, method="auto")  # a worker would take that long to start
        known = replace(hints, penalty_bound=fewest.penalty_bound or 0)
        fewest = within(_LAST_SECONDS, bounded, fewest.split, hints=known, options=quick)
    is_lightest = fewest.objective == lightest.lower_bound
    return replace(
        fewest,
        status=Status.OPTIMAL
        if is_lightest and fewest.penalty == fewest.penalty_bound
        else Status.FEASIBLE,
        lower_bound=lightest.lower_bound,
        gap=relative_gap(fewest.objective, lightest.lower_bound),
        found_by=lightest.found_by if fewest.found_by == "start" else fewest.found_by,
        proved_by=lightest.proved_by,
        certificate=None,
        without_tolerance=lightest,
    )
