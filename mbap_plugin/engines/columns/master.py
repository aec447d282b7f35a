"""The mix of known lines that costs least, by the method of multipliers.

A letter's price falls as more tuples take it. Each tuple in turn moves its share from its dearest
line to its cheapest, and the prices' anchors follow. Unlike the duals of a simplex method, these
prices move smoothly, so few rounds of pricing are needed, and any change can start from them.
"""

import math
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.engines.columns.letters import Letters
from mbap_plugin.engines.runtime.jit import fixed, helper, inlined, kernel

MOST_LINES = 64  # of one tuple
_CURVATURE = 1.5


class Market(NamedTuple):
    """By day and letter. Its nodes come in groups of equal worth, the highest first."""

    worth: Floats  # [day, letter, group]
    ends: Floats  # how many nodes there are up to the end of that group
    taken: Floats
    anchor: Floats
    price: Floats


class Pool(NamedTuple):
    lines: Array  # [tuple, line, day]
    costs: Floats  # [tuple, line], with the bias
    true_costs: Floats
    shares: Floats
    values: Floats  # the cost less the prices
    counts: Ints


def market_of(letters: Letters) -> Market:
    by_day = []
    for letter, worth in zip(letters.letter, letters.worth, strict=True):
        groups, sizes = np.unique(np.column_stack([letter, -worth]), axis=0, return_counts=True)
        own = groups[:, 0].astype(np.int64)
        by_day.append((own, np.arange(len(own)) - np.searchsorted(own, own), -groups[:, 1], sizes))
    shape = (*letters.first.shape, 1 + max(place.max() for _, place, _, _ in by_day))
    worth, counts = np.full(shape, -np.inf), np.zeros(shape)
    worth[:, :, 0] = 0
    for day, (own, place, values, sizes) in enumerate(by_day):
        worth[day, own, place], counts[day, own, place] = values, sizes
    ends = counts.cumsum(axis=2)
    return Market(fixed(worth, np.float64), fixed(ends, np.float64), *np.zeros((3, *shape[:2])))


def empty_pool(tuples: int, days: int) -> Pool:
    lines = np.zeros((tuples, MOST_LINES, days), np.uint8)
    return Pool._make([lines, *np.zeros((4, tuples, MOST_LINES)), np.zeros(tuples, np.int64)])


@inlined
def reprice(market: Market, day: int, letter: int, stiffness: float) -> None:
    """The slope of the Moreau envelope of what the nodes are worth."""
    base, price = market.anchor[day, letter] - stiffness * market.taken[day, letter], -math.inf
    for group in range(market.worth.shape[2]):
        ramp = base + stiffness * market.ends[day, letter, group]
        price = max(price, min(market.worth[day, letter, group], ramp))
    market.price[day, letter] = price


@helper
def trade(market: Market, pool: Pool, k: int, stiffness: float) -> float:
    """Once. Returns by how much its dearest line in use was dearer than its cheapest."""
    lines, values, shares, best, worst = pool.lines[k], pool.values[k], pool.shares[k], 0, -1
    for at in range(pool.counts[k]):
        value = pool.costs[k, at]
        for day in range(lines.shape[1]):
            value -= market.price[day, lines[at, day]]
        values[at] = value
        best = at if value < values[best] else best
        worst = at if shares[at] > 0 and (worst < 0 or value > values[worst]) else worst
    for at in range(pool.counts[k]):
        if shares[at] > 0 and values[at] > values[best]:
            gain, differing = pool.costs[k, at] - pool.costs[k, best], 0
            for day in range(lines.shape[1]):
                gain += market.price[day, lines[best, day]] - market.price[day, lines[at, day]]
                differing += lines[best, day] != lines[at, day]
            moved = min(shares[at], gain / (stiffness * max(1, differing) * _CURVATURE))
            if moved > 0:
                shares[at], shares[best] = shares[at] - moved, shares[best] + moved
                for day in range(lines.shape[1]):
                    old, new = lines[at, day], lines[best, day]
                    if old != new:
                        market.taken[day, old] -= moved
                        market.taken[day, new] += moved
                        reprice(market, day, old, stiffness)
                        reprice(market, day, new, stiffness)
    return float(values[worst] - values[best])


@kernel
def settle(
    market: Market, pool: Pool, members: Ints, stiffness: float, pull: float, sweeps: int
) -> None:
    """After each sweep, the anchors go the share `pull` of the way to the prices."""
    for sweep in range(sweeps + 1):
        for day in range(len(market.price)):
            for letter in range(market.price.shape[1]):
                if sweep:
                    market.anchor[day, letter] += pull * (
                        market.price[day, letter] - market.anchor[day, letter]
                    )
                reprice(market, day, letter, stiffness)
        for k in members[: len(members) * (sweep < sweeps)]:
            trade(market, pool, k, stiffness)
