"""Looks for a solution in which every tuple repeats its own first days.

Caps that are tight and roll from day to day leave little else, and are too wide for an automaton.
Folded onto one period they are a single sum, which annealing soon keeps.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.cycle import Cycle
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.annealing.schedule import anneal
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.run import Run, Steps


def repeat(run: Run, length: int) -> Steps:
    """It ends at once unless the weights come round again after so many layers."""
    instance, units = run.instance, run.instance.units[1:]
    if not 1 < length < len(units) or (units[length:] != units[:-length]).any():
        return
    place = np.append(0, np.arange(instance.m - 1) % length + 1)
    inner = Run(_folded(instance, place), replace(run.options, gap=np.inf), run.clock)
    for _ in anneal(LayerWalker(inner, np.indices((instance.n, length + 1))[0], 0)):
        if inner.best is not None:
            if not first_violation(instance, tuples := inner.best[:, place]):
                run.offer(tuples, "search")
            return
        yield


def _folded(instance: Instance, place: Ints) -> Instance:
    """Each layer becomes the one at its place, and each tuple a ring of its own."""
    length, n, known = int(place.max()), instance.n, dict[object, Limit]()

    @cache
    def folded(limit: Limit) -> Limit:
        nodes = defaultdict[tuple[int, int], float](int)
        for (j, i), amount in limit.coefficients.items():
            nodes[int(place[j]), i] += amount
        counting = tuple(map(folded, limit.counting))
        key = frozenset(nodes.items()), limit.cap, limit.tuples, counting
        return known.setdefault(key, replace(limit, nodes=nodes, counting=counting))

    edges, allowed = np.ones((length + 1, n, n), np.bool_), np.ones((length + 1, n, n), np.bool_)
    for j, at in enumerate(place):
        edges[at] &= instance.cut(j) if j + 1 < instance.m else True
        allowed[at] &= instance.allowed.layer(j) if instance.allowed else True
    return Instance(
        instance.weights[: length + 1],
        edges[:-1],
        allowed=allowed if instance.allowed else None,
        limits=dict.fromkeys(map(folded, instance.limits)),
        cycle=Cycle([1] * n, edges[-1]),
    )
