"""Bounds for packings: a maximum clique search, and dual feasible functions."""

from collections.abc import Generator

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.solution import Obstacle
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run, Steps

_MOST_CORE_ITEMS = 5000
_CLIQUE_STEPS = 20_000
_FRACTIONS = 8


def bin_packing_bound(run: Run, packing: Packing) -> Steps:
    """Bisect for the highest capacity that a dual feasible function refutes."""
    weights, base, n = np.sort(packing.weights), int(packing.base.min()), len(packing.base)
    if not packing.usable.all():
        yield from _eligibility_bound(run, packing)
    too_high = run.load if run.best is not None else run.bound
    while run.bound < too_high:
        target = (run.bound + too_high - 1) // 2
        if needs_more_bins(weights, target - base, n):
            run.raise_bound(target + 1, "bin-packing bound")
        else:
            too_high = target
        yield


def _eligibility_bound(run: Run, packing: Packing) -> Steps:
    """The items that can go only to some set of bins are shared among those bins."""
    sets = packing.usable
    totals, heaviest = np.zeros((2, len(sets)), np.int64)
    np.add.at(totals, packing.usable_index, packing.weights)
    np.maximum.at(heaviest, packing.usable_index, packing.weights)
    for rank, group in enumerate(np.argsort(-totals, kind="stable").tolist()):
        if (bins := sets[group]).any():
            run.raise_bound(packing.base[bins].min() + heaviest[group], "eligibility bound")
        if bins.any() and rank * sets.size < 10**8:
            held = totals[~sets[:, ~bins].any(axis=1)].sum() + packing.base[bins].sum()
            run.raise_bound(-(-int(held) // int(bins.sum())), "eligibility bound")
        if rank % 200 == 199:
            yield


def needs_more_bins(weights: Ints, capacity: int, n: int) -> bool:
    """Martello and Toth's rounding, alone and after each of Fekete and Schepers' functions."""
    if capacity <= 0 or weights[-1] > capacity:
        return bool(weights[-1] > capacity)
    if capacity * len(weights) * (_FRACTIONS + 1) ** 2 > 2**62:
        return False
    # Items under epsilon count for nothing, and those over capacity - epsilon for a whole bin.
    epsilons = np.concatenate([[0], np.unique(weights[2 * weights <= capacity])])
    first = np.searchsorted(weights, epsilons)
    end = np.searchsorted(weights, capacity - epsilons, side="right")
    for k in range(_FRACTIONS + 1):
        sizes, whole = weights, capacity
        if k:
            steps, rest = np.divmod((k + 1) * weights, capacity)
            sizes, whole = np.where(rest == 0, k * steps, (k + 1) * steps), k * (k + 1)
        sums = np.concatenate([[0], np.cumsum(sizes)])
        if (sums[end] - sums[first] + (len(weights) - end) * whole > n * whole).any():
            return True
    return False


def look_for_clique(run: Run, packing: Packing) -> Steps:
    """Refute the instance if more items than there are bins all conflict."""
    n, core = len(packing.base), _core(packing)
    if len(core) > _MOST_CORE_ITEMS:
        return
    place = {item: index for index, item in enumerate(core)}
    neighbours = [
        sum(
            1 << place[neighbour]
            for neighbour in packing.neighbours_of(item).tolist()
            if neighbour in place
        )
        for item in core
    ]
    clique = yield from _clique(neighbours, n + 1)
    if clique:
        nodes = packing.places(sorted(core[index] for index in clique))
        message = (
            f"No two of the {len(nodes)} nodes {listed(nodes)}, given as (layer, node), can share "
            f"a tuple, and there are only {counted(n, 'tuple')}."
        )
        run.refute(Obstacle("clique", message, nodes), "clique")


def _core(packing: Packing) -> list[int]:
    """The k-core of the conflict graph, for k bins. Those with the most neighbours come first."""
    left = np.ones(len(packing.weights), np.bool_)
    for _ in range(50):
        degree = np.bincount(packing.owners, left[packing.neighbours], len(left)) * left
        left, before = degree >= len(packing.base), left
        if (left == before).all():
            break
    return list(np.argsort(-degree, kind="stable")[: left.sum()].tolist())


def _clique(neighbours: list[int], size: int) -> Generator[None, None, list[int]]:
    """Branch and bound on sets as bits. A clique takes one item at most from each colour."""
    stack: list[tuple[list[int], int]] = [([], (1 << len(neighbours)) - 1)]
    for step in range(_CLIQUE_STEPS):
        if not stack:
            break
        chosen, candidates = stack.pop()
        if len(chosen) == size:
            return chosen
        coloured, colours = 0, 0
        while free := candidates & ~coloured:
            colours += 1
            while free:
                item = (free & -free).bit_length() - 1
                if len(chosen) + colours >= size:
                    stack.append(([*chosen, item], coloured & neighbours[item]))
                coloured |= 1 << item
                free &= ~(neighbours[item] | 1 << item)
        if (step + 1) % (1 + 20_000 // (len(neighbours) + 1)) == 0:
            yield
    return []
