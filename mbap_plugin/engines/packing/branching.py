"""Exact search for packings: always place the item that has the fewest bins left (DSATUR)."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.jit import fixed, helper, kernel, whole

_MOST_CELLS = 20_000  # items times bins
_CELLS_PER_SLICE = 10_000_000
_PAUSED, _EXHAUSTED, _SOLVED = range(3)


class _Tree(NamedTuple):
    weights: Ints
    neighbour_start: Ints
    neighbours: Ints
    kinds: Ints
    clashes: Array  # [item, bin]
    free_neighbours: Ints  # by item: its neighbours that are not placed yet
    loads: Ints
    sizes: Ints
    bin_of: Ints
    path: Ints  # the items placed, in order
    depth: Ints
    wanted: Ints  # scratch by bin: the weight of all that still fits it
    seen: Bools  # scratch by kind


def branch(run: Run, packing: Packing) -> Steps:
    """Find ever better solutions, until none is left or none is shown to exist."""
    size, n = len(packing.weights), len(packing.base)
    if size * n > _MOST_CELLS or packing.crowded.any():
        return
    tree = _Tree(
        weights=fixed(packing.weights),
        neighbour_start=fixed(packing.neighbour_start),
        neighbours=fixed(packing.neighbours),
        kinds=fixed(packing.kinds),
        clashes=(~packing.allowed).astype(np.int32),
        free_neighbours=np.diff(packing.neighbour_start),
        loads=packing.base.copy(),
        sizes=np.zeros(n, np.int64),
        bin_of=np.full(size, -1),
        path=np.zeros(size, np.int64),
        depth=np.zeros(1, np.int64),
        wanted=np.zeros(n, np.int64),
        seen=np.zeros(n, np.bool_),
    )
    ceiling = int(packing.base.max() + packing.weights.sum())
    while True:
        target = min(run.load - 1, ceiling)
        outcome = _explore(tree, target, _CELLS_PER_SLICE // (size * (n + 8)))
        if outcome == _SOLVED:
            run.offer(packing.tuples(tree.bin_of), "branching")
        elif outcome == _EXHAUSTED:
            if run.best is None:
                run.refute(by="branching")
            else:
                run.raise_bound(target + 1, "branching")
            return
        yield


@helper
def _put(tree: _Tree, item: int, k: int, sign: int) -> None:
    tree.bin_of[item] = k if sign > 0 else -1
    tree.loads[k] += sign * tree.weights[item]
    tree.sizes[k] += sign
    for entry in range(tree.neighbour_start[item], tree.neighbour_start[item + 1]):
        tree.clashes[tree.neighbours[entry], k] += sign
        tree.free_neighbours[tree.neighbours[entry]] -= sign


@helper
def _next_item(tree: _Tree, target: int) -> int:
    """The most constrained item; -1 if all are placed, and -2 at a dead end."""
    chosen, best, left, n = -1, (2**62, 0, 0), 0, len(tree.loads)
    tree.wanted[:] = 0
    for item in range(len(tree.weights)):
        if tree.bin_of[item] < 0:
            weight, choices = tree.weights[item], 0
            for k in range(n):
                fits = (tree.clashes[item, k] == 0) & (tree.loads[k] + weight <= target)
                choices += fits
                tree.wanted[k] += fits * weight
            left += weight
            if (choices, -tree.free_neighbours[item], -weight) < best:
                chosen, best = item, (choices, -tree.free_neighbours[item], -weight)
    for k in range(n):
        if tree.loads[k] > target:
            return -2
        left -= min(tree.wanted[k], target - tree.loads[k])
    return -2 if left > 0 or best[0] == 0 else chosen


@helper
def _next_bin(tree: _Tree, item: int, after: int, target: int) -> int:
    """Of several empty bins of one kind, only the first is worth trying."""
    tree.seen[:] = False
    for k in range(len(tree.loads)):
        if tree.sizes[k] == 0:
            if tree.seen[tree.kinds[k]]:
                continue
            tree.seen[tree.kinds[k]] = True
        if k > after and not tree.clashes[item, k] and tree.loads[k] + tree.weights[item] <= target:
            return k
    return -1


@kernel
def _explore(tree: _Tree, target: int, nodes: int) -> int:
    """Go on from where the last call stopped. The target may fall between calls."""
    for _ in range(nodes):
        item = _next_item(tree, target)
        if item == -1:
            return _SOLVED
        k = _next_bin(tree, item, whole(-1), target) if item >= 0 else -1
        while k < 0:
            if tree.depth[0] == 0:
                return _EXHAUSTED
            tree.depth[0] -= 1
            item = tree.path[tree.depth[0]]
            tried = tree.bin_of[item]
            _put(tree, item, tried, whole(-1))
            k = _next_bin(tree, item, tried, target)
        _put(tree, item, k, whole(1))
        tree.path[tree.depth[0]] = item
        tree.depth[0] += 1
    return _PAUSED
