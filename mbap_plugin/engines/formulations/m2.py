"""M2 (paper, 3.3): x[j, u, v, k] is 1 if tuple k goes from node u of layer j to node v."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.formulations.base import Formulation


class M2(Formulation):
    """Needs two layers or more."""

    name = "M2"

    def build(self) -> None:
        options = self.reduction.options
        index = [
            (j, u, v, k)
            for j, k in np.ndindex(self.m - 1, self.n)
            for u, v in np.argwhere(
                self.instance.cut(j) & options[j, :, k, None] & options[j + 1, :, k]
            ).tolist()
        ]
        self.model.x = pyo.Var(index, within=pyo.Binary)  # (3.14)
        self.leaving: dict[tuple[int, int, int], list[Any]] = defaultdict(list)
        self.entering: dict[tuple[int, int, int], list[Any]] = defaultdict(list)
        for (j, u, v, k), x in self.model.x.items():
            self.leaving[j, u, k].append(x)
            self.entering[j + 1, v, k].append(x)
        self.start_in_order()
        self.conserve_flow()
        self.visit_each_node(self.entering, range(1, self.m))  # (3.12)
        self.visit_each_node(self.leaving, range(self.m - 1))  # (3.13)

    def loads_within_d(self, w: list[list[int]]) -> None:
        """(3.9)"""
        for k in range(self.n):
            costs = {(j, v): w[j][v] for j in range(1, self.m) for v in range(self.n)}
            self.within_d(self.collected(k, costs), fixed=w[0][k])

    def start_in_order(self) -> None:
        """(3.10)"""
        for k in range(self.n):
            self.exactly(self.leaving[0, k, k], 1)

    def conserve_flow(self) -> None:
        """(3.11)"""
        for j in range(1, self.m - 1):
            for v, k in np.argwhere(self.reduction.options[j]).tolist():
                out = [(1, x) for x in self.leaving[j, v, k]]
                self._row(0, out + [(-1, x) for x in self.entering[j, v, k]], 0)

    def visit_each_node(self, edges: dict[tuple[int, int, int], list[Any]], layers: range) -> None:
        """A node that stands for its twins is visited once for each."""
        for j in layers:
            for v in self.reduction.nodes(j):
                visits = (x for k in range(self.n) for x in edges[j, v, k])
                self.exactly(visits, int(self.reduction.copies[j, v]))

    def holds(self, j: int, i: int, k: int) -> list[Any]:
        return (self.entering if j else self.leaving).get((j, i, k), [])

    def chosen(self, tuples: Ints) -> Iterable[Any]:
        for k, nodes in enumerate(tuples.tolist()):
            yield from (self.model.x[j, nodes[j], nodes[j + 1], k] for j in range(self.m - 1))
