"""One walk through the solutions of a packing."""

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.prices import PriceRange
from mbap_plugin.engines.packing import moves
from mbap_plugin.engines.packing.bins import BEST_LOAD, FOUND, VIOLATED, Bins, Items
from mbap_plugin.engines.packing.longest_first import longest_first
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.jit import fixed, random_state

_MOST_CELLS_TO_TABULATE = 2_000_000  # items times bins


class PackingWalker:
    """It starts from the best solution, or else from longest-first."""

    prices = PriceRange()  # a packing has no costs

    def __init__(self, run: Run, packing: Packing, stream: int) -> None:
        self.run, self.packing = run, packing
        self.size = len(packing.weights)
        self._items = items_of(packing)
        self._random = random_state(run.options.seed, stream)
        self.jump(
            run.near if run.best is None and isinstance(run.instance, SparseInstance) else run.best
        )

    def jump(self, tuples: Ints | None) -> None:
        start = longest_first(self.packing) if tuples is None else self.packing.bins(tuples)
        self._bins = empty_bins(self.packing, start, self._random)
        self._fresh = True

    def walk(self, params: Parameters, count: int) -> None:
        totals = self._bins.totals
        totals[BEST_LOAD], totals[FOUND] = self.run.load, 0
        moves.anneal(self._items, self._bins, params, count, self._fresh)
        self._fresh = False
        if totals[FOUND]:
            self.run.offer(self.packing.tuples(self._bins.best), "search")

    def tuples(self) -> Ints:
        return self.packing.tuples(self._bins.bin_of)


def items_of(packing: Packing) -> Items:
    by_weight = np.argsort(packing.weights, kind="stable")
    layer, crowded = packing.layer, packing.crowded
    return Items(
        weights=fixed(packing.weights),
        by_weight=fixed(by_weight),
        rank=fixed(np.argsort(by_weight)),
        neighbour_start=fixed(packing.neighbour_start),
        neighbours=fixed(packing.neighbours),
        crowd_start=fixed(crowded * np.searchsorted(layer, layer)),
        crowd_end=fixed(crowded * np.searchsorted(layer, layer, side="right")),
        usable_index=fixed(packing.usable_index),
        usable=fixed(packing.usable, np.bool_),
    )


def empty_bins(packing: Packing, start: Ints, random: Array) -> Bins:
    """A kernel's first call fills them as `start` says."""
    size, n = len(packing.weights), len(packing.base)
    tabulates = size * n <= _MOST_CELLS_TO_TABULATE and not packing.crowded.any()

    def zeros(length: int) -> Ints:
        return np.zeros(length, np.int64)

    return Bins(
        bin_of=zeros(size) - 1,
        loads=packing.base.copy(),
        clash_table=(~packing.allowed if tabulates else np.zeros((0, n))).astype(np.int32),
        violations=zeros(n),
        head=zeros(n),
        following=zeros(size),
        preceding=zeros(size),
        sizes=zeros(n),
        violated=zeros(n),
        violated_place=zeros(n) - 1,
        chain=zeros(size),
        chain_end=zeros(moves.MOST_CHAINS + 1),
        chain_gain=zeros(moves.MOST_CHAINS),
        marked=np.zeros(size, np.bool_),
        totals=zeros(VIOLATED + 1),
        best=start,
        random=random,
    )
