"""An instance seen as items in bins, with its idle nodes gone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, distinct
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sparse import SparseInstance, with_idle_nodes

FEW_ITEMS = 400  # so few that the patterns of a bin can be listed
_MOST_CELLS = 40_000_000  # items times bins
_MOST_CONFLICTS = 10_000_000
_MOST_PAIRS_IN_LAYERS, _SMALL_LAYER = 1_000_000, 16


@dataclass(frozen=True, eq=False)
class Packing:
    """Bin `k` is tuple `k`. Items in conflict (neighbours) never share a bin.

    Loads are in `units`. Two items conflict if they share a layer, lack an edge, or are in a
    limit of "at most one". Items are in order of layers. Where there would be too many pairs,
    those of a *crowded* layer are not listed as neighbours.
    """

    instance: Instance
    layer: Ints
    node: Ints
    weights: Ints  # above the layer's least
    base: Ints  # the load of an empty bin
    usable_index: Ints  # by item, its row of `usable`
    usable: Bools  # [row, bin]
    neighbour_start: Ints
    neighbours: Ints
    crowded: Bools  # by item

    @cached_property
    def allowed(self) -> Bools:
        """As `[item, bin]`, so only for a small packing."""
        return self.usable[self.usable_index]

    @cached_property
    def free(self) -> Bools:
        """By item: whether it may go to any bin, whatever is there."""
        unrestricted = np.take(self.usable.all(axis=1), self.usable_index)
        free: Bools = unrestricted & ~self.crowded & (np.diff(self.neighbour_start) == 0)
        return free

    @cached_property
    def owners(self) -> Ints:
        """For each entry of `neighbours`, the item whose neighbour it is."""
        return np.repeat(np.arange(len(self.weights)), np.diff(self.neighbour_start))

    def neighbours_of(self, item: int) -> Ints:
        return self.neighbours[self.neighbour_start[item] : self.neighbour_start[item + 1]]

    @cached_property
    def kinds(self) -> Ints:
        """For each bin, the first bin that is just like it."""
        first: dict[object, int] = {}
        keys = zip(self.base.tolist(), (column.tobytes() for column in self.usable.T), strict=True)
        return np.array([first.setdefault(key, k) for k, key in enumerate(keys)])

    def conflict_matrix(self) -> Bools:
        size = len(self.weights)
        matrix = np.zeros((size, size), np.bool_)
        matrix[self.owners, self.neighbours] = True
        return matrix

    def places(self, items: list[int]) -> tuple[tuple[int, int], ...]:
        return tuple(zip(self.layer[items].tolist(), self.node[items].tolist(), strict=True))

    def bins(self, tuples: Ints) -> Ints:
        if isinstance(self.instance, SparseInstance):
            return tuples.copy()
        holder = np.empty((self.instance.m, self.instance.n), np.int64)
        holder[np.arange(self.instance.m), tuples] = np.arange(self.instance.n)[:, None]
        bins: Ints = holder[self.layer, self.node]
        return bins

    def tuples(self, bins: Ints) -> Ints:
        """Fill up with idle nodes. Items of one layer must be in different bins."""
        if isinstance(self.instance, SparseInstance):
            return bins
        return with_idle_nodes((self.instance.m, self.instance.n), self.layer, self.node, bins)


def as_packing(instance: Instance) -> Packing | None:
    """The same problem as a packing, if its limits are all conflicts and it is not too large."""
    if isinstance(instance, SparseInstance):
        return sparse_packing(instance)
    m, n, table = instance.m, instance.n, instance.limit_table
    conflicts_only = (table.coefficient == 1).all() and (table.cap_rows == 1).all()
    conflicts_only &= not instance.all_limits.links.size
    conflicts_only &= not (instance.penalties or instance.costs or instance.cycle)
    if m < 2 or not conflicts_only or not table.layer.all():
        return None
    floors = instance.floors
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
        pairs_within(np.arange(len(layer)), layer),
        pairs_within(item[table.layer, table.node], table.limit),
    ]
    if instance.edges is not None:
        for j in 1 + np.flatnonzero(~instance.edges[1:].all(axis=(1, 2))):
            u, v = np.nonzero(~instance.edges[j])
            pairs += [
                np.stack([item[j, u], item[j + 1, v]]),
                np.stack([item[j + 1, v], item[j, u]]),
            ]
    weights = instance.units[layer, node] - floors[layer]
    base = instance.units[0] + floors[1:].sum()
    rows: dict[bytes, int] = {}
    index = np.array([rows.setdefault(row.tobytes(), len(rows)) for row in allowed])
    usable = allowed[np.unique(index, return_index=True)[1]]
    neighbours, crowded = adjacency(pairs, len(layer)), np.zeros(len(layer), np.bool_)
    return Packing(instance, layer, node, weights, base, index, usable, *neighbours, crowded)


def sparse_packing(instance: SparseInstance) -> Packing:
    """Its cost follows the items and their conflicts. The instance may have no other limits."""
    layer, sizes = instance.layer, instance.sizes
    crowded = (sizes > _SMALL_LAYER)[layer - 1] & ((sizes**2).sum() > _MOST_PAIRS_IN_LAYERS)
    conflicts = instance.conflicts.T
    pairs = [pairs_within(np.flatnonzero(~crowded), layer[~crowded]), conflicts, conflicts[::-1]]
    rows, index = np.unique(instance.usable_index, return_inverse=True)
    return Packing(
        *(instance, layer, instance.node, instance.item_units, instance.base),
        *(index, instance.usable[rows], *adjacency(pairs, len(layer)), crowded),
    )


def adjacency(pairs: list[Ints], size: int) -> tuple[Ints, Ints]:
    """Where each item's neighbours start, and the neighbours, in order."""
    one, other = np.concatenate(pairs, axis=1)
    one, other = np.divmod(distinct(one * size + other), size)
    return np.searchsorted(one, np.arange(size + 1)), other


def pairs_within(items: Ints, groups: Ints) -> Ints:
    """Every ordered pair of items within a group. `groups` is sorted."""
    first = np.searchsorted(groups, groups)
    size = np.searchsorted(groups, groups, side="right") - first
    one = np.repeat(np.arange(len(items)), size)
    other = np.arange(len(one)) - np.repeat(np.cumsum(size) - size - first, size)
    return np.stack([items[one], items[other]])[:, one != other]
