"""The rows that are still open. Their nodes are numbered through all layers."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.repair.linear import Linear


class Sparse(NamedTuple):
    """A matrix in compressed form: line `a` has the entries `start[a]:start[a + 1]`."""

    start: Ints
    place: Ints
    value: Floats

    @classmethod
    def of(cls, line: Ints, place: Ints, value: Floats, lines: int) -> "Sparse":
        order = np.argsort(line, kind="stable")
        return cls(np.searchsorted(line[order], np.arange(lines + 1)), place[order], value[order])

    def entries(self, lines: Ints) -> tuple[Ints, Ints, Floats]:
        """Of these lines: each entry's position among them, its place and its value."""
        counts = self.start[lines + 1] - self.start[lines]
        owner = np.repeat(np.arange(len(lines)), counts)
        at = np.arange(len(owner)) + (self.start[lines] - counts.cumsum() + counts)[owner]
        return owner, self.place[at], self.value[at]


class Rows:
    """A node that only one tuple may take is fixed, and comes off that tuple's caps."""

    def __init__(self, linear: Linear) -> None:
        instance, penalties = linear.instance, linear.penalties
        self.instance, self._idle = instance, linear.idle
        is_open = ~self._idle & (np.isfinite(penalties).sum(axis=2) != 1)
        self.layer, self.node = np.nonzero(is_open)
        self.penalty: Floats = penalties[is_open]
        self._holder = np.where(is_open | self._idle, -1, penalties.argmin(axis=2))
        fixed = self._holder >= 0
        self.fixed_penalty = int(penalties[fixed].min(axis=1).sum())
        floor = instance.units.min(axis=1)  # so that no weight is negative, and an idle one is 0
        above = instance.units - floor[:, None]
        self.weight: Ints = above[is_open]
        self.fixed_load: Ints = np.full(instance.n, floor.sum())
        np.add.at(self.fixed_load, self._holder[fixed], above[fixed])
        self._lay_out(linear, np.where(is_open, is_open.cumsum().reshape(is_open.shape) - 1, -1))

    def _lay_out(self, linear: Linear, number: Ints) -> None:
        caps = linear.caps.copy()
        holder, nodes = self._holder[linear.layer, linear.node], number[linear.layer, linear.node]
        fixed, is_open = holder >= 0, nodes >= 0
        np.subtract.at(caps, (linear.row[fixed], holder[fixed]), linear.value[fixed])
        live, line = np.unique(linear.row[is_open], return_inverse=True)
        nodes, value = nodes[is_open], linear.value[is_open]
        self.is_broken = bool((np.delete(caps, live, axis=0) < 0).any())
        largest = np.ones(len(live), np.int64)  # one tolerance then suits every row
        np.maximum.at(largest, line, np.abs(value))
        self.family = linear.family[live]
        self.caps: Floats = caps[live] / largest[:, None]
        self.by_row = Sparse.of(line, nodes, value / largest[line], len(live))
        self.by_node = Sparse.of(nodes, line, value / largest[line], len(self.node))

    def excess(self, nodes: Ints, tuples: Ints, shares: Floats) -> Floats:
        """By row and tuple: how far these shares of nodes pass the cap."""
        owner, row, value = self.by_node.entries(nodes)
        cells = row * self.instance.n + tuples[owner]
        used = np.bincount(cells, value * shares[owner], self.caps.size)
        excess: Floats = used.reshape(self.caps.shape) - self.caps
        return excess

    def unfitting(self) -> tuple[Ints, Ints]:
        """The nodes and tuples of pairs that pass a cap on their own, with no way back under it."""
        start, _, value = self.by_row
        only_adds = np.minimum.reduceat(value, start[:-1]) >= 0 if len(value) else start[:0] > 0
        rows, tuples = np.nonzero((self.caps < 1) & only_adds[:, None])
        owner, node, value = self.by_row.entries(rows)
        over = value > self.caps[rows, tuples][owner] + 1e-9
        return node[over], tuples[owner[over]]

    def as_tuples(self, nodes: Ints, tuples: Ints) -> Ints:
        """Given a tuple for each open node. The idle nodes are dealt out."""
        holder = self._holder.copy()
        holder[self.layer[nodes], self.node[nodes]] = tuples
        held = np.full_like(holder, -1)
        layer, node = np.nonzero(holder >= 0)
        held[layer, holder[layer, node]] = node
        held[held < 0] = np.nonzero(self._idle)[1]
        return np.ascontiguousarray(held.T)


def propagated(linear: Linear) -> Rows:
    """Rules out pairs in `linear`, for as long as that leaves further nodes with one tuple."""
    while True:
        rows = Rows(linear)
        nodes, tuples = rows.unfitting()
        rows.penalty[nodes, tuples] = np.inf
        linear.penalties[rows.layer, rows.node] = rows.penalty
        if not (np.isfinite(rows.penalty).sum(axis=1) == 1).any():
            return rows
