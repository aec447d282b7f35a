"""Simulated annealing on the comfort's prices, from the solution with the least heaviest load."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.options import usable_cores
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.comfort.band import load_band
from mbap_plugin.engines.comfort.cooling import Cooling
from mbap_plugin.engines.comfort.moves import Prices, anneal
from mbap_plugin.engines.comfort.pace import Pace
from mbap_plugin.engines.comfort.walker import ComfortWalker, movable_nodes
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.compiling import on_compile
from mbap_plugin.engines.runtime.jit import awaits_cache
from mbap_plugin.engines.runtime.precompiling import Precompiler

_MOVES_A_NODE = 320  # times the root of the number of partners that it may go to
_MOST_PARTNERS = 200
_LEAST_MOVES, _MOST_ROUNDS = 60_000, 8  # a small instance spends these on several rounds
_MOST_MENDING = 20_000_000
_SLICE, _LEAST_SLICES = 50_000, 20  # moves on each core
_MOVES_A_SECOND = 2_000_000  # on one core; only for holding time back
_TUPLES_A_CORE = 20
_TRIAL_WORK, _TRIAL_TIME = 0.1, 0.2  # the shares of the search without the tolerance
_LARGEST_USAGE_TABLE = 50_000_000
# The most that each part of a round may take of the time then left, so that the next has some.
_COOLING_TIME, _MENDING_TIME, _POLISHING_TIME, _FIRST_LOOK_TIME = 0.6, 0.75, 0.8, 0.1


class Comfortable(NamedTuple):
    tuples: Ints | None
    without_tolerance: Ints | None = None  # the best found without it, if it was of use


def seconds_wanted(run: Run) -> float:
    if (comfort := run.instance.comfort_table) is None:
        return 0.0
    moves = _moves(int(comfort.busy[1:].sum()), comfort)
    return (moves / _cores(run, comfort) + _mending_moves(comfort) / 4) / _MOVES_A_SECOND


@contextmanager
def compiled_meanwhile(run: Run) -> Iterator[None]:
    """If the work within must compile, then ours likely must too, and a spare core can do it."""
    if min(run.options.workers, usable_cores()) < 2 or not awaits_cache(anneal):
        yield
        return
    with Precompiler("mbap_plugin.engines.warmup:warm_comfort") as precompiler:
        with on_compile(precompiler.start):
            yield
        if run.best is not None:
            precompiler.finish(run.clock.cancelled)


def seek_comfort(run: Run) -> Comfortable:
    """A tolerance is used only if that lowers the cost."""
    instance, comfort, even = run.instance, run.instance.comfort_table, run.best
    if comfort is None or even is None or run.clock.cancelled():
        return Comfortable(even)
    run.hold_back(0)
    run.engine = "comfort"
    anchors = movable_nodes(instance, comfort, even)
    if not len(anchors) or instance.n < 2 or not instance.discomfort(even):
        return Comfortable(even)
    if instance.n * (len(instance.all_limits) + len(comfort.caps)) > _LARGEST_USAGE_TABLE:
        run.note("Comfort was left out, as there are too many limits to search for it.")
        return Comfortable(even)
    search, tolerance = _Search(run, comfort, even, anchors), comfort.given.tolerance
    without = search.improve(0, _TRIAL_WORK, _TRIAL_TIME) if tolerance else search.improve(0)
    best = search.improve(tolerance) if tolerance else without
    if search.pace.hurried and not run.clock.cancelled():
        run.note("The search for comfort was hurried; a longer time limit may give more.")
    is_heavier = instance.heaviest(best) > instance.heaviest(without)
    return Comfortable(best, without if is_heavier else None)


def _partners(comfort: ComfortTable) -> int:
    return min(int(comfort.counted.sum()), _MOST_PARTNERS)


def _moves(nodes: int, comfort: ComfortTable) -> int:
    return int(_MOVES_A_NODE * nodes * math.sqrt(_partners(comfort)))


def _mending_moves(comfort: ComfortTable) -> int:
    """A few dozen short tuples are the hardest to mend, and yet small calls must be quick.

    So this is steep: 0.2 million moves for 8 tuples, and 8 million for 20.
    """
    return min(50 * _partners(comfort) ** 4, _MOST_MENDING)


def _cores(run: Run, comfort: ComfortTable) -> int:
    useful = int(comfort.counted.sum()) // _TUPLES_A_CORE
    return max(1, min(run.options.workers, max(2, usable_cores()), useful))


class _Search:
    """It starts from `even`, the evened-out solution. A `share` is a part of the time left."""

    def __init__(self, run: Run, comfort: ComfortTable, even: Ints, anchors: Ints) -> None:
        self._run, self._comfort, self._even = run, comfort, even
        self._moves, in_all = (
            _moves(x, comfort) for x in (len(anchors), int(comfort.busy[1:].sum()))
        )
        self._rounds = min(_MOST_ROUNDS, math.ceil(_LEAST_MOVES / in_all))
        # Where few nodes can move, as in a repair, mending has little to try.
        self._mending = _mending_moves(comfort) * self._moves // in_all // self._rounds
        self._cores = _cores(run, comfort) if len(anchors) >= _TUPLES_A_CORE else 1
        self._walker = ComfortWalker(run.instance, comfort, anchors, self._cores, run.options.seed)
        self._cooling = Cooling.of(run.instance, comfort)
        self._best, self._cost = even, run.instance.discomfort(even)
        self._lightest = run.instance.heaviest(even)
        self.pace = Pace(run.time_left)

    def improve(self, tolerance: float, work: float = 1, share: float = 1) -> Ints:
        """The most comfortable solution found, with these shares of the work and the time."""
        run, instance, cooling = self._run, self._run.instance, self._cooling
        self._tolerance = as_fraction(tolerance)
        extra = math.floor(self._tolerance / instance.scale.unit)
        self._band = load_band(instance, self._even, self._comfort.counted, run.load, extra)
        moves, mending = (int(work * each) for each in (self._moves, self._mending))
        moves, rounds = max(moves, _LEAST_MOVES // self._rounds), self._rounds
        if moves > _LEAST_MOVES:  # something to show if the run is stopped
            self._round(cooling.frozen, moves // 100, 0, _FIRST_LOOK_TIME * share)
        schedules = [cooling.lawless if turn % 2 else cooling.loose for turn in range(rounds)]
        legal = [self._round(each, moves, max(moves, mending), share) for each in schedules]
        if not any(legal) or self._moves < 2 * _LEAST_MOVES:  # a brief mending can be clumsy
            self._round(cooling.strict, moves // 2, 0, share)
        run.offer(self._best, "comfort")  # by chance it may be lighter
        self._lightest = min(self._lightest, instance.heaviest(self._best))
        return self._best

    def _round(
        self, schedule: Callable[[float], Prices], moves: int, mending: int, share: float
    ) -> bool:
        """Cool down once from the best, and mend the loads. Returns whether that is a solution."""
        if not self._cost:
            return True
        self._walker.jump(self._best, self._band)
        self._follow(schedule, moves, _COOLING_TIME * share)
        if not self._mend(mending, _MENDING_TIME * share):
            return False
        self._follow(self._cooling.frozen, moves // 10, _POLISHING_TIME * share)
        return self._keep()

    def _follow(self, schedule: Callable[[float], Prices], moves: int, share: float) -> None:
        slices = max(min(_LEAST_SLICES, 2 + moves // 300), moves // (_SLICE * self._cores))
        # A tuple that does not count would take any load for free, and be slow to give it back.
        only_counted = schedule == self._cooling.loose
        for progress in self.pace.stages(slices, share):
            self._walker.walk(schedule(progress), moves // slices, only_counted=only_counted)
            self._run.deliver()

    def _mend(self, moves: int, share: float) -> bool:
        """Bring the last loads into the band, by moves on their own tuples alone."""
        walker, count = self._walker, 1000 + 50 * _partners(self._comfort) * self._cores
        for progress in self.pace.stages(moves // count, share):
            if not len(strays := walker.strays()):
                return True
            walker.focus(self._cooling.mending(progress), strays, count)
            self._run.deliver()
        return not len(walker.strays())

    def _keep(self) -> bool:
        """Check the walker's tuples afresh, and keep them if best. Returns whether they pass."""
        instance, tuples = self._run.instance, self._walker.state.node
        if first_violation(instance, tuples) or instance.penalty(tuples) > self._run.penalty:
            return False
        if self._band.excess(instance.loads(tuples)):
            return False
        if instance.heaviest(tuples) > self._lightest + self._tolerance:  # by the true weights
            return False
        if (cost := instance.discomfort(tuples)) < self._cost * (1 - 1e-12):
            self._best, self._cost = tuples.copy(), cost
        return True
