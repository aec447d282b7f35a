"""Simulated annealing for a fleet: its rounds, and the weights that each starts from."""

import itertools
from collections.abc import Generator
from contextlib import suppress

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.fleet import moves
from mbap_plugin.engines.fleet.bounds import Bounds
from mbap_plugin.engines.fleet.moves import BEST_MOVES, FOUND, Filling, Guide, Heat, Terms, Walk
from mbap_plugin.engines.fleet.relaxation import costs_at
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
_COLDEST = 0.12  # in steps of work: below this, nothing uphill is ever taken
_GROWTH, _FADING = 1.1, 0.95  # of a weight: while it is violated, and its logarithm each slice
_PER_COST = 0.7  # of the relaxation's prices, beside the price of an excess
_REACH = 6  # in temperatures: a bin that costs an item more is not tried
_RULE = 6  # what breaking one typically costs at first, in temperatures


class Search:
    def __init__(self, run: Run, packing: Packing, bounds: Bounds, stream: int) -> None:
        self._run, self._packing, self._bounds = run, packing, bounds
        self._instance = instance = bounds.instance
        self._items, self._stream = items_of(packing), stream
        self._started_from: Floats | None = None  # the prices of the last round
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
        """For ever, and ever longer."""
        run, last = self._run, self._run.near
        for count, turn in enumerate(itertools.count(3 * self._stream)):
            slices = int((4 + self._size / 300) * 1.3 ** min(count, 13))
            is_astray = run.penalty_open and run.near is not None and count % 4 == 0
            start = run.near if is_astray else last if run.best is None else run.best
            start = np.zeros(self._size, np.int64) if start is None else start
            mends = run.best is None or (run.penalty_open and count % 4 < 3)
            last = yield from (self._mend if mends else self._lighten)(start, turn, slices)

    def _mend(self, start: Ints, turn: int, slices: int) -> Generator[None, None, Ints]:
        """Keep the rules with fewer moves, whatever becomes of the loads."""
        run, instance = self._run, self._instance
        had_none = run.best is None
        walk = self._walk(start, self._guide(start, self._residue(NO_LOAD, NO_LOAD), np.inf))
        walk.filling.aims[:] = instance.deadline_rooms
        hottest = _in_turn(_MENDING_TEMPERATURES, turn)
        weights = np.tile(1 / self._typical, (instance.n, 1))
        weights[:, :-1] *= _in_turn((2, 6, 20), turn)
        weights[:, -1] *= 2
        per_move = (0.2 if had_none else 1.0) * instance.penalised
        for done, temperature in enumerate(np.geomspace(hottest, hottest / 2, slices).tolist()):
            self._slice(
                walk,
                Heat(temperature, 0.3 / float(self._typical[0]), per_move, _GROWTH, False),
                weights,
                done,
            )
            yield
            if run.best is not None and (had_none or not run.penalty_open):
                break
        return walk.bins.bin_of

    def _lighten(self, start: Ints, turn: int, slices: int) -> Generator[None, None, Ints]:
        """Cool down once, pressing the work under a target between the bound and the best."""
        run, instance = self._run, self._instance
        residue = self._residue(run.load - 1, run.penalty)
        worth, hottest = np.ones(instance.n), self._spread * _in_turn(_TEMPERATURES, turn)
        prices = self._bounds.prices
        if instance.has_table and residue and len(residue.items):
            if prices is not self._started_from and not instance.penalised:
                start = residue.completed(self._reduced_costs(residue).argmin(axis=1))
            self._started_from = prices
            worth = self._prices()[:, 0].clip(0.2)
            second = np.partition(self._reduced_costs(residue), 1, axis=1)[:, 1]
            regret = np.median(second[np.isfinite(second)]) if np.isfinite(second).any() else 1
            hottest = max(1.0, regret) * _in_turn(_TABLE_TEMPERATURES, turn)
        coldest = max(_COLDEST, hottest / _in_turn(_COOLING, turn))
        hottest = max(hottest, 1.5 * coldest)
        walk = self._walk(start, self._guide(start, residue, _REACH * hottest / _PER_COST))
        weights = np.tile(_RULE * hottest / self._typical, (instance.n, 1))
        weights[:, 1:-1] *= 4
        weights[:, 0] = worth
        per_move = _in_turn((0.3, 1.0), turn) * self._typical[0] * instance.penalised
        weights[:, 1:] += 2 * per_move / self._typical[1:]
        for done, temperature in enumerate(np.geomspace(hottest, coldest, slices).tolist()):
            gap = max(0, run.load - 1 - run.bound)
            walk.filling.aims[:] = instance.rooms(
                run.load - 1 - int(gap * _in_turn(_TARGET_SHARES, turn))
            )
            self._slice(
                walk, Heat(temperature, _PER_COST, float(per_move), _GROWTH, True), weights, done
            )
            yield
            if instance.has_table and self._bounds.prices is not prices:
                break
        return walk.bins.bin_of

    def _slice(self, walk: Walk, heat: Heat, weights: Floats, done: int) -> None:
        run, filling = self._run, walk.filling
        filling.weights[:] = weights * np.minimum(filling.weights / weights, 1e12) ** (
            _FADING * bool(done)
        )
        filling.rooms[:] = self._instance.rooms(run.load - 1)
        filling.totals[BEST_MOVES], filling.totals[FOUND] = run.penalty, 0
        moves.anneal(walk, heat, _SLICE, not done)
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

    def _residue(self, target: int, most_moves: int) -> Residue | None:
        """Only where it tells the bins apart."""
        instance = self._instance
        if instance.has_table or instance.penalised or not self._packing.usable.all():
            with suppress(GaveUp):
                return self._bounds.residue(target, most_moves)
        return None

    def _prices(self) -> Floats:
        """A step of work costs about 1."""
        prices, rows = self._bounds.prices, self._terms.caps.shape[1] + 1
        if prices is None or not prices[:, 0].any():
            return np.tile(np.arange(rows) == 0, (self._instance.n, 1)).astype(float)
        rooms = self._instance.rooms(self._run.bound).clip(1)
        scaled: Floats = prices / np.average(prices[:, 0], weights=rooms)
        return scaled

    def _reduced_costs(self, residue: Residue) -> Floats:
        costs = costs_at(residue, self._prices())
        reduced: Floats = costs - costs.min(axis=1, keepdims=True)
        return reduced

    def _guide(self, start: Ints, residue: Residue | None, reach: float) -> Guide:
        """Each item's choices are its open bins within reach, and the one where it starts."""
        items = np.arange(self._size)
        costs: Floats = np.zeros((0, 0))
        if residue is None:
            return Guide(fixed(items), fixed(items[:0]), fixed(items[:0]), fixed(costs, np.float64))
        if self._instance.has_table:
            costs = np.full(self._instance.work.shape, min(reach, 1e3 * self._typical[0]))
            costs[residue.items] = np.minimum(self._reduced_costs(residue), costs[0, 0] * 1e3)
            costs[residue.bins >= 0, residue.bins[residue.bins >= 0]] = 0
        free, k = np.nonzero(residue.open & (not costs.size or costs[residue.items] <= reach))
        item = np.concatenate([residue.items[free], items, items[residue.bins >= 0]])
        k = np.concatenate([k, start, residue.bins[residue.bins >= 0]])
        item, k = np.divmod(np.unique(item * self._instance.n + k), self._instance.n)
        order = np.lexsort((costs[item, k], item)) if costs.size else slice(None)
        first = np.searchsorted(item, np.arange(self._size + 1))
        return Guide(
            fixed(items[np.diff(first) > 1]),
            fixed(first),
            fixed(k[order]),
            fixed(costs, np.float64),
        )


def _in_turn(values: tuple[float, ...], turn: int) -> float:
    return values[turn % len(values)]
