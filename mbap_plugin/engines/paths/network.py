"""An instance as a list of edges, with weights divided down until the tables are small."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.bounds.matching import Matching
from mbap_plugin.engines.paths.tables import Graph, Tables
from mbap_plugin.engines.runtime.jit import fixed

_WIDEST = 1200  # loads in a table row
_MOST_NODES, _MOST_LAYERS = 10_000, 500
_CELLS_PER_SLICE = 30_000_000


def small_enough(instance: Instance) -> bool:
    """Whether one pass over the tables fits a slice."""
    if instance.m * instance.n > _MOST_NODES or not 1 < instance.m <= _MOST_LAYERS:
        return False
    width = min(_WIDEST, int(np.ptp(instance.units, axis=1).sum()))
    cells = max(instance.edge_count, (instance.m - 1) * instance.n**2 // 30) * (width + 30)
    return cells <= _CELLS_PER_SLICE


class Network:
    """For targets up to `ceiling`. Rounding weights down keeps every refutation valid."""

    def __init__(self, instance: Instance, ceiling: int) -> None:
        self.m, self.n = m, n = instance.m, instance.n
        floors = instance.units.min(axis=1)
        units = (instance.units - floors[:, None]).ravel()
        self.floor = int(floors.sum())
        self.divisor = max(0, ceiling - self.floor) // _WIDEST + 1
        layer, v, u = np.nonzero([instance.cut(j).T for j in range(m - 1)])
        tail, head = layer * n + u, (layer + 1) * n + v
        by_tail, nodes = np.argsort(tail, kind="stable"), np.arange(m * n + 1)
        starts = np.searchsorted(head, nodes), np.searchsorted(tail[by_tail], nodes)
        self.graph = Graph(
            n,
            fixed(units),
            fixed(units // self.divisor),
            self.divisor > 1,
            *map(fixed, (tail, head, *starts, by_tail)),
        )
        shape = (m * n, self.room(ceiling) + 1)
        ranges, prices = np.zeros((7, m * n), np.int64), np.zeros(m * n, np.int32)
        best, masses = np.zeros((2, *shape), np.int32), np.zeros((2, *shape), np.float32)
        self.tables = Tables._make([*ranges, *best, prices, *masses])
        self.passes_per_slice = max(1, _CELLS_PER_SLICE // (len(tail) * (shape[1] + 300)))

    def room(self, target: int) -> int:
        """The most that a path within `target` can weigh in the tables."""
        return max(0, target - self.floor) // self.divisor

    def cuts(self, alive: Bools) -> Bools:
        cuts = np.zeros((self.m - 1, self.n, self.n), np.bool_)
        cuts.reshape(-1, self.n)[self.graph.tail[alive], self.graph.head[alive] % self.n] = True
        return cuts

    def tuples(self, alive: Bools) -> Ints:
        """The solution, when each node has one edge left."""
        columns = [np.arange(self.n)]
        for successor in self.cuts(alive).argmax(axis=2):
            columns.append(successor[columns[-1]])
        return np.stack(columns, axis=1)

    def matching_prices(self, alive: Bools) -> tuple[Ints, Bools]:
        """Prices under which only edges in a perfect matching are worth 0, and those edges.

        If some cut has no perfect matching, no edge is kept, and the prices show why.
        """
        prices = np.zeros((self.m, self.n), np.int64)
        cuts = self.cuts(alive)
        for j, cut in enumerate(cuts):
            matching = Matching(cut)
            if not matching.complete():
                prices[:] = 0
                prices[j, matching.hall_set()] = 1
                prices[j + 1, cut[matching.hall_set()].any(axis=0)] = -1
                return prices, np.zeros_like(alive)
            # An edge is in a perfect matching when it lies on a cycle of takeovers.
            reach = cut[:, matching.column_of].astype(np.float32)
            while np.count_nonzero(wider := reach @ reach) > np.count_nonzero(reach):
                reach = np.minimum(wider, 1)
            level = np.count_nonzero(reach, axis=1)
            prices[j] -= level
            prices[j + 1, matching.column_of] += level
            cut &= level[:, None] == level[np.argsort(matching.column_of)]
        return prices, cuts.reshape(-1, self.n)[self.graph.tail, self.graph.head % self.n]
