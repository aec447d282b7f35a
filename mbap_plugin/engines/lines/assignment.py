"""The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant)."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.runtime.jit import fixed, kernel

_ROUNDS, _LARGE_SORT = 4, 16


class _Search(NamedTuple):
    column: Ints  # by row. The rest are by column
    row: Ints
    came_from: Ints
    waiting: Ints  # those that the search has not passed come first
    price: Floats
    distance: Floats


def cheapest_assignment(costs: Floats, sort: Ints) -> Ints:
    """For each row of a square table, its column. Columns of one sort have much the same costs."""
    numbers, prices = np.full((4, len(costs)), -1), _clearing_prices(costs, sort)
    search = _Search._make([*numbers, prices, np.zeros(len(costs))])
    _augment_all(fixed(costs, np.float64), search)
    return search.column


def tying(costs: Floats) -> Floats:
    """Rounded so that sums are exact. Equal columns then tie, and a free one ends a search."""
    return np.round(costs * 1024) / 1024


def _clearing_prices(costs: Floats, sort: Ints) -> Floats:
    """Rebates at which about as many rows want each sort as it has columns, so paths are short."""
    _, sort, sizes = np.unique(sort, return_inverse=True, return_counts=True)
    order, prices = np.argsort(sort, kind="stable"), np.zeros(len(sizes))
    by_sort = np.minimum.reduceat(
        costs.take(order, axis=1), sizes.cumsum() - sizes, axis=1
    ).T.copy()
    for each in np.tile(np.flatnonzero((sizes >= _LARGE_SORT) & (sizes < len(sort))), _ROUNDS):
        prices[each] = -np.inf
        margins = by_sort[each] - (by_sort - prices[:, None]).min(axis=0)
        prices[each] = np.sort(margins)[sizes[each] - 1 : sizes[each] + 1].mean()
    return tying(prices[sort])


@kernel
def _augment_all(costs: Floats, search: _Search) -> None:
    column, row, came_from, n = search.column, search.row, search.came_from, len(costs)
    waiting, price, distance = search.waiting, search.price, search.distance
    for start in range(n):
        for v in range(n):
            waiting[v], distance[v] = v, np.inf
        k, left, base, reached, end = start, n, 0.0, 0.0, 0
        while k >= 0:
            reached, nearest = np.inf, 0
            for at in range(left):
                v = waiting[at]
                if base + costs[k, v] - price[v] < distance[v]:
                    distance[v], came_from[v] = base + costs[k, v] - price[v], k
                if distance[v] < reached or (distance[v] == reached and row[v] < 0):
                    reached, nearest = distance[v], at
            end, left = waiting[nearest], left - 1
            waiting[nearest], waiting[left], k = waiting[left], end, row[end]
            base = reached - costs[k, end] + price[end]
        for at in range(left, n):
            price[waiting[at]] += distance[waiting[at]] - reached
        while end >= 0:
            k = came_from[end]
            row[end], column[k], end = k, end, column[k]
