"""M1 (paper, 3.2): x[j, i, k] is 1 if tuple k holds node i of layer j."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.formulations.base import Formulation


class M1(Formulation):
    name = "M1"

    def build(self) -> None:
        index = list(map(tuple, np.argwhere(self.reduction.options).tolist()))
        self.model.x = pyo.Var(index, within=pyo.Binary)  # (3.7)
        self.x = dict(self.model.x.items())
        self.one_node_a_layer()
        self.each_node_once()
        self.follow_edges()
        self.start_in_order()

    def one_node_a_layer(self) -> None:
        """(3.2)"""
        for j, k in np.ndindex(self.m, self.n):
            self.exactly((self.x[j, i, k] for i in self.reduction.choices(j, k)), 1)

    def each_node_once(self) -> None:
        """(3.3). A node that stands for its twins is used once for each."""
        for j in range(self.m):
            for i in self.reduction.nodes(j):
                takers = (self.x[j, i, k] for k in self.reduction.takers(j, i))
                self.exactly(takers, int(self.reduction.copies[j, i]))

    def loads_within_d(self, w: list[list[int]]) -> None:
        """(3.4)"""
        for k in range(self.n):
            places = ((j, i) for j in range(self.m) for i in self.reduction.choices(j, k))
            self.within_d([(w[j][i], self.x[j, i, k]) for j, i in places])

    def follow_edges(self) -> None:
        """(3.5). By (3.2) it can name the nodes that may not follow instead, if they are fewer."""
        for j, k in np.ndindex(self.m - 1, self.n):
            following = np.array(self.reduction.choices(j + 1, k), np.int64)
            for i in self.reduction.choices(j, k):
                joined, here = self.instance.cut(j)[i, following], (1, self.x[j, i, k])
                if 2 * joined.sum() <= len(joined):
                    successors = following[joined].tolist()
                    self.at_most([here, *((-1, self.x[j + 1, v, k]) for v in successors)], 0)
                elif others := following[~joined].tolist():
                    self.at_most([here, *((1, self.x[j + 1, v, k]) for v in others)], 1)

    def start_in_order(self) -> None:
        """(3.6)"""
        for k in range(self.n):
            self.exactly(self.holds(0, k, k), 1)

    def holds(self, j: int, i: int, k: int) -> list[Any]:
        return [self.x[j, i, k]] if (j, i, k) in self.x else []

    def chosen(self, tuples: Ints) -> Iterable[Any]:
        return (self.x[j, int(i), k] for (k, j), i in np.ndenumerate(tuples))
