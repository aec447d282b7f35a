"""Where items were before, and how many of them must leave for each bin to keep its rules."""

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.fleet import FleetInstance

_SLOT_SIZES = 32


class Homes:
    """
    bins: by item, the open bin in which it makes the fewest moves, or -1 if all are alike.
    loss: by item, the least that it adds to the moves by being anywhere else.
    forced: the moves that are made even with every item in that bin.
    """

    def __init__(self, instance: FleetInstance) -> None:
        self._instance, size = instance, len(instance.layer)
        given = instance.fleet.homes
        self.rows = rows = np.zeros((0, 2), np.int64) if given is None else given
        usable = rows[instance.usable[instance.usable_index[rows[:, 0]], rows[:, 1]]]
        pairs, stays = np.unique(usable[:, 0] * instance.n + usable[:, 1], return_counts=True)
        order = np.lexsort((-stays, pairs // instance.n))
        (item, k), stays = np.divmod(pairs[order], instance.n), stays[order]
        best = np.flatnonzero(np.diff(item, prepend=-1))
        runner_up = np.append(stays[1:] * (np.diff(item) == 0), 0)
        self.bins, self.loss = np.full(size, -1), np.zeros(size, np.int64)
        self.bins[item[best]], self.loss[item[best]] = (
            k[best],
            (stays - runner_up[: len(stays)])[best],
        )
        self.forced = len(rows) - int(stays[best].sum())
        self._housed = np.flatnonzero(self.loss)
        self._by_rules = np.maximum(self._for_conflicts(), self._for_layers())
        self._for_slots = 0
        for demands, caps in zip(instance.demands.T, instance.caps.T, strict=True):
            spare = caps - demands.clip(None, 0).sum()
            shed = self._to_shed(demands[self._housed].clip(0), spare)
            self._by_rules = np.maximum(self._by_rules, shed)
            self._for_slots = max(self._for_slots, self._slots_lacking(demands.clip(0), spare))

    def needs(self, rooms: Ints) -> Ints:
        """By bin: the least loss of the items that leave it."""
        work = self._instance.work_in(self._housed, self.bins[self._housed])
        shed = self._to_shed(work, rooms)
        return np.maximum(self._by_rules, shed)

    def least_moves(self, rooms: Ints) -> int:
        instance = self._instance
        for_work = 0 if instance.has_table else self._slots_lacking(instance.item_units, rooms)
        return self.forced + max(int(self.needs(rooms).sum()), self._for_slots, for_work)

    def _slots_lacking(self, amounts: Ints, caps: Ints) -> int:
        """Count what is free, and what the homeless need, in whole slots of some size.

        An item that moves frees at most one slot more than it takes up elsewhere.
        """
        free, homeless = caps.clip(0), amounts[self.loss == 0]
        np.subtract.at(free, self.bins[self._housed], amounts[self._housed])
        sizes = np.unique(homeless[homeless > 0]).tolist()
        tried = sizes[:: -1 - len(sizes) // _SLOT_SIZES]
        return max([0, *(int((homeless // x).sum()) - sum((free // x).tolist()) for x in tried)])

    def moves(self, items: Ints) -> Ints:
        """As `[item, bin]`, for items in rising order."""
        item, k = self.rows[np.isin(self.rows[:, 0], items)].T
        stays = np.zeros((len(items), self._instance.n), np.int64)
        np.add.at(stays, (np.searchsorted(items, item), k), 1)
        moves: Ints = stays.sum(axis=1, keepdims=True) - stays
        return moves

    def _to_shed(self, amounts: Ints, caps: Ints) -> Ints:
        """Each item counts as `loss` equal parts, rounded up, and the largest parts go first."""
        loss, bins = self.loss[self._housed], self.bins[self._housed]
        excess = -caps
        np.add.at(excess, bins, amounts)
        parts, bins = np.repeat(-(-amounts // loss), loss), np.repeat(bins, loss)
        order = np.lexsort((-parts, bins))
        parts, bins = parts[order], bins[order]
        before = np.cumsum(parts) - parts
        goes = before - before[np.searchsorted(bins, bins)] < excess[bins]
        return np.bincount(bins[goes], minlength=len(caps))

    def _for_conflicts(self) -> Ints:
        """One of each pair leaves. A greedy packing of the pairs bounds that vertex cover."""
        pairs, left = self._instance.conflicts, self.loss.copy()
        one, other = self.bins[pairs.T]
        needs = np.zeros(self._instance.n, np.int64)
        for pair in pairs[(one == other) & (one >= 0)]:
            paid = left[pair].min()
            left[pair] -= paid
            needs[self.bins[pair[0]]] += paid
        return needs

    def _for_layers(self) -> Ints:
        """All but one item of a layer leave."""
        n, housed = self._instance.n, self._housed
        seats, seat = np.unique(
            self._instance.layer[housed] * n + self.bins[housed], return_inverse=True
        )
        kept, needs = np.zeros(len(seats), np.int64), np.zeros(n, np.int64)
        np.maximum.at(kept, seat, self.loss[housed])
        np.add.at(needs, self.bins[housed], self.loss[housed])
        np.subtract.at(needs, seats % n, kept)
        return needs
