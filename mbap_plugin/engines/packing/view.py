"""An instance seen as items in bins, with its idle nodes gone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance

_MOST_CELLS = 40_000_000  # items times bins
_MOST_CONFLICTS = 10_000_000


@dataclass(frozen=True, eq=False)
class Packing:
    """Bin `k` is tuple `k`. Items in conflict (neighbours) never share a bin.

    Loads are in `units`. Two items conflict if they share a layer, lack an edge, or are in a
    limit of "at most one".
    """

    instance: Instance
    layer: Ints
    node: Ints
    weights: Ints  # above the layer's least
    base: Ints  # the load of an empty bin
    allowed: Bools  # [item, bin]
    neighbour_start: Ints
    neighbours: Ints

    def neighbours_of(self, item: int) -> Ints:
        return self.neighbours[self.neighbour_start[item] : self.neighbour_start[item + 1]]

    @cached_property
    def kinds(self) -> Ints:
        """For each bin, the first bin that is just like it."""
        first: dict[object, int] = {}
        keys = zip(self.base.tolist(), (column.tobytes() for column in self.allowed.T), strict=True)
        return np.array([first.setdefault(key, k) for k, key in enumerate(keys)])

    def conflict_matrix(self) -> Bools:
        size = len(self.weights)
        matrix = np.zeros((size, size), np.bool_)
        matrix[np.repeat(np.arange(size), np.diff(self.neighbour_start)), self.neighbours] = True
        return matrix

    def places(self, items: list[int]) -> tuple[tuple[int, int], ...]:
        return tuple(zip(self.layer[items].tolist(), self.node[items].tolist(), strict=True))

    def bins(self, tuples: Ints) -> Ints:
        holder = np.empty((self.instance.m, self.instance.n), np.int64)
        holder[np.arange(self.instance.m), tuples] = np.arange(self.instance.n)[:, None]
        bins: Ints = holder[self.layer, self.node]
        return bins

    def tuples(self, bins: Ints) -> Ints:
        """Fill up with idle nodes. Items of one layer must be in different bins."""
        nodes = np.full((self.instance.m, self.instance.n), -1)
        nodes[self.layer, bins] = self.node
        idle = np.ones(nodes.shape, np.bool_)
        idle[self.layer, self.node] = False
        nodes[nodes < 0] = np.nonzero(idle)[1]
        return nodes.T


def as_packing(instance: Instance) -> Packing | None:
    """The same problem as a packing, if its limits are all conflicts and it is not too large."""
    m, n, table = instance.m, instance.n, instance.limit_table
    conflicts_only = (table.coefficient == 1).all() and (table.cap_rows == 1).all()
    conflicts_only &= not instance.all_limits.links.size
    if m < 2 or instance.penalties is not None or not conflicts_only or not table.layer.all():
        return None
    floors = instance.units.min(axis=1)
    busy = instance.units > floors[:, None]
    busy[table.layer, table.node] = True
    missing = (m - 1) * n * n - instance.edge_count
    if missing > _MOST_CONFLICTS:
        return None
    if instance.edges is not None:
        busy[1:-1] |= ~instance.edges[1:].all(axis=2)
        busy[1:] |= ~instance.edges.all(axis=1)
    if instance.allowed is not None:
        busy |= ~np.take(instance.allowed.rows.all(axis=1), instance.allowed.index)
        if not instance.allowed.layer(0).diagonal().all():
            return None
    busy[0] = False
    layer, node = np.nonzero(busy)
    sizes = np.concatenate([busy.sum(axis=1), np.diff(table.start)])
    if not 0 < len(layer) * n <= _MOST_CELLS or (sizes**2).sum() > _MOST_CONFLICTS:
        return None
    item = np.full((m, n), -1)
    item[layer, node] = np.arange(len(layer))
    allowed = np.ones((len(layer), n), np.bool_)
    if instance.allowed is not None:
        allowed &= instance.allowed.rows[instance.allowed.index[layer, node]]
    allowed[layer == 1] &= instance.cut(0).T[node[layer == 1]]
    pairs = [
        _pairs(np.arange(len(layer)), layer),
        _pairs(item[table.layer, table.node], table.limit),
    ]
    if instance.edges is not None:
        for j in 1 + np.flatnonzero(~instance.edges[1:].all(axis=(1, 2))):
            u, v = np.nonzero(~instance.edges[j])
            pairs += [
                np.stack([item[j, u], item[j + 1, v]]),
                np.stack([item[j + 1, v], item[j, u]]),
            ]
    one, other = np.concatenate(pairs, axis=1)
    one, other = np.divmod(np.unique(one * len(layer) + other), len(layer))
    weights = instance.units[layer, node] - floors[layer]
    base = instance.units[0] + floors[1:].sum()
    neighbour_start = np.searchsorted(one, np.arange(len(layer) + 1))
    return Packing(instance, layer, node, weights, base, allowed, neighbour_start, other)


def _pairs(items: Ints, groups: Ints) -> Ints:
    """Every ordered pair of items within a group. `groups` is sorted."""
    first = np.searchsorted(groups, groups)
    size = np.searchsorted(groups, groups, side="right") - first
    one = np.repeat(np.arange(len(items)), size)
    other = np.arange(len(one)) - np.repeat(np.cumsum(size) - size - first, size)
    return np.stack([items[one], items[other]])[:, one != other]
