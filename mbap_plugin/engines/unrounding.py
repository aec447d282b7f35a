"""From an optimum of rounded weights to one of the true weights."""

from dataclasses import replace

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.run import Engine, Run
from mbap_plugin.engines.runtime.clock import Clock

_MOST_NODES_TO_UNROUND = 20_000
_UNROUNDING_SECONDS = 5.0


def unround(run: Run, engine: Engine) -> Ints | None:
    """After solving rounded weights, tuples that are optimal for the true ones, if it can be shown.

    A truly better solution has none of the tuples seen to be as heavy as the best. So forbid those
    and solve again, until even the rounded bound reaches the best's true weight.
    """
    instance, best = run.instance, run.best
    if instance.scale.exact or best is None or run.load > run.bound or run.open_above_load:
        return None
    is_large = instance.m * instance.n > _MOST_NODES_TO_UNROUND
    if is_large or isinstance(instance, SparseInstance) or run.options.gap or instance.costs:
        return None
    end = run.clock.spent() * 4 + _UNROUNDING_SECONDS
    latest, bound, limits, entries = best, run.bound, list(instance.limits), 0
    while bound * instance.scale.unit < (weight := instance.heaviest(best)):
        if (seconds := min(run.time_left(), end - run.clock.spent())) <= 0:
            return None
        for nodes in instance.distinct(latest):
            if instance.exact_load(nodes) >= weight:
                as_heavy = instance.weights >= instance.weights[range(instance.m), nodes][:, None]
                if (entries := entries + int(as_heavy.sum())) > 10 * _MOST_NODES_TO_UNROUND:
                    return None
                places = [(j, i) for j, i in np.argwhere(as_heavy).tolist()]
                limits.append(Limit(places, instance.m - 1))
        options = replace(run.options, time_limit=seconds, gap=0)
        hints = Hints(near=best, penalty_bound=run.own.penalty_bound)
        clock = Clock(options, run.clock)
        rest = Run(
            instance.replace(limits=limits),
            options,
            clock,
            formulation=run.formulation,
            hints=hints,
        )
        cheap_bounds(rest)
        engine(rest)
        for note in rest.notes if rest.distrusted else ():
            run.note(note)
        if rest.best is not None and run.contradicted_by(rest.penalty, rest.load):
            run.offer(rest.best, rest.found_by)
            return None
        if rest.obstacle is not None or rest.penalty_bound > run.penalty:
            break
        if rest.best is None or rest.penalty > run.penalty:
            return None
        latest, bound = rest.best, rest.bound
        best = run.best = min(best, latest, key=instance.heaviest)
    return best
