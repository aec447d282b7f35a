"""Simulated annealing for a fleet: its rounds, and the weights that each starts from."""

import itertools
from collections.abc import Generator
from contextlib import suppress

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.fleet import moves
from mbap_plugin.engines.fleet.bounds import Bounds
from mbap_plugin.engines.fleet.guide import Appraisal, guide_for
from mbap_plugin.engines.fleet.moves import BEST_MOVES, FOUND, Filling, Guide, Heat, Terms, Walk
from mbap_plugin.engines.fleet.residue import Residue
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.packing.walker import empty_bins, items_of
from mbap_plugin.engines.proofs import NO_LOAD
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.clock import GaveUp
from mbap_plugin.engines.runtime.jit import fixed, random_state

_SLICE = 60_000  # steps; a few milliseconds

# No one setting suits every instance, so rounds take these in turn. Their lengths share no factor.
_TEMPERATURES = (0.01, 0.04, 0.15, 0.02, 0.003)  # in typical differences of work
_TABLE_TEMPERATURES = (0.15, 0.3, 0.08, 0.5, 0.15)  # in what an item's second-best bin costs more
_COOLING = (5, 15, 100)
_TARGET_SHARES = (1.0, 0.0, 0.3, 0.0)  # 1 aims at the bound, 0 just under the best
_MENDING_TEMPERATURES = (0.1, 0.15, 0.07, 0.2, 0.03)  # in moves, or in broken rules
_MENDING_WEIGHTS = (2, 6, 20)  # of passing a cap by a typical item, in moves
_MOVE_PRICES = (0.3, 1.0)  # while lightening, in typical items
_COLDEST = 0.12  # in steps of work: below this, nothing uphill is ever taken
_GROWTH, _FADING = 1.1, 0.95  # of a weight: while it is violated, and its logarithm each slice
_PER_COST = 0.7  # of the relaxation's prices, beside the price of an excess
_REACH = 6  # in temperatures: a bin that costs an item more is not tried
_RULE, _SUM = 6, 18  # in temperatures: what breaking one costs at first, and a cap how much more
_LIGHTLY = 0.25  # what an aim weighs while another is sought


class Search:
    def __init__(self, run: Run, packing: Packing, bounds: Bounds, stream: int) -> None:
        self._run, self._packing, self._bounds = run, packing, bounds
        self._instance = instance = bounds.instance
        self._items, self._stream = items_of(packing), stream
        self._last_prices: Floats | None = None
        self._random = random_state(run.options.seed, stream)
        rows, self._size = bounds.homes.rows, len(instance.layer)
        self._terms = Terms(
            work=fixed(instance.work),
            demands=fixed(instance.demands),
            caps=fixed(np.column_stack([instance.deadline_rooms, instance.caps])),
            base=fixed(instance.base, np.float64),
            rates=fixed(instance.rates, np.float64),
            home_start=fixed(np.searchsorted(rows[:, 0], np.arange(self._size + 1))),
            homes=fixed(rows[:, 1]),
        )
        amounts = abs(np.column_stack([instance.item_units, instance.demands, np.ones(self._size)]))
        self._typical = np.maximum(
            1, amounts.sum(axis=0) / np.maximum(1, (amounts > 0).sum(axis=0))
        )
        self._spread = max(1.0, float(instance.item_units.std()) or self._typical[0])

    def rounds(self) -> Steps:
        """For ever, and ever longer. While moves may be saved, three in four are for that."""
        run = self._run
        last = np.zeros(self._size, np.int64) if run.near is None else run.near
        for count, turn in enumerate(itertools.count(3 * self._stream)):
            slices = int((4 + self._size / 300) * 1.3 ** min(count, 13))
            start = last if run.best is None else run.best
            if run.penalty_open and run.near is not None and count % 4 == 0:
                start = run.near  # it breaks rules, but may have far fewer moves than the best
            mends = run.best is None or (run.penalty_open and count % 4 < 3)
            last = yield from (self._mend if mends else self._lighten)(start, turn, slices)

    def _mend(self, start: Ints, turn: int, slices: int) -> Generator[None, None, Ints]:
        """Keep the rules with fewer moves, whatever becomes of the loads."""
        run, instance, had_none = self._run, self._instance, self._run.best is None
        walk = self._walk(start, guide_for(start, *self._outlook(NO_LOAD, NO_LOAD), np.inf))
        walk.filling.aims[:] = instance.deadline_rooms
        weights = np.tile(_in_turn(_MENDING_WEIGHTS, turn) / self._typical, (instance.n, 1))
        weights[:, -1] = _MENDING_WEIGHTS[0]
        per_move = (_LIGHTLY if had_none else 1.0) * instance.penalised
        heat = Heat(0.0, _LIGHTLY / float(self._typical[0]), per_move, _GROWTH, presses=False)
        hottest = _in_turn(_MENDING_TEMPERATURES, turn)
        for done, temperature in enumerate(np.geomspace(hottest, hottest / 2, slices).tolist()):
            self._slice(walk, heat._replace(temperature=temperature), weights, not done)
            yield
            if run.best is not None and (had_none or not run.penalty_open):
                break
        return walk.bins.bin_of

    def _lighten(self, start: Ints, turn: int, slices: int) -> Generator[None, None, Ints]:
        """Cool down once, pressing the work under a target between the bound and the best."""
        run, instance, prices = self._run, self._instance, self._bounds.prices
        residue, appraisal = self._outlook(run.load - 1, run.penalty)
        hottest = self._spread * _in_turn(_TEMPERATURES, turn)
        if appraisal is not None:
            hottest = appraisal.regret * _in_turn(_TABLE_TEMPERATURES, turn)
            if prices is not self._last_prices and not instance.penalised:
                start, self._last_prices = appraisal.cheapest, prices
        coldest = max(_COLDEST, hottest / _in_turn(_COOLING, turn))
        hottest = max(hottest, 1.5 * coldest)
        walk = self._walk(start, guide_for(start, residue, appraisal, _REACH * hottest / _PER_COST))
        per_move = _in_turn(_MOVE_PRICES, turn) * float(self._typical[0]) * instance.penalised
        weights = np.tile((_RULE * hottest + 2 * per_move) / self._typical, (instance.n, 1))
        weights[:, 1:-1] += _SUM * hottest / self._typical[1:-1]
        weights[:, 0] = 1 if appraisal is None else appraisal.worth
        heat = Heat(0.0, _PER_COST, per_move, _GROWTH, presses=True)
        for done, temperature in enumerate(np.geomspace(hottest, coldest, slices).tolist()):
            daring = int(max(0, run.load - 1 - run.bound) * _in_turn(_TARGET_SHARES, turn))
            walk.filling.aims[:] = instance.rooms(run.load - 1 - daring)
            self._slice(walk, heat._replace(temperature=temperature), weights, not done)
            yield
            if instance.has_table and self._bounds.prices is not prices:
                break
        return walk.bins.bin_of

    def _slice(self, walk: Walk, heat: Heat, weights: Floats, is_first: bool) -> None:
        """What the walk's weights have grown beyond these fades a little first."""
        run, filling = self._run, walk.filling
        grown = 1 if is_first else np.minimum(filling.weights / weights, 1e12) ** _FADING
        filling.weights[:] = weights * grown
        filling.rooms[:] = self._instance.rooms(run.load - 1)
        filling.totals[BEST_MOVES], filling.totals[FOUND] = run.penalty, 0
        moves.anneal(walk, heat, _SLICE, is_first)
        if filling.totals[FOUND]:
            run.offer(walk.bins.best, "search")

    def _walk(self, start: Ints, guide: Guide) -> Walk:
        n, rows = self._terms.caps.shape
        filling = Filling(
            used=np.zeros((n, rows), np.int64),
            weights=np.ones((n, rows + 1)),
            aims=np.zeros(n, np.int64),
            rooms=np.zeros(n, np.int64),
            flags=np.zeros((n, 2), np.bool_),
            totals=np.zeros(FOUND + 1, np.int64),
            chain=np.zeros(moves.LONGEST_CHAIN, np.int64),
        )
        bins = empty_bins(self._packing, start.copy(), self._random)
        return Walk(self._items, bins, self._terms, guide, filling)

    def _outlook(self, target: int, most_moves: int) -> tuple[Residue | None, Appraisal | None]:
        """Each only where it tells the bins apart."""
        instance, residue = self._instance, None
        if instance.has_table or instance.penalised or not self._packing.usable.all():
            with suppress(GaveUp):
                residue = self._bounds.residue(target, most_moves)
        if residue is None or not instance.has_table or not len(residue.items):
            return residue, None
        return residue, Appraisal(residue, self._bounds.prices)


def _in_turn(values: tuple[float, ...], turn: int) -> float:
    return values[turn % len(values)]
