"""The built-in methods. `auto` picks the engines that suit an instance and shares the cores."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.options import usable_cores
from mbap_plugin.engines.bounds.counting import hinted_bound
from mbap_plugin.engines.bounds.narrowing import narrowing_bound
from mbap_plugin.engines.bounds.obstacles import look_for_obstacle
from mbap_plugin.engines.challenge import with_challenge
from mbap_plugin.engines.lanes import finish, for_seconds, side_by_side, until_stalled, weave
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.packing.bounds import bin_packing_bound, look_for_clique
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths import tree
from mbap_plugin.engines.paths.bound import certify, path_bound
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.search.annealing import Walker, anneal, even_out
from mbap_plugin.engines.search.enumeration import enumerate_tuples
from mbap_plugin.engines.search.greedy import greedy
from mbap_plugin.engines.search.rearrangement import rearrange
from mbap_plugin.engines.search.walker import LayerWalker, can_walk
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.solvers.catalogue import Exact
from mbap_plugin.engines.solvers.consulting import consult

_SPARSE = 0.4  # below this density, the tree search beats the annealing
_MOST_PATTERN_ITEMS = 400
_MOST_NODES_TO_POLISH = 10_000  # beyond this, sorting leaves the annealing nothing to gain
_MOST_TINY_ITEMS = 16
_LONG_INSTANCE = 100  # layers; a longer packing starts from longest-first, not from the greedy
_SOLO_SLICES = 20  # most calls end within these, and never start a thread or a process
_LONE_PATIENCE = 500  # slices without headway before a single core turns to the exact engines
_PATIENCE_SECONDS = 2.0
_SPARSE_LEAD_SECONDS = 10.0  # there, our own exact searches do better than the workers


class _Plan:
    """The work that suits one instance."""

    def __init__(self, run: Run) -> None:
        self.run = run
        instance = run.instance
        self.sparse = tree.suits(instance) and instance.density < _SPARSE
        later = instance.units[1:]
        hopeful = instance.limits or 2 * (later == later[:, -1:]).sum() >= later.size
        small = instance.m * instance.n <= _MOST_PATTERN_ITEMS
        self.packing = as_packing(instance) if (hopeful or small) and not self.sparse else None
        # With few idle nodes and no limits, exchanging runs of layers is the better search.
        self.packs = self.packing is not None and (
            bool(instance.limits) or 2 * len(self.packing.weights) <= later.size
        )

        self.exhaust = self._exhaust()

    def _exhaust(self) -> Steps:
        """A complete search from the outset. On a tiny instance its first slice ends the run."""
        run = self.run
        if not self.packs or self.packing is None:
            yield from () if self.sparse else enumerate_tuples(run)
            return
        if run.best is None and len(self.packing.weights) <= _MOST_PATTERN_ITEMS:
            yield from look_for_clique(run, self.packing)  # the plainer reason, if there is one
        if len(self.packing.weights) > _MOST_TINY_ITEMS:
            yield
        yield from branch(run, self.packing)

    def start(self) -> Steps:
        if not self.packs or self.run.instance.m <= _LONG_INSTANCE or self.run.instance.allowed:
            yield from look_for_obstacle(self.run)
        if not self.packs or self.run.instance.m <= _LONG_INSTANCE:
            yield from greedy(self.run)
        if not self.packs:
            yield from rearrange(self.run)

    def walker(self, lane: int) -> Walker | None:
        run = self.run
        start = run.near if run.best is None else run.best
        if self.packs and self.packing is not None:
            return PackingWalker(run, self.packing, lane)
        if start is not None and can_walk(run.instance):
            return LayerWalker(run, start, lane)
        return None

    def search(self, lane: int) -> Steps:
        if walker := self.walker(lane):
            yield from anneal(walker, first_turn=3 * lane)

    def improve(self, lane: int, search: Steps) -> Steps:
        return weave((tree.dive(self.run, lane), 20), (search, 1)) if self.sparse else search

    def work(self, search: Steps) -> tuple[Steps, Steps | None]:
        """For the first core, and for a second if the instance has work enough of its own."""
        if self.sparse:
            return learn(self.run), weave((self.improve(0, search), 3), (self.prove(), 3))
        return weave((search, 3), (self.prove(), 1), (self.exhaust, 1)), None

    def prove(self) -> Steps:
        """Ever dearer bounds."""
        run, instance = self.run, self.run.instance
        if self.packing is not None:
            if run.best is None and len(self.packing.weights) > _MOST_PATTERN_ITEMS:
                yield from look_for_clique(run, self.packing)
            yield from bin_packing_bound(run, self.packing)
        if self.packs:
            return
        if instance.plain or instance.density < _SPARSE:
            yield from path_bound(run)
        yield from tree.prove(run)
        known = None
        while not instance.plain:  # what narrowing shows depends on the best solution
            if known != (run.penalty, run.load, run.penalty_bound):
                known = (run.penalty, run.load, run.penalty_bound)
                hinted_bound(run)
                yield from narrowing_bound(run)
            yield from itertools.repeat(None, 20)

    def exact_engines(self) -> list[Exact]:
        engines = [catalogue.FORMULATIONS[self.run.formulation]]
        if catalogue.has_cpsat():
            # Once the penalty is settled little is left open, and HiGHS starts sooner.
            small = self.run.instance.penalties is not None and not self.run.penalty_open
            engines.insert(small, catalogue.CPSAT)
        if self.packing is not None and len(self.packing.weights) <= _MOST_PATTERN_ITEMS:
            engines.insert(0, catalogue.PATTERNS)
        if catalogue.suits_flow(self.run.instance):
            engines.insert(0, catalogue.FLOW)
        return engines

    def helper(self, lane: int, engines: list[Exact], own: Steps | None) -> Steps:
        """A further core: exact engines in turn, each until it makes no headway, then search."""
        improving = own or self.improve(lane, self.search(lane))
        if self.sparse and catalogue.FLOW not in engines:
            yield from for_seconds(improving, _SPARSE_LEAD_SECONDS)
        for turn in itertools.count():
            patience = _PATIENCE_SECONDS * 2 ** min(turn, 20)
            for engine in engines:
                yield from consult(self.run, engine, patience=patience)
                yield from for_seconds(improving, patience)
            engines = [engine for engine in engines if engine is not catalogue.PATTERNS or turn < 2]
            if not engines:
                yield from improving
                return
            yield

    @contextmanager
    def evening_out(self) -> Iterator[None]:
        """Hold back a little time, and spend it on breaking ties toward even loads."""
        run = self.run
        run.clock.reserve = min(0.5, 0.03 * run.clock.limit)
        yield
        run.clock.reserve = 0.0
        if run.best is not None and run.time_left() and (walker := self.walker(0)):
            for _ in itertools.islice(even_out(walker), min(100, 6 + walker.size // 50)):
                if not run.time_left():
                    break


def _lanes(run: Run) -> range:
    return range(1, min(run.options.workers, max(2, usable_cores())))


def _own_search(run: Run) -> Steps:
    """What challenges an outside solver."""
    plan = _Plan(run)
    searches = [plan.exhaust, plan.search(0), *([learn(run)] if plan.sparse else [])]
    return weave(*((search, 1) for search in searches))


def auto(run: Run) -> None:
    with_challenge(run, _all_engines, _own_search)
    if not run.settled() and not catalogue.has_cpsat():
        run.note("The extra `cpsat` (OR-Tools) adds an exact engine that may close this gap.")


def _all_engines(run: Run) -> None:
    plan = _Plan(run)
    with plan.evening_out():
        finish(run, plan.start())
        run.follow(plan.exhaust, 1)
        search = plan.search(0)
        run.follow(search, 1 if plan.sparse else 6)
        first, second = plan.work(search)
        slow_slices = plan.sparse or run.instance.penalties is not None
        run.follow(first, _SOLO_SLICES // 4 if slow_slices else _SOLO_SLICES)
        if not run.finished():
            _on_all_cores(plan, first, second)
        if plan.sparse or (
            run.instance.plain and not plan.packs and run.instance.edges is not None
        ):
            certify(run)


def _on_all_cores(plan: _Plan, work: Steps, second: Steps | None) -> None:
    run, engines = plan.run, plan.exact_engines()
    if lanes := _lanes(run):
        shares = [
            (engines[lane - 1 :: len(lanes)], second if lane == 1 else None) for lane in lanes
        ]
        side_by_side(
            run,
            work,
            [plan.helper(lane, *share) for lane, share in zip(lanes, shares, strict=True)],
        )
        return
    work = weave((work, 2), (second, 2)) if second else work
    # One core must repeat exactly, so no turn ends by the clock.
    for engine in engines:
        quick = engine in (catalogue.PATTERNS, catalogue.FLOW)
        run.follow(until_stalled(run, work, 10 if quick else _LONE_PATIENCE))
        finish(run, consult(run, engine))
    finish(run, work)


def search(run: Run) -> None:
    plan = _Plan(run)
    with plan.evening_out():
        finish(run, plan.start())
        work = plan.search(0)
        if run.follow(work, _SOLO_SLICES) and not run.finished():
            side_by_side(run, work, [plan.search(lane) for lane in _lanes(run)])


def rearrangement(run: Run) -> None:
    """Sorting moves and a short search. Unlike `search`, it stops when it stalls."""
    instance = run.instance
    if run.near is None or instance.m < 3 or not instance.plain or instance.edges is not None:
        only_greedy(run)
    finish(run, rearrange(run))
    if instance.m * instance.n <= _MOST_NODES_TO_POLISH and not run.finished():
        polish = until_stalled(run, _Plan(run).search(0), _SOLO_SLICES)
        run.follow(polish, 5 * _SOLO_SLICES)


def only_greedy(run: Run) -> None:
    finish(run, look_for_obstacle(run))
    finish(run, greedy(run))


def _exactly(run: Run, engine: Exact, threads: int = 1) -> None:
    def ask(run: Run) -> None:
        finish(run, consult(run, engine, threads=threads, patience=math.inf))

    only_greedy(run)
    with_challenge(run, ask, _own_search)


def mip(run: Run) -> None:
    _exactly(run, catalogue.FORMULATIONS[run.formulation])


def cpsat(run: Run) -> None:
    if not catalogue.has_cpsat():
        raise InputError('method="cpsat" needs OR-Tools: install the extra, mbap-plugin[cpsat]')
    _exactly(run, catalogue.CPSAT, run.options.workers)


def m1(run: Run) -> None:
    _exactly(run, catalogue.FORMULATIONS["M1"])


def m2(run: Run) -> None:
    _exactly(run, catalogue.FORMULATIONS["M2"])
