"""An instance that stores only its busy nodes, and a solution that places only those."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints, distinct_pairs, frozen
from mbap_plugin.core.comfort import Comfort
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.scaling import scale_values
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.solution import Solution

_MOST_POSSIBLE_EDGES = 60_000_000  # beyond this, conflicts of neighbouring layers are limits too
_WRITTEN_OUT_ADVICE = (
    '. They are written out only for a method other than "auto", "search" or "greedy", for '
    "limits other than conflicts, and for a plugin that reads them"
)


def _once_written_out(name: str) -> Any:
    return property(lambda self: getattr(self.written_out, name))


@dataclass(eq=False, repr=False)
class SparseInstance(Instance):
    """Its busy nodes after layer 0 are *items*, numbered layer by layer. The rest are idle.

    It answers as any instance does, but writes its layers out only when they are asked for. A
    split may be given as tuples, or as *holders*: for each item, the tuple that has it.

    values: the weights of layer 0, and then those of the items. None is negative.
    sizes: how many items each later layer has. They are its first nodes.
    conflicts: pairs of items that no tuple holds together.
    usable: `usable[usable_index[item], k]` says whether tuple `k` may take the item.
    """

    values: Array
    sizes: Ints
    conflicts: Ints
    usable_index: Ints
    usable: Bools
    other_limits: Sequence[Limit] = ()
    comfort: Comfort | None = None

    def __post_init__(self) -> None:
        self.m, self.n = len(self.sizes) + 1, self.usable.shape[1]
        self.penalties = self.cycle = self.costs = self.cost_table = None
        self.first: Ints = np.concatenate([[0, 0], np.cumsum(self.sizes)])  # item, by layer
        self.layer: Ints = np.repeat(np.arange(1, self.m), self.sizes)
        self.node: Ints = np.arange(len(self.layer)) - self.first[self.layer]
        pairs = distinct_pairs(self.conflicts)
        self.conflicts = pairs[self.layer[pairs[:, 0]] != self.layer[pairs[:, 1]]]
        self._layer_starts = np.concatenate([[0], self.n + self.first[1:-1]])  # in `values`
        heaviest = np.maximum.reduceat(self.values.astype(np.float64), self._layer_starts)
        self.scale = scale_values(self.values, float(heaviest.sum()), self.n)
        self.base: Ints = frozen(self.scale.units[: self.n])
        self.item_units: Ints = frozen(self.scale.units[self.n :])

    weights = _once_written_out("weights")
    units = _once_written_out("units")
    edges = _once_written_out("edges")
    allowed = _once_written_out("allowed")
    limits = _once_written_out("limits")
    sums = _once_written_out("sums")
    all_limits = _once_written_out("all_limits")
    costed = _once_written_out("costed")
    limit_table = _once_written_out("limit_table")
    comfort_table = _once_written_out("comfort_table")

    @cached_property
    def written_out(self) -> Instance:
        """The same instance, with its idle nodes."""
        weights = np.zeros(self.shape_to_write(), self.values.dtype)
        weights[0], weights[self.layer, self.node] = self.values[: self.n], self.values[self.n :]
        places = np.column_stack([self.layer, self.node])
        edges = allowed = None
        if self._are_edges.any():
            edges = np.ones((self.m - 1, self.n, self.n), np.bool_)
            one, other = self.conflicts[self._are_edges].T
            edges[self.layer[one], self.node[one], self.node[other]] = False
        if self._is_restricted:
            index = np.zeros(weights.shape, np.int64)
            index[self.layer, self.node] = self.usable_index + 1
            allowed = NodeTable(index, np.vstack([np.ones(self.n, np.bool_), self.usable]))
        limits = [Limit(pair, 1) for pair in places[self.conflicts[~self._are_edges]].tolist()]
        limits += self.other_limits
        return Instance(weights, edges, allowed=allowed, limits=limits, comfort=self.comfort)

    def shape_to_write(self) -> tuple[int, int]:
        subject = f"{self.m:,} layers of {self.n:,}"
        check_size("nodes", self.m * self.n, subject, _WRITTEN_OUT_ADVICE)
        return self.m, self.n

    @cached_property
    def _are_edges(self) -> Bools:
        """Which conflicts are missing edges. The others are limits."""
        one, other = self.layer[self.conflicts.T]
        are_edges: Bools = (other == one + 1) & (self.m * self.n**2 <= _MOST_POSSIBLE_EDGES)
        return are_edges

    @property
    def _is_restricted(self) -> bool:
        return not self.usable[np.unique(self.usable_index)].all()

    @cached_property
    def edge_count(self) -> int:
        return (self.m - 1) * self.n**2 - int(self._are_edges.sum())

    @property
    def plain(self) -> bool:
        return bool(self._are_edges.all()) and not (self._is_restricted or self.other_limits)

    @property
    def floors(self) -> Ints:
        floors: Ints = np.minimum.reduceat(self.scale.units, self._layer_starts)
        floors[1:][self.sizes < self.n] = 0
        return floors

    def above(self, floors: Ints) -> Ints:
        return np.concatenate([self.base - floors[0], self.item_units - floors[self.layer]])

    def holders(self, split: Ints) -> Ints:
        if split.ndim == 1:
            return split
        holders: Ints = split.T.argsort(axis=1)[self.layer, self.node]
        return holders

    def tuples(self, split: Ints) -> Ints:
        if split.ndim == 2:
            return split
        return with_idle_nodes(self.shape_to_write(), self.layer, self.node, split)

    def loads(self, tuples: Ints) -> Ints:
        loads = self.base.copy()
        np.add.at(loads, self.holders(tuples), self.item_units)
        return loads

    def exact_loads(self, split: Ints) -> list[Fraction]:
        """In the caller's unit, without the rounding of `units`."""
        # The denominators of floats are powers of two, so the largest is common to all.
        ratios = [value.as_integer_ratio() for value in self.values.tolist()]
        common, loads = max(below for _, below in ratios), [0] * self.n
        owners = [*range(self.n), *self.holders(split).tolist()]
        for k, (above, below) in zip(owners, ratios, strict=True):
            loads[k] += above * (common // below)
        return [Fraction(load, common) for load in loads]

    def heaviest(self, tuples: Ints) -> Fraction:
        if self.scale.exact:
            return super().heaviest(tuples)
        return max(self.exact_loads(tuples))


def with_idle_nodes(shape: tuple[int, int], layer: Ints, node: Ints, holders: Ints) -> Ints:
    """Tuples in which these nodes have these holders, who must differ within a layer."""
    nodes = np.full(shape, -1)
    nodes[layer, holders] = node
    idle = np.ones(shape, np.bool_)
    idle[layer, node] = False
    nodes[nodes < 0] = np.nonzero(idle)[1]
    return nodes.T


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SparseSolution(Solution):
    """It keeps the holders, and writes its tuples out only when they are asked for."""

    instance: SparseInstance = field(repr=False)

    @cached_property
    def tuples(self) -> Ints:
        return frozen(self.instance.tuples(self.split))
