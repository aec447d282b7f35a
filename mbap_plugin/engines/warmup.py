"""Compiles every kernel, by calling each on a tiny instance."""

import numpy as np

from mbap_plugin.core.comfort import Comfort, StepPrice
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.comfort.search import seek_comfort
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.patterns import list_patterns, tile
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths.bound import path_bound
from mbap_plugin.engines.paths.tree import dive
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.search.annealing import anneal
from mbap_plugin.engines.search.enumeration import enumerate_tuples
from mbap_plugin.engines.search.rematching import rematch
from mbap_plugin.engines.search.walker import LayerWalker


def warmup() -> None:
    """Compile the kernels now, and cache them where a folder is writable."""
    instance = Instance([[0, 1, 2], [0, 4, 9], [0, 6, 7]], np.ones((2, 3, 3), np.bool_))
    instance = instance.replace(comfort=Comfort([StepPrice(instance.weights, per_unit=1)]))
    start = np.tile(np.arange(3)[:, None], 3)

    def fresh() -> Run:
        run = Run(instance, Options())
        cheap_bounds(run)
        run.offer(start)
        return run

    work = [
        anneal(LayerWalker(fresh(), start, 0)),
        path_bound(fresh()),
        dive(fresh()),
        learn(fresh()),
        rematch(fresh()),
    ]
    work.append(enumerate_tuples(fresh()))
    if packing := as_packing(instance):
        work += [anneal(PackingWalker(fresh(), packing, 0)), branch(fresh(), packing)]
    for steps in work:
        next(steps, None)
    seek_comfort(fresh())
    one, alone = np.ones(1, np.int64), np.zeros((1, 1), np.bool_)
    list_patterns(one, one, alone, (0, 1), 0, improving=False, most=1, steps=9)
    tile(~alone, 0 * one, one, np.zeros((1, 2), np.int64), np.zeros(2, np.int64), 99)
