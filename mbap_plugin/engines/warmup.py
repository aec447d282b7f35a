"""Compiles kernels ahead of their use, by calling each on a tiny instance."""

import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from fractions import Fraction

import numpy as np

from mbap_plugin.core.costs import Costs
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.fleet import Fleet, FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Options, usable_cores
from mbap_plugin.core.wording import suggestion
from mbap_plugin.engines.annealing.schedule import anneal
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.bounds.matching import Matching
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
from mbap_plugin.engines.runtime import kernel_cache
from mbap_plugin.engines.runtime.compiling import on_compile, stopwatch
from mbap_plugin.engines.runtime.threads import side_by_side
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.enumeration import enumerate_tuples
from mbap_plugin.engines.search.rematching import rematch

_START = np.tile(np.arange(3)[:, None], 3)
_MOST_CORES = 4  # more would only wait for the longest kernel
_POLL_SECONDS = 0.02


def _tiny_run() -> Run:
    instance = Instance([[0, 1, 2], [0, 4, 9], [0, 6, 7]], np.ones((2, 3, 3), np.bool_))
    run = Run(instance, Options())
    cheap_bounds(run)
    run.offer(_START)
    return run


def _first_slices(*engines: Callable[[Run], Iterator[None]]) -> None:
    for engine in engines:
        next(engine(_tiny_run()), None)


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


def _warm_packing() -> None:
    if packing := as_packing((run := _tiny_run()).instance):
        _first_slices(lambda x: anneal(PackingWalker(x, packing, 0)), lambda x: branch(x, packing))
        run.follow(pack_tightly(run, packing))
    warm_covering()


def warm_covering() -> None:
    """Those that a worker uses, which it would otherwise compile itself."""
    one, alone = np.ones(1, np.int64), np.zeros((1, 1), np.bool_)
    list_patterns(one, one, alone, (0, 1), 0, improving=False, most=1, steps=9)
    tile(~alone, 0 * one, one, np.zeros((1, 2), np.int64), np.zeros(2, np.int64), 99)


# By folder, the slowest first. But columns use the kernels of lines, so those come early.
_FOLDERS: dict[str, Callable[[], object]] = {
    "annealing": lambda: _first_slices(lambda run: anneal(LayerWalker(run, _START, 0))),
    "lines": _warm_lines,
    "packing": _warm_packing,
    "columns": _warm_columns,
    "fleet": _warm_fleet,
    "paths": lambda: _first_slices(path_bound, dive),
    "learning": lambda: _first_slices(learn),
    "search": lambda: _first_slices(enumerate_tuples, rematch),
    "bounds": lambda: Matching(np.ones((1, 1), np.bool_)).complete(),
}
DOMAINS = {
    "roster": _FOLDERS.keys() - {"fleet"},
    "rota": {"annealing", "lines", "bounds"},
    "machines": {"packing", "fleet", "search", "bounds"},
    "assign": _FOLDERS.keys() - {"fleet", "columns"},
    "risk": {"annealing"},
}


def warm_folder(name: str, *_: object) -> None:
    """A worker passes one more argument."""
    _FOLDERS[name]()


def warmup(*domains: str) -> str | None:
    """Compile and load the kernels of these domains, or of all, and cache them.

    Returns a note if the cache is not writable.
    """
    for name in domains:
        if not isinstance(name, str) or name not in DOMAINS:
            hint = suggestion(str(name), DOMAINS)
            raise InputError(f"{name!r} is no domain{hint}; choose from {', '.join(DOMAINS)}")
    folders = [x for x in _FOLDERS if any(x in DOMAINS[name] for name in domains or DOMAINS)]
    compile_together(tuple(folders), usable_cores())
    for name in folders:
        warm_folder(name)
    return kernel_cache.trouble()


@functools.cache
def compile_together(folders: tuple[str, ...], cores: int) -> None:
    """Into the cache, for a caller that is about to need them all."""
    if cores > 1 and kernel_cache.writable_folder():
        _share_out(deque(folders), min(cores, len(folders), _MOST_CORES))


def _share_out(folders: deque[str], cores: int) -> None:
    """Among processes, as numba compiles one function at a time. None starts if all are cached."""
    is_compiling, helped = threading.Event(), threading.Semaphore(0)

    def taken() -> Iterator[str]:
        with suppress(IndexError):
            while True:
                yield folders.popleft()

    def help_out(over: threading.Event) -> None:
        while folders and not over.is_set() and not is_compiling.wait(_POLL_SECONDS):
            pass
        if folders and not over.is_set():
            with suppress(OSError), Worker() as worker:
                for name in taken():
                    replies = worker.replies(f"{__name__}:warm_folder", name, over.is_set)
                    if ("done",) not in replies:
                        return

    def work(core: int, over: threading.Event) -> None:
        if core:
            help_out(over)
            helped.release()
            over.wait()
            return
        with on_compile(is_compiling.set):
            for name in taken():
                warm_folder(name)
        with stopwatch.running() if is_compiling.is_set() else nullcontext():
            for _ in range(1, cores):
                while not helped.acquire(timeout=_POLL_SECONDS) and not over.is_set():
                    pass

    side_by_side(work, cores)
