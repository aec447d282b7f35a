"""The state of a search on a packing, in memory that follows items + conflicts + bins."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import below, helper, inlined, whole

VIOLATIONS, ABOVE, BEST_LOAD, FOUND, VIOLATED = range(5)  # places in `Bins.totals`


class Items(NamedTuple):
    weights: Ints
    by_weight: Ints  # the items, lightest first
    rank: Ints
    neighbour_start: Ints
    neighbours: Ints
    crowd_start: Ints  # the items of its layer, if that is crowded; else an empty range
    crowd_end: Ints
    usable_index: Ints
    usable: Bools


class Bins(NamedTuple):
    bin_of: Ints
    loads: Ints
    clash_table: Array  # `clashes` as [item, bin]. A large packing has no rows here, and counts
    violations: Ints  # by bin: the clashes of its items
    head: Ints  # by bin: one of its items, which form a ring
    following: Ints
    preceding: Ints
    sizes: Ints
    violated: Ints  # the bins that need attention, in no order
    violated_place: Ints
    chain: Ints  # scratch: items, chain by chain
    chain_end: Ints
    chain_gain: Ints
    marked: Bools
    totals: Ints
    best: Ints
    random: Array


@inlined
def clashes(items: Items, bins: Bins, item: int, k: int) -> int:
    """Its neighbours in bin `k`, and one more if it is not allowed there."""
    if len(bins.clash_table):
        return whole(bins.clash_table[item, k])
    return _counted_clashes(items, bins, item, k)


@helper
def _counted_clashes(items: Items, bins: Bins, item: int, k: int) -> int:
    count = whole(not items.usable[items.usable_index[item], k])
    for entry in range(items.neighbour_start[item], items.neighbour_start[item + 1]):
        count += bins.bin_of[items.neighbours[entry]] == k
    for other in range(items.crowd_start[item], items.crowd_end[item]):
        count += (bins.bin_of[other] == k) & (other != item)
    return count


@inlined
def are_neighbours(items: Items, one: int, other: int) -> bool:
    low, high = items.neighbour_start[one], items.neighbour_start[one + 1]
    while low < high:
        middle = (low + high) >> 1
        if items.neighbours[middle] == other:
            return True
        low, high = (middle + 1, high) if items.neighbours[middle] < other else (low, middle)
    return bool(items.crowd_start[one] <= other < items.crowd_end[one])


@inlined
def any_member(bins: Bins, k: int) -> int:
    """Turn the ring of a bin that is not empty, and take the item at its head."""
    for _ in range(1 + below(bins.random, 3)):
        bins.head[k] = bins.following[bins.head[k]]
    return whole(bins.head[k])


@helper
def shift(items: Items, bins: Bins, item: int, k: int, sign: int) -> None:
    """Put an item into bin `k` (sign 1) or take it out (sign -1)."""
    bins.totals[ABOVE] -= bins.loads[k] >= bins.totals[BEST_LOAD]
    bins.loads[k] += sign * items.weights[item]
    bins.totals[ABOVE] += bins.loads[k] >= bins.totals[BEST_LOAD]
    broken = sign * clashes(items, bins, item, k)
    bins.violations[k] += broken
    bins.totals[VIOLATIONS] += broken
    if len(bins.clash_table):
        for entry in range(items.neighbour_start[item], items.neighbour_start[item + 1]):
            bins.clash_table[items.neighbours[entry], k] += sign
    if sign > 0:
        after = bins.head[k] if bins.sizes[k] else item
        before = bins.preceding[after] if bins.sizes[k] else item
        bins.following[before], bins.preceding[item] = item, before
        bins.following[item], bins.preceding[after] = after, item
    else:
        before, after = bins.preceding[item], bins.following[item]
        bins.following[before], bins.preceding[after] = after, before
    bins.head[k], bins.bin_of[item] = after, k
    bins.sizes[k] += sign


@helper
def cross(items: Items, bins: Bins, item: int, a: int, b: int) -> None:
    """Move an item to whichever of the two bins it is not in."""
    here = bins.bin_of[item]
    shift(items, bins, item, here, -1)
    shift(items, bins, item, a + b - here, 1)
