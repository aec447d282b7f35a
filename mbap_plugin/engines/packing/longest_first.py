"""Graham's longest-first rule, with conflicts. It needs no kernel, so it never waits for numba."""

import heapq
from array import array
from collections import defaultdict

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run

_MOST_WAVES = 50


def offer_longest_first(run: Run, packing: Packing) -> None:
    bins = longest_first(packing)
    if first_violation(run.instance, bins) is None:
        run.offer(bins, "greedy")
    else:
        run.near = bins


def longest_first(packing: Packing) -> Ints:
    """Each item's bin: the lightest of those in which it clashes least."""
    n, order = len(packing.base), placing_order(packing)
    # A bin's key orders by load and then by number. A key in the heap is stale once its bin grows.
    keys = array("q", (packing.base * n + np.arange(n)).tolist())
    heap = sorted(keys[k] for k in np.flatnonzero(packing.usable.any(axis=0))) or [keys[0]]
    chooser = _Chooser(packing, np.frombuffer(keys, np.int64))
    bins, is_free = chooser.bins, packing.free[order].tolist()
    for item, step, free in zip(
        order.tolist(), (packing.weights[order] * n).tolist(), is_free, strict=True
    ):
        while heap[0] != keys[k := heap[0] % n]:
            heapq.heappop(heap)
        if free or (chosen := chooser.choose(item, k)) == k:
            heapq.heapreplace(heap, heap[0] + step)
        else:
            k = chosen
            heapq.heappush(heap, keys[k] + step)
        bins[item] = k
        keys[k] += step
    return np.array(bins, np.int64)


class _Chooser:
    """For items under some rule."""

    def __init__(self, packing: Packing, keys: Ints) -> None:
        self.bins = [-1] * len(packing.weights)
        self._packing, self._keys = packing, keys
        self._neighbours = packing.neighbours.tolist()
        self._start = packing.neighbour_start.tolist()
        self._has_layer: dict[int, Bools] = defaultdict(lambda: np.zeros(len(keys), np.bool_))

    def choose(self, item: int, lightest: int) -> int:
        packing, neighbours = (
            self._packing,
            self._neighbours[self._start[item] : self._start[item + 1]],
        )
        taken, usable = (
            [self.bins[x] for x in neighbours],
            packing.usable[packing.usable_index[item]],
        )
        if usable[lightest] and lightest not in taken and not packing.crowded[item]:
            return lightest
        clashes = (
            np.bincount(np.array(taken, np.int64) + 1, minlength=len(usable) + 1)[1:] + ~usable
        )
        if packing.crowded[item]:
            clashes += self._has_layer[packing.layer[item]]
        fitting = np.flatnonzero(clashes == clashes.min())
        k = int(fitting[self._keys[fitting].argmin()])
        if packing.crowded[item]:
            self._has_layer[packing.layer[item]][k] = True
        return k


def placing_order(packing: Packing) -> Ints:
    """Longest first, but ahead of that those with fewer bins, and those at risk of having none.

    Items with more bins than neighbours are peeled off in waves, and placed in reverse: the
    smallest-last order. Only those that are never peeled can then be left without a bin.
    """
    choices = packing.usable.sum(axis=1)[packing.usable_index]
    layer_mates = (np.bincount(packing.layer)[packing.layer] - 1) * packing.crowded
    owner, others = packing.owners, packing.neighbours
    left, wave = np.ones(len(choices), np.bool_), np.zeros(len(choices), np.int64)
    for _ in range(_MOST_WAVES):
        degree = (np.bincount(owner, minlength=len(left)) + layer_mates) * left
        left, before = degree >= choices, left
        if (left == before).all():
            break
        wave += left
        inside = left[owner] & left[others]
        owner, others = owner[inside], others[inside]
    return np.lexsort((-packing.weights, choices, -degree * left, -wave))
