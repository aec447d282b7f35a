"""Bounds for a fleet by the pigeonhole principle. None costs items times bins."""

from collections.abc import Callable

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.engines.fleet.homes import Homes
from mbap_plugin.engines.packing.bounds import needs_more_bins
from mbap_plugin.engines.proofs import NO_LOAD
from mbap_plugin.engines.run import Run, Steps

_COUNTS_TRIED = 24
_MOST_CELLS_OF_SETS = 20_000_000  # sets of bins, squared, times bins


class Heap:
    """Amounts that are to be shared among bins."""

    def __init__(self, amounts: Ints) -> None:
        self.rising = np.sort(amounts)
        self._sums = np.append(0, np.cumsum(self.rising))
        self.of_largest: Ints = self._sums[-1] - self._sums[::-1]  # by their count

    def overfills(self, rooms: Ints) -> bool:
        """By the total, by the largest few, or by the count of those from some size up."""
        rooms, size, sums = np.sort(rooms[rooms >= 0])[::-1], len(self.rising), self._sums
        if not size or not len(rooms):
            return size > 0
        # Sums of rooms may pass 64 bits, but they then hold everything anyway.
        enough = np.searchsorted(np.cumsum(rooms, dtype=np.float64), 2.0 * sums[-1]) + 1
        largest = np.cumsum(rooms[:enough])[:size]
        if (
            rooms[:enough].sum() < sums[-1]
            or (largest < self.of_largest[1 : len(largest) + 1]).any()
        ):
            return True
        counts = np.append(np.geomspace(1, size, _COUNTS_TRIED).astype(np.int64), size)
        counts = np.append(counts, 1 + len(rooms) * np.arange(1, 4))
        first = size - np.unique(counts.clip(1, size))[:, None]
        held = np.searchsorted(sums, sums[first] + rooms, side="right") - 1 - first
        return bool((held.sum(axis=1) < size - first[:, 0]).any())


class Counting:
    def __init__(self, instance: FleetInstance, homes: Homes) -> None:
        self._instance, self._homes, self._work = instance, homes, Heap(instance.item_units)
        self._fullest = np.full(instance.n, instance.most_work)
        self._is_overfull = False
        for demands, caps in zip(instance.demands.T, instance.caps.T, strict=True):
            if demands.min(initial=0) >= 0:
                self._add_sum(Heap(demands), caps)
        rows, index = np.unique(instance.usable_index, return_inverse=True)
        is_few = len(rows) ** 2 * instance.n <= _MOST_CELLS_OF_SETS
        self._sets, totals = instance.usable[rows][: len(rows) * is_few], np.zeros(len(rows))
        np.add.at(totals, index, instance.item_units)
        within = (~self._sets[:, ~bins].any(axis=1) for bins in self._sets)
        self._confined = np.array([totals[each].sum() for each in within])

    def _add_sum(self, heap: Heap, caps: Ints) -> None:
        """A bin that can take only so many items has no more work than the longest have."""
        self._is_overfull |= heap.overfills(caps)
        self._is_overfull |= needs_more_bins(heap.rising, int(caps.max()), len(caps))
        most = np.searchsorted(np.cumsum(heap.rising), caps, side="right")
        if not self._instance.has_table:
            self._fullest = np.minimum(self._fullest, self._work.of_largest[most])

    def refutes(self, target: int, most_moves: int) -> bool:
        rooms = self._instance.rooms(target)
        if self._instance.penalised and self._homes.least_moves(rooms) > most_moves:
            return True
        rooms = np.minimum(rooms, self._fullest)
        offered = np.where(self._sets, rooms.clip(0), 0.0).sum(axis=1)
        return self._is_overfull or self._work.overfills(rooms) or (offered < self._confined).any()


def counting_bounds(run: Run, instance: FleetInstance, homes: Homes) -> Steps:
    counting = Counting(instance, homes)
    if instance.penalised:
        run.raise_penalty_bound(homes.least_moves(instance.deadline_rooms))
    most_moves = run.penalty
    yield from bisect(
        run, instance, lambda target: counting.refutes(target, most_moves), "counting bound"
    )


def bisect(run: Run, instance: FleetInstance, refutes: Callable[[int], bool], by: str) -> Steps:
    """Raise the bound past the highest load that is refuted. If any load is, so is the instance."""
    if run.best is None and refutes(NO_LOAD):
        run.refute(by=by)
        return
    low, high = max(0, run.own.bound), int(instance.ends(instance.deadline_rooms).max())
    while low < (high := min(high, run.load)):
        if refutes(target := (low + high - 1) // 2):
            run.raise_bound(low := instance.next_load(target), by)
        else:
            rooms = instance.rooms(target)
            high = int(instance.ends(rooms).max(where=rooms >= 0, initial=0))
        yield
