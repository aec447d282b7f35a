"""A first solution and first bounds for a fleet, from numpy alone."""

from dataclasses import replace

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.fleet.counting import counting_bounds
from mbap_plugin.engines.fleet.homes import Homes
from mbap_plugin.engines.packing.interchange import interchange
from mbap_plugin.engines.packing.longest_first import longest_first, placing_order
from mbap_plugin.engines.packing.view import Packing, sparse_packing
from mbap_plugin.engines.run import Run

_MOST_CELLS = 5_000_000  # items times bins, for a rule that weighs up every bin for every item
_UNTIMED = 5000  # items placed between two looks at the clock


def begin(run: Run, instance: FleetInstance) -> None:
    packing, homes = sparse_packing(instance), Homes(instance)
    for _ in counting_bounds(run, instance, homes):
        pass
    if run.finished() and (run.best is not None or run.obstacle is not None):
        return
    is_decision = run.enough >= 0 and instance.demands.size > 0
    if is_decision:
        _offer(run, instance, _FirstFit(instance, packing, tightly=True).fill(homes, run))
        if run.finished():
            return
    # With the room that it lacks as its load so far, each bin is like any other.
    rooms = instance.rooms(run.bound)
    levelled = replace(packing, base=rooms.max() - rooms)
    has_one_weight = not (instance.has_table or instance.penalised)
    if has_one_weight and (rooms.max() + instance.most_work) * instance.n < 2**62:
        _offer(run, instance, longest_first(levelled))
    is_small = len(instance.layer) * instance.n <= _MOST_CELLS
    has_caps = instance.demands.size or instance.fleet.deadline is not None
    if not run.settled() and (is_small or run.best is None):
        _offer(run, instance, _FirstFit(instance, packing, tightly=False).fill(homes, run))
    if run.best is None and has_caps and not is_decision and (is_small or not run.finished()):
        _offer(run, instance, _FirstFit(instance, packing, tightly=True).fill(homes, run))
    if instance.penalised:
        run.follow(counting_bounds(run, instance, homes))
    elif has_one_weight and not instance.demands.size:
        run.follow(interchange(run, levelled, int(rooms.max())))


def _offer(run: Run, instance: FleetInstance, bins: Ints) -> None:
    if first_violation(instance, bins) is None:
        run.offer(bins, "greedy")
    elif run.near is None or _overrun(instance, bins) < _overrun(instance, run.near):
        run.near = bins


def _overrun(instance: FleetInstance, bins: Ints) -> float:
    """Of all caps, each as a share of itself."""
    caps = np.column_stack([instance.deadline_rooms, instance.caps])
    used = np.zeros_like(caps)
    work = instance.work_in(np.arange(len(bins)), bins)
    np.add.at(used, bins, np.column_stack([work, instance.demands]))
    return float(((used - caps).clip(0) / caps.clip(1)).sum())


class _FirstFit:
    """Each item stays at home if it can. The others go, longest first, where they end soonest.

    `tightly`, they go bulkiest first to the first bin that they fit, as in bin packing.
    """

    def __init__(self, instance: FleetInstance, packing: Packing, *, tightly: bool) -> None:
        self._instance, self._packing, self._tightly = instance, packing, tightly
        self._bins = np.full(len(instance.layer), -1)
        self._work, self._sizes = np.zeros((2, instance.n), np.int64)
        self._spare = instance.caps.T.copy()

    def fill(self, homes: Homes, run: Run) -> Ints:
        packing = replace(self._packing, weights=self._bulk()) if self._tightly else self._packing
        order = placing_order(packing)
        self._settle(homes)
        for count, item in enumerate(order[self._bins[order] < 0].tolist()):
            if count % _UNTIMED == _UNTIMED - 1 and not run.time_left():
                break
            self._put(item, self._best_bin(item, homes.bins[item]))
        return np.where(self._bins < 0, np.arange(len(order)) % self._instance.n, self._bins)

    def _bulk(self) -> Ints:
        """An item's shares of the mean caps, added up."""
        instance = self._instance
        amounts = np.column_stack([instance.item_units, instance.demands])
        caps = np.column_stack([instance.deadline_rooms, instance.caps]).mean(axis=0).clip(1)
        ranks: Ints = np.unique((amounts / caps).sum(axis=1), return_inverse=True)[1]
        return ranks

    def _settle(self, homes: Homes) -> None:
        """At once where the bin keeps its rules. Elsewhere the shortest stay, as they are most."""
        instance, items = self._instance, np.flatnonzero(homes.bins >= 0)
        is_calm = homes.needs(instance.deadline_rooms)[homes.bins[items]] == 0
        calm, others = items[is_calm & (homes.loss[items] > 0)], items[~is_calm]
        self._bins[calm] = bins = homes.bins[calm]
        np.add.at(self._work, bins, instance.work_in(calm, bins))
        np.add.at(self._sizes, bins, 1)
        np.subtract.at(self._spare.T, bins, instance.demands[calm])
        for item in others[np.argsort(instance.item_units[others], kind="stable")].tolist():
            if not self._faults(item)[homes.bins[item]]:
                self._put(item, homes.bins[item])

    def _faults(self, item: int) -> Ints:
        """By bin: how many rules the item would break there."""
        instance, layer = self._instance, self._instance.layer[item]
        mates = self._bins[instance.first[layer] : instance.first[layer + 1]]
        taken = np.append(self._bins[self._packing.neighbours_of(item)], mates)
        faults: Ints = np.bincount(taken + 1, minlength=instance.n + 1)[1:]
        faults += 2 * ~instance.usable[instance.usable_index[item]]
        faults += self._work + instance.work[item] > instance.deadline_rooms
        for demand, spare in zip(instance.demands[item].tolist(), self._spare, strict=True):
            faults += (spare < demand) & (demand > 0)
        return faults

    def _best_bin(self, item: int, home: int) -> int:
        instance, faults = self._instance, self._faults(item)
        fits: Bools = faults == faults.min()
        if home >= 0 and fits[home]:
            return home
        if self._tightly and not faults.min():
            return int(fits.argmax())
        # Where its work differs, a bin that suits the item ill must be far the lighter.
        work = instance.work[item]
        waste = (work - instance.item_units[item]) * len(self._bins) / instance.n
        ends = instance.base + (self._work + work + waste) * instance.rates
        ends += self._sizes / (len(self._bins) + 1)  # ties go to the bin with the fewest items
        return int(np.where(fits, ends, np.inf).argmin())

    def _put(self, item: int, k: int) -> None:
        instance = self._instance
        self._bins[item] = k
        self._work[k] += instance.work[item, k * instance.has_table]
        self._sizes[k] += 1
        self._spare[:, k] -= instance.demands[item]
