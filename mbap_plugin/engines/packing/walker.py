"""One walk through the solutions of a packing."""

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.packing import moves
from mbap_plugin.engines.packing.moves import Bins, Items
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.jit import fixed, random_state
from mbap_plugin.engines.search.energy import Parameters


class PackingWalker:
    """It starts from the best solution, or else from longest-first."""

    wide_share = 3

    def __init__(self, run: Run, packing: Packing, stream: int) -> None:
        self.run, self.packing = run, packing
        self.size = len(packing.weights)
        by_weight = np.argsort(packing.weights, kind="stable")
        arrays = (by_weight, np.argsort(by_weight), packing.neighbour_start, packing.neighbours)
        self._items = Items(fixed(packing.weights), *map(fixed, arrays))
        self._random = random_state(run.options.seed, stream)
        self.jump(run.best)

    def jump(self, tuples: Ints | None) -> None:
        size, n = self.size, len(self.packing.base)

        def zeros(length: int) -> Ints:
            return np.zeros(length, np.int64)

        self._bins = Bins(
            bin_of=zeros(size) - 1 if tuples is None else self.packing.bins(tuples),
            loads=self.packing.base.copy(),
            clashes=(~self.packing.allowed).astype(np.int32),
            violations=zeros(n),
            members=np.zeros((n, size), np.int32),
            sizes=zeros(n),
            place=zeros(size),
            violated=zeros(n),
            violated_place=zeros(n) - 1,
            chain=zeros(size),
            chain_end=zeros(moves.MOST_CHAINS + 1),
            chain_gain=zeros(moves.MOST_CHAINS),
            marked=np.zeros(size, np.bool_),
            totals=zeros(moves.VIOLATED + 1),
            best=zeros(size),
            random=self._random,
        )
        self._fresh = True

    def walk(self, params: Parameters, count: int) -> None:
        totals = self._bins.totals
        totals[moves.BEST_LOAD], totals[moves.FOUND] = self.run.load, 0
        moves.anneal(self._items, self._bins, params, count, self._fresh)
        self._fresh = False
        if totals[moves.FOUND]:
            self.run.offer(self.packing.tuples(self._bins.best), "search")

    def loads(self) -> Ints:
        return self._bins.loads

    def tuples(self) -> Ints:
        return self.packing.tuples(self._bins.bin_of)
