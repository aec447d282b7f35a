"""Compiles every kernel, by calling each on a tiny instance."""

from contextlib import nullcontext

import numpy as np

from mbap_plugin.core.comfort import Comfort, StepPrice
from mbap_plugin.core.cycle import Cycle
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Options, usable_cores
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.comfort.search import seek_comfort
from mbap_plugin.engines.cycles import moves as cycle_moves
from mbap_plugin.engines.cycles.annealing import anneal as anneal_cycle
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.patterns import list_patterns
from mbap_plugin.engines.packing.tight import pack_tightly
from mbap_plugin.engines.packing.tiling import tile
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths.bound import path_bound
from mbap_plugin.engines.paths.tree import dive
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.compiling import on_compile
from mbap_plugin.engines.runtime.jit import awaits_cache
from mbap_plugin.engines.runtime.precompiling import Precompiler
from mbap_plugin.engines.search.annealing import anneal
from mbap_plugin.engines.search.enumeration import enumerate_tuples
from mbap_plugin.engines.search.rematching import rematch
from mbap_plugin.engines.search.walker import LayerWalker

_START = np.tile(np.arange(3)[:, None], 3)


def _tiny_run(cycle: Cycle | None = None) -> Run:
    instance = Instance([[0, 1, 2], [0, 4, 9], [0, 6, 7]], np.ones((2, 3, 3), np.bool_))
    instance = instance.replace(
        comfort=Comfort([StepPrice(instance.weights, per_unit=1)]), cycle=cycle
    )
    run = Run(instance, Options())
    cheap_bounds(run)
    run.offer(_START)
    return run


def warm_comfort(*_: object) -> None:
    """Compile the comfort's kernel alone. A worker passes a task and a channel, both unused."""
    seek_comfort(_tiny_run())


def warm_half(*_: object) -> None:
    """Those of comfort, cycles and packings, which take about as long as the rest."""
    warm_comfort()
    next(anneal_cycle(_tiny_run(Cycle([3]))), None)
    if packing := as_packing(_tiny_run().instance):
        next(anneal(PackingWalker(_tiny_run(), packing, 0)), None)
        next(branch(_tiny_run(), packing), None)
    one, alone = np.ones(1, np.int64), np.zeros((1, 1), np.bool_)
    list_patterns(one, one, alone, (0, 1), 0, improving=False, most=1, steps=9)
    tile(~alone, 0 * one, one, np.zeros((1, 2), np.int64), np.zeros(2, np.int64), 99)


def warmup() -> None:
    """Compile the kernels now, and cache them where a folder is writable."""
    has_help = usable_cores() > 1 and awaits_cache(cycle_moves.anneal)
    with Precompiler(f"{__name__}:warm_half") as precompiler:
        with on_compile(precompiler.start) if has_help else nullcontext():
            next(anneal(LayerWalker(_tiny_run(), _START, 0)), None)
            for engine in (path_bound, dive, learn, rematch, enumerate_tuples):
                next(engine(_tiny_run()), None)
            if packing := as_packing((run := _tiny_run()).instance):
                run.follow(pack_tightly(run, packing))
        precompiler.finish(lambda: False)
    warm_half()
