"""Exact search for packings: always place the item that has the fewest bins left (DSATUR)."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import NO_LOAD, Run, Steps
from mbap_plugin.engines.runtime.jit import fixed, inlined, kernel_or_python

MOST_CELLS = 20_000  # items times bins
PAUSED, EXHAUSTED, SOLVED = range(3)
_CELLS_PER_SLICE = 10_000_000


class Sums(NamedTuple):
    """Rules beside the rooms and the conflicts."""

    demands: Ints  # [item, sum]
    caps: Ints  # [bin, sum]
    moves: Ints  # [item, bin]
    most_moves: int


class Tree(NamedTuple):
    work: Ints  # [item, bin]
    weights: Ints  # by item, its least work
    demands: Ints
    moves: Ints  # [item, bin], above the item's least
    dearest_move: int
    neighbour_start: Ints
    neighbours: Ints
    kinds: Ints
    clashes: Array  # [item, bin]
    free_neighbours: Ints  # by item: its neighbours that are not placed yet
    rooms: Ints  # by bin: what is left. The caller may lower it at any pause
    spare: Ints  # [bin, sum]: what is left, were the bin to get each negative demand that is free
    spare_moves: Ints
    sizes: Ints
    bin_of: Ints
    path: Ints  # the items placed, in order
    depth: Ints
    wanted: Ints  # scratch by bin: the weight of all that still fits it
    seen: Bools  # scratch by kind


def new_tree(
    adjacency: tuple[Ints, Ints], kinds: Ints, is_open: Bools, work: Ints, rooms: Ints, sums: Sums
) -> Tree:
    (size, n), least_moves = is_open.shape, sums.moves.min(axis=1, keepdims=True)
    return Tree(
        work=fixed(work),
        weights=fixed(work.min(axis=1, where=is_open, initial=work.max(initial=0))),
        demands=fixed(sums.demands),
        moves=fixed(sums.moves - least_moves),
        dearest_move=int((sums.moves - least_moves).max(initial=0)),
        neighbour_start=fixed(adjacency[0]),
        neighbours=fixed(adjacency[1]),
        kinds=fixed(kinds),
        clashes=(~is_open).astype(np.int32, order="C"),
        free_neighbours=np.diff(adjacency[0]),
        rooms=rooms.copy(),
        spare=np.array(sums.caps - sums.demands.clip(None, 0).sum(axis=0), order="C"),
        spare_moves=np.array([sums.most_moves - least_moves.sum()]),
        sizes=np.zeros(n, np.int64),
        bin_of=np.full(size, -1),
        path=np.zeros(size, np.int64),
        depth=np.zeros(1, np.int64),
        wanted=np.zeros(n, np.int64),
        seen=np.zeros(n, np.bool_),
    )


def advance(tree: Tree) -> int:
    """By one slice."""
    cells = (len(tree.work) + 1) * (len(tree.rooms) + 8) * (1 + tree.spare.shape[1])
    return _explore(tree, 1 + _CELLS_PER_SLICE // cells)


def branch(run: Run, packing: Packing) -> Steps:
    """Find ever better solutions, until none is left or none is shown to exist."""
    size, n = len(packing.weights), len(packing.base)
    if size * n > MOST_CELLS or packing.crowded.any():
        return
    target = heaviest = int(packing.base.max() + packing.weights.sum())
    nothing = np.zeros((size, n), np.int64)
    tree = new_tree(
        (packing.neighbour_start, packing.neighbours),
        packing.kinds,
        packing.allowed,
        nothing + packing.weights[:, None],
        target - packing.base,
        Sums(nothing[:, :0], nothing.T[:, :0], nothing, NO_LOAD),
    )
    while True:
        target, before = min(run.load - 1, run.ceiling, target), target
        tree.rooms[:] -= before - target
        outcome = advance(tree) if target >= packing.base.max() else EXHAUSTED
        if outcome == SOLVED:
            run.offer(packing.tuples(tree.bin_of), "branching")
        elif outcome == EXHAUSTED:
            if target == heaviest:
                run.refute(by="branching")
            else:
                run.raise_bound(target + 1, "branching")
            return
        yield


@inlined
def _put(tree: Tree, item: int, k: int, sign: int) -> None:
    tree.bin_of[item] = k if sign > 0 else -1
    tree.rooms[k] -= sign * tree.work[item, k]
    tree.spare_moves[0] -= sign * tree.moves[item, k]
    tree.sizes[k] += sign
    for row in range(tree.spare.shape[1]):
        tree.spare[k, row] -= sign * tree.demands[item, row]
        for each in range(len(tree.rooms) * (tree.demands[item, row] < 0)):
            tree.spare[each, row] += sign * tree.demands[item, row]
    for entry in range(tree.neighbour_start[item], tree.neighbour_start[item + 1]):
        tree.clashes[tree.neighbours[entry], k] += sign
        tree.free_neighbours[tree.neighbours[entry]] -= sign


@inlined
def _fits(tree: Tree, item: int, k: int) -> bool:
    fits = (tree.clashes[item, k] == 0) & (tree.work[item, k] <= tree.rooms[k])
    fits &= tree.moves[item, k] <= tree.spare_moves[0]
    for row in range(tree.spare.shape[1]):
        fits &= tree.demands[item, row] <= tree.spare[k, row]
    return bool(fits)


@inlined
def _next_item(tree: Tree) -> int:
    """The most constrained item; -1 if all are placed, and -2 at a dead end."""
    chosen, best, left, n = -1, (2**62, 0, 0), 0, len(tree.rooms)
    clashes, work, rooms, wanted = tree.clashes, tree.work, tree.rooms, tree.wanted
    is_plain = tree.spare.shape[1] == 0 and tree.dearest_move <= tree.spare_moves[0]
    wanted[:] = 0
    for item in range(len(tree.weights)):
        if tree.bin_of[item] < 0:
            weight, choices = tree.weights[item], 0
            if is_plain:  # a loop of its own, which the compiler can vectorise
                for k in range(n):
                    fits = (clashes[item, k] == 0) & (work[item, k] <= rooms[k])
                    choices += fits
                    wanted[k] += fits * weight
            else:
                for k in range(n):
                    fits = _fits(tree, item, k)
                    choices += fits
                    wanted[k] += fits * weight
            left += weight
            if (choices, -tree.free_neighbours[item], -weight) < best:
                chosen, best = item, (choices, -tree.free_neighbours[item], -weight)
    for k in range(n):
        if tree.rooms[k] < 0 and tree.sizes[k]:
            return -2
        for row in range(tree.spare.shape[1]):
            if tree.spare[k, row] < 0:
                return -2
        left -= min(tree.wanted[k], max(0, tree.rooms[k]))
    return -2 if left > 0 or best[0] == 0 else chosen


@inlined
def _next_bin(tree: Tree, item: int, after: int) -> int:
    """Of several empty bins of one kind, only the first is worth trying."""
    tree.seen[:] = False
    for k in range(len(tree.rooms)):
        if tree.sizes[k] == 0:
            if tree.seen[tree.kinds[k]]:
                continue
            tree.seen[tree.kinds[k]] = True
        if k > after and _fits(tree, item, k):
            return k
    return -1


@kernel_or_python("nodes")
def _explore(tree: Tree, nodes: int) -> int:
    """Go on from where the last call stopped."""
    for _ in range(nodes):
        item = _next_item(tree)
        if item == -1:
            return SOLVED
        k = _next_bin(tree, item, -1) if item >= 0 else -1
        while k < 0:
            if tree.depth[0] == 0:
                return EXHAUSTED
            tree.depth[0] -= 1
            item = tree.path[tree.depth[0]]
            tried = tree.bin_of[item]
            _put(tree, item, tried, -1)
            k = _next_bin(tree, item, tried)
        _put(tree, item, k, 1)
        tree.path[tree.depth[0]] = item
        tree.depth[0] += 1
    return PAUSED
