"""Compiles every kernel, by calling each on a tiny instance."""

from contextlib import ExitStack, suppress
from fractions import Fraction

import numpy as np

from mbap_plugin.core.costs import Costs
from mbap_plugin.core.fleet import Fleet, FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Options, usable_cores
from mbap_plugin.engines.annealing import kernel
from mbap_plugin.engines.annealing.schedule import anneal
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.columns.engine import ground
from mbap_plugin.engines.columns.mix import Mix
from mbap_plugin.engines.fleet.bounds import Bounds
from mbap_plugin.engines.fleet.search import Search
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.lines.assignment import cheapest_assignment
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.paths import finished
from mbap_plugin.engines.lines.proving import Prover
from mbap_plugin.engines.lines.selection import selections
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.patterns import list_patterns
from mbap_plugin.engines.packing.tight import pack_tightly
from mbap_plugin.engines.packing.tiling import tile
from mbap_plugin.engines.packing.view import as_packing, sparse_packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths.bound import path_bound
from mbap_plugin.engines.paths.tree import dive
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.compiling import on_compile
from mbap_plugin.engines.runtime.jit import awaits_cache
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.enumeration import enumerate_tuples
from mbap_plugin.engines.search.rematching import rematch

_LONGEST_WAIT = 30.0  # seconds; several times what a kernel takes
_START = np.tile(np.arange(3)[:, None], 3)


def _tiny_run() -> Run:
    instance = Instance([[0, 1, 2], [0, 4, 9], [0, 6, 7]], np.ones((2, 3, 3), np.bool_))
    run = Run(instance, Options())
    cheap_bounds(run)
    run.offer(_START)
    return run


def _warm_lines() -> None:
    instance = _tiny_run().instance.replace(penalties={(1, 0): [1, 2, 3]})
    days = Days(instance)
    for _ in Prover(Run(instance, Options()), days).bound(Sorts(days, next(selections(days)))):
        pass
    cheapest_assignment(np.zeros((1, 1)), np.zeros(1, np.int64))


def _warm_columns() -> None:
    run = Run(_tiny_run().instance.replace(costs=Costs()), Options())
    if (shared := finished(ground(run))) is not None:
        mix = Mix(*shared, 1.0)
        finished(mix.seek(mix.everyone, 1, 1))


def _warm_fleet() -> None:
    zero, sums = np.zeros(1, np.int64), np.zeros((1, 0), np.int64)
    fleet = Fleet(np.ones((1, 1), np.int64), Fraction(1), zero, [Fraction(1)], sums, sums)
    usable = np.ones((1, 1), np.bool_)
    instance = FleetInstance(np.arange(2), zero + 1, zero[:0], zero, usable, fleet=fleet)
    next(Search(Run(instance, Options()), sparse_packing(instance), Bounds(instance), 0).rounds())


def warm_half(*_: object) -> None:
    """Those of packings and lines, and two more. A worker passes arguments, all unused."""
    for engine in (learn, enumerate_tuples):
        next(engine(_tiny_run()), None)
    _warm_lines()
    _warm_columns()
    if packing := as_packing(_tiny_run().instance):
        next(anneal(PackingWalker(_tiny_run(), packing, 0)), None)
        next(branch(_tiny_run(), packing), None)
    one, alone = np.ones(1, np.int64), np.zeros((1, 1), np.bool_)
    list_patterns(one, one, alone, (0, 1), 0, improving=False, most=1, steps=9)
    tile(~alone, 0 * one, one, np.zeros((1, 2), np.int64), np.zeros(2, np.int64), 99)


def warmup() -> None:
    """Compile the kernels now, and cache them where a folder is writable.

    A worker does half, as numba compiles one function at a time whatever the threads.
    """
    with ExitStack() as stack:
        helpers: list[Worker] = []

        def start_helper() -> None:
            if not helpers and usable_cores() > 1 and has_cache:
                with suppress(OSError):
                    helpers.append(stack.enter_context(Worker()))
                    helpers[0].submit(f"{__name__}:warm_half", None)

        has_cache = awaits_cache(kernel.anneal)
        with on_compile(start_helper):
            next(anneal(LayerWalker(_tiny_run(), _START, 0)), None)
            _warm_fleet()
            for engine in (path_bound, dive, rematch):
                next(engine(_tiny_run()), None)
            if packing := as_packing((run := _tiny_run()).instance):
                run.follow(pack_tightly(run, packing))
        for helper in helpers:
            list(helper.messages(_LONGEST_WAIT))
    warm_half()
