"""Pairwise interchange: heavy bins are paired with light ones, and each pair makes its best swap.

All pairs are worked at once in numpy. With many items a bin this mostly reaches the bound, before
numba would have loaded.
"""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run, Steps

_MOST_ROUNDS = 60
_LEAST_HEADWAY, _PATIENCE = 0.1, 4  # the share of the excess that a round should remove
_LEAST_PAIRS = 100  # light bins trade too, so that spare room gathers where it can be used


def interchange(run: Run, packing: Packing, level: int) -> Steps:
    """Until no load of the packing is above `level`."""
    if run.best is None:
        return
    bins, random = packing.bins(run.best), np.random.default_rng([run.options.seed])
    by_weight, stalls, before = np.argsort(packing.weights, kind="stable"), 0, np.inf
    for _ in range(_MOST_ROUNDS):
        loads = packing.base.copy()
        np.add.at(loads, bins, packing.weights)
        split = packing.tuples(bins)
        if run.instance.loads(split).max() < run.load:
            run.offer(split, "search")
        excess = int(np.maximum(loads - level, 0).sum())
        stalls, before = stalls + (excess > (1 - _LEAST_HEADWAY) * before), excess
        if not excess or stalls == _PATIENCE:
            return
        _swap_in_pairs(packing, by_weight, bins, loads, _partners(loads, level, random))
        yield


def _partners(loads: Ints, bound: int, random: np.random.Generator) -> Ints:
    """For each heavy bin a light one, and -1 for the rest. Chance keeps a pair from repeating."""
    order = np.lexsort((random.random(len(loads)), loads))
    count = min(len(loads) // 2, max(_LEAST_PAIRS, int((loads > bound).sum())))
    partner = np.full(len(loads), -1)
    partner[order[len(order) - count :]] = random.permutation(order[:count])
    return partner


def _swap_in_pairs(
    packing: Packing, by_weight: Ints, bins: Ints, loads: Ints, partner: Ints
) -> None:
    size, weights = len(bins), packing.weights
    sorted_weights, sorted_bins = weights[by_weight], bins[by_weight]
    places = np.flatnonzero(np.isin(sorted_bins, partner))
    shelves = np.sort(sorted_bins[places] * size + places)  # by light bin, and then by weight
    given = by_weight[partner[sorted_bins] >= 0]
    if not len(shelves) or not len(given):
        return
    heavy, light = bins[given], partner[bins[given]]
    gap = loads[heavy] - loads[light]
    ideal = np.searchsorted(
        shelves, light * size + np.searchsorted(sorted_weights, weights[given] - gap // 2)
    )
    # Each item has two offers: the nearest weights on either side of the ideal one.
    given, heavy, light, gap = (np.tile(each, 2) for each in (given, heavy, light, gap))
    shelf, place = np.divmod(shelves.take(np.append(ideal - 1, ideal), mode="clip"), size)
    taken = by_weight[place]
    moved = weights[given] - weights[taken]
    relief = np.minimum(moved, gap - moved)
    useful = np.flatnonzero((shelf == light) & (relief > 0))
    swapped = np.stack([given[useful], taken[useful]])
    useful = useful[_fits(packing, bins, swapped, bins[swapped[::-1]]).all(axis=0)]
    useful = useful[np.argsort(-relief[useful], kind="stable")]
    best = useful[np.unique(heavy[useful], return_index=True)[1]]
    bins[given[best]], bins[taken[best]] = light[best], heavy[best]


def _fits(packing: Packing, bins: Ints, items: Ints, wanted: Ints) -> Bools:
    """Whether each item could join that bin as it stands."""
    n, crowded = len(packing.base), packing.crowded
    barred = _are_among(items * n + wanted, packing.owners * n + bins[packing.neighbours])
    barred |= _are_among(packing.layer[items] * n + wanted, (packing.layer * n + bins)[crowded])
    fits: Bools = packing.usable[packing.usable_index[items], wanted] & ~barred
    return fits


def _are_among(keys: Ints, others: Ints) -> Bools:
    ordered = np.sort(np.append(others, -1))
    found: Bools = ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys
    return found
