"""Simulated annealing on a cycle's comfort, from the solution with the least heaviest load."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import usable_cores
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.engines.comfort.band import Band, load_band
from mbap_plugin.engines.comfort.pace import Pace
from mbap_plugin.engines.cycles.annealing import SLICE, between, weight_spread
from mbap_plugin.engines.cycles.model import pack
from mbap_plugin.engines.cycles.moves import Prices
from mbap_plugin.engines.cycles.walker import FREE, CycleWalker
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.threads import side_by_side

# Moves for each busy node: so many for each different node that there is, up to the most.
_MOVES_A_PAIR, _MOST_MOVES_A_NODE = 2100, 15_500
_MOVES_A_NODE = 12_000  # what one round can use; a small cycle has several rounds
_MOST_MOVES_IF_SMALL = 6_000_000
_USUAL_TERMS = 300  # of all windows; with more, each move is slower, and there are fewer
_MOVES_A_SECOND = 1_100_000  # with all the rest of a round; only for holding time back
_LEAST_SLICES, _MENDING_SLICE = 20, 5000
_COOLING_TIME, _MENDING_TIME = 0.75, 0.6  # the most of a round's time that is then left
_MENDING_HEAT, _FROST = 100, 0.1  # in the coldest temperature
_TRIAL_WORK, _TRIAL_TIME = 0.1, 0.2  # the shares of the search without the tolerance
# In a typical price. A small cycle passes through its best while it is warm, but in a large one all
# parts must be good at once. So the coldest is divided by the root of the number of busy nodes.
_HOTTEST, _COLDEST = 0.7, 0.55
_FIRST_GIVE, _LAST_GIVE = 8, 1.5  # the excess that costs one temperature: in spreads, and in units
_FIRST_BREACH, _LAST_BREACH = 1, 30  # in the dearest price
_LATENESS = 1.5  # it is still warm as the band closes, or the loads would freeze all else
_LIGHTER = 2  # tolerances more at the light end, as whoever goes round a ring takes every tuple
_DOUBT = 4  # in temperatures
_FORBIDDEN = 1e30


def seconds_wanted(run: Run) -> float:
    comfort = run.instance.comfort_table
    return 0.0 if comfort is None else _usual_moves(run.instance, comfort) / _MOVES_A_SECOND


def _usual_moves(instance: Instance, comfort: ComfortTable) -> int:
    layers, nodes = np.nonzero(comfort.busy[1:])
    traits = (layers, instance.units[1:][layers, nodes], comfort.values[1:][layers, nodes])
    different = len(np.unique(np.nan_to_num(np.column_stack(traits)), axis=0))
    # A small cycle has few good arrangements within the band, and needs more tries at them.
    most = max(_MOST_MOVES_A_NODE * len(nodes), _MOST_MOVES_IF_SMALL)
    return min(most, _MOVES_A_PAIR * len(nodes) * different)


def seek_comfort(run: Run) -> tuple[Ints | None, Ints | None]:
    """The most comfortable tuples; and the best without the tolerance, if that was of use."""
    instance, comfort, even = run.instance, run.instance.comfort_table, run.best
    if comfort is None or even is None or run.clock.cancelled() or instance.n < 2:
        return even, None
    run.hold_back(0)
    run.engine = "comfort"
    search, tolerance = _Search(run, comfort, even), comfort.given.tolerance
    without = search.improve(0, _TRIAL_WORK, _TRIAL_TIME) if tolerance else search.improve(0)
    best = search.improve(tolerance) if tolerance else without
    if search.pace.hurried and not run.clock.cancelled():
        run.note("The search for comfort was hurried; a longer time limit may give more.")
    return best, without if instance.heaviest(best) > instance.heaviest(without) else None


class _Search:
    """Each core walks on its own, and every round starts from the best of them all."""

    def __init__(self, run: Run, comfort: ComfortTable, even: Ints) -> None:
        instance = run.instance
        self._run, self._comfort, self._even = run, comfort, even
        packed = pack(instance, with_comfort=True)
        cores = min(run.options.workers, max(2, usable_cores()))
        self._walkers = [CycleWalker(packed, run.options.seed, core) for core in range(cores)]
        self._best, self._cost = even, instance.discomfort(even)
        self._lightest, self._spread = instance.heaviest(even), weight_spread(instance)
        steps = [
            step.per_unit * _deviation(np.asarray(step.values)) + step.per_change
            for step in comfort.given.steps
        ]
        windows = sorted({x.price + x.square_price for x in packed.rules.priced} - {0})
        self._typical = max([*steps, float(np.median(windows or [0]))]) or 1.0
        self._dearest = max([self._typical, *windows])
        self._nodes = max(1, int(comfort.busy[1:].sum()))
        slowness = max(1, len(packed.model.windows.terms) / _USUAL_TERMS)
        self._moves = _usual_moves(instance, comfort) / slowness
        self.pace = Pace(run.time_left)

    def improve(self, tolerance: float, work: float = 1, share: float = 1) -> Ints:
        """The most comfortable solution found, with these shares of the work and the time."""
        run, instance = self._run, self._run.instance
        self._tolerance, self._has_mended = as_fraction(tolerance), False
        extra = math.floor(self._tolerance / instance.scale.unit)
        band = load_band(instance, self._even, self._comfort.counted, run.load, extra)
        band = band._replace(least=band.least - min(_LIGHTER * extra, FREE // 2))
        moves = int(work * self._moves)
        rounds = max(1, moves // (_MOVES_A_NODE * self._nodes))
        for turn in range(rounds):
            self._round(band, moves // rounds, 0.9 * share / (rounds - turn))
        if not self._has_mended:  # then no state of the walk may be other than a solution
            self._jump(band)
            self._follow(self._strict, moves // 2, share)
        run.offer(self._best, "comfort")  # by chance it may be lighter
        self._lightest = min(self._lightest, instance.heaviest(self._best))
        return self._best

    def _round(self, band: Band, moves: int, share: float) -> None:
        """Cool down from the best, mend what is still amiss, and polish."""
        self._jump(band)
        self._follow(self._loose, moves, _COOLING_TIME * share)
        self._mend(moves // 4, _MENDING_TIME * share)
        self._follow(self._frozen, moves // 10, share / 2)

    def _jump(self, band: Band) -> None:
        for walker in self._walkers:
            walker.jump(self._best)
            walker.confine(*band)

    def _loose(self, progress: float) -> Prices:
        """Rules and the band may be left, at prices that rise until nearly all are kept again."""
        temperature = self._typical * between(
            _HOTTEST, _COLDEST / self._nodes**0.5, progress**_LATENESS
        )
        give = between(_FIRST_GIVE * self._spread, _LAST_GIVE, progress)
        per_breach = self._dearest * between(_FIRST_BREACH, _LAST_BREACH, progress)
        return Prices(temperature, per_breach, temperature / give, 0.0, _DOUBT * temperature, False)

    def _strict(self, progress: float) -> Prices:
        return self._loose(progress)._replace(per_breach=_FORBIDDEN, per_excess=_FORBIDDEN)

    def _mending(self, progress: float) -> Prices:
        """Ever hotter for comfort alone, so that it gives way only as far as it must."""
        last, heat = self._loose(1), between(1, _MENDING_HEAT, progress**0.5)
        scaled = ("temperature", "per_breach", "per_excess", "doubt")
        return last._replace(**{name: heat * getattr(last, name) for name in scaled})

    def _frozen(self, progress: float) -> Prices:
        last = self._strict(1)
        return last._replace(temperature=last.temperature * between(1, _FROST, progress))

    def _follow(self, schedule: Callable[[float], Prices], moves: int, share: float) -> None:
        def walk(prices: Prices, walker: CycleWalker) -> None:
            walker.walk(prices, moves // slices)
            if 0 < len(strays := walker.strays()) < self._run.instance.n // 4:
                walker.walk(prices, moves // slices // 8, strays)

        slices = max(_LEAST_SLICES, moves // SLICE) if self._cost else 0
        for progress in self.pace.stages(slices, share):
            self._on_each_core(partial(walk, schedule(progress)))
        for walker in self._walkers:
            self._keep(walker.best())

    def _mend(self, moves: int, share: float) -> None:
        """By moves around the strays alone."""

        def mend(prices: Prices, walker: CycleWalker) -> None:
            if len(strays := walker.strays()):
                walker.walk(prices, _MENDING_SLICE, strays)

        for progress in self.pace.stages(max(_LEAST_SLICES, moves // _MENDING_SLICE), share):
            if not any(len(walker.strays()) for walker in self._walkers):
                break
            self._on_each_core(partial(mend, self._mending(progress)))
        self._has_mended |= not all(len(walker.strays()) for walker in self._walkers)

    def _on_each_core(self, work: Callable[[CycleWalker], None]) -> None:
        side_by_side(lambda core, _: work(self._walkers[core]), len(self._walkers))
        self._run.deliver()

    def _keep(self, tuples: Ints | None) -> None:
        instance = self._run.instance
        if tuples is None or instance.heaviest(tuples) > self._lightest + self._tolerance:
            return
        if (cost := instance.discomfort(tuples)) < self._cost * (1 - 1e-12):
            self._best, self._cost = tuples, cost


def _deviation(values: np.ndarray) -> float:
    return 0.0 if np.isnan(values).all() else float(np.nanstd(values))
