"""Patterns are sets of items that fit one bin.

The valuable ones are found by branch and bound on a knapsack with conflicts, and tiling with them
is an exact cover search.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import fixed, helper, kernel, whole

_TABLE_WIDTH = 1500
_CELLS_PER_STEP = 30  # filling so many of the table takes as long as a step of the search
_TILING_SPACE = 6  # times the number of patterns, for the lists of those still usable

GAVE_UP, NO_TILING = -1, -2


class Listing(NamedTuple):
    sets: Bools  # [pattern, item]
    complete: bool
    steps: int


def to_bits(sets: Bools) -> Array:
    padded = np.zeros((len(sets), -(-max(1, sets.shape[1]) // 64) * 64), np.bool_)
    padded[:, : sets.shape[1]] = sets
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def list_patterns(
    values: Ints,
    weights: Ints,
    conflicts: Bools,
    window: tuple[int, int],
    least_value: int,
    *,
    improving: bool,
    most: int,
    steps: int,
) -> Listing:
    """Patterns with a weight in `window` and at least `least_value`.

    If `improving`, each pattern found raises `least_value` past itself, so the last is the best.
    """
    size = len(values)
    order = np.argsort(-values / (weights + 1.0), kind="stable")
    neighbours = to_bits(conflicts[np.ix_(order, order)])
    divisor = window[1] // _TABLE_WIDTH + 1
    search = _Search(
        fixed(values[order]),
        fixed(weights[order]),
        fixed(neighbours, np.uint64),
        np.zeros((size + 1, window[1] // divisor + 1), np.int64),
        np.tile(to_bits(np.ones((1, size), np.bool_)), (size + 1, 1)),
        np.zeros(size + 1, np.int64),
        np.zeros((most, neighbours.shape[1]), np.uint64),
        np.zeros(1, np.int64),
    )
    count = _list(search, *window, divisor, int(least_value), improving, steps)
    found = search.found[: count if count >= 0 else -count - 1]
    sets = np.unpackbits(found.view(np.uint8), axis=1, bitorder="little")[:, :size].view(np.bool_)
    effort = int(search.steps_taken[0]) + search.knapsack.size // _CELLS_PER_STEP
    return Listing(sets[:, np.argsort(order)], count >= 0, effort)


class _Search(NamedTuple):
    values: Ints
    weights: Ints
    neighbours: Array
    knapsack: Ints  # [item, room]: the most value from that item on, conflicts aside
    candidates: Array  # [depth, word]
    path: Ints
    found: Array
    steps_taken: Ints


@helper
def _fill_knapsack(search: _Search, divisor: int) -> None:
    table = search.knapsack
    for item in range(len(search.values) - 1, -1, -1):
        weight = search.weights[item] // divisor
        for room in range(table.shape[1]):
            taken = table[item + 1, room - weight] + search.values[item] if room >= weight else 0
            table[item, room] = max(table[item + 1, room], taken)


@helper
def _survey(search: _Search, depth: int, room: int) -> tuple[int, int, int]:
    """Drop candidates that are too heavy. Returns the first left, and their value and weight."""
    first, value, weight = -1, 0, 0
    for word in range(search.candidates.shape[1]):
        bits = search.candidates[depth, word]
        while bits:
            bit = trailing_zeros(bits)
            item, bits = 64 * word + whole(bit), bits & (bits - np.uint64(1))
            if search.weights[item] > room:
                search.candidates[depth, word] ^= np.uint64(1) << bit
            else:
                first = item if first < 0 else first
                value, weight = value + search.values[item], weight + search.weights[item]
    return first, value, weight


@kernel
def _list(
    search: _Search, least: int, most: int, divisor: int, wanted: int, improving: bool, steps: int
) -> int:
    """Returns the number found, or -1 less that number if it had to stop."""
    _fill_knapsack(search, divisor)
    depth, value, weight, count = 0, 0, 0, 0
    for _ in range(steps):
        search.steps_taken[0] += 1
        item, more_value, more_weight = _survey(search, depth, most - weight)
        if item >= 0:
            more_value = min(more_value, search.knapsack[item, (most - weight) // divisor])
        if item < 0 or value + more_value < wanted or weight + more_weight < least:
            if depth == 0:
                return count
            depth -= 1
            value -= search.values[search.path[depth]]
            weight -= search.weights[search.path[depth]]
            continue
        search.candidates[depth, item >> 6] ^= np.uint64(1) << np.uint64(item & 63)
        for word in range(search.candidates.shape[1]):
            left = search.candidates[depth, word] & ~search.neighbours[item, word]
            search.candidates[depth + 1, word] = left
        search.path[depth], depth = item, depth + 1
        value, weight = value + search.values[item], weight + search.weights[item]
        if value >= wanted and weight >= least:
            if count == len(search.found):
                break
            for member in search.path[:depth]:
                search.found[count, member >> 6] |= np.uint64(1) << np.uint64(member & 63)
            count, wanted = count + 1, value + 1 if improving else wanted
    return -count - 1


def tile(
    sets: Bools, kinds: Ints, supply: Ints, costs: Ints, budgets: Ints, steps: int
) -> list[int] | int:
    """Patterns that hold each item once, within each kind's `supply` and two `budgets`.

    `costs[pattern]` is what it takes from each budget. Cheap patterns should come first.
    Returns the patterns, or `NO_TILING`, or `GAVE_UP`.
    """
    size = sets.shape[1]
    usable = np.zeros(_TILING_SPACE * len(sets) + 10_000, np.int32)
    usable[: len(sets)] = np.arange(len(sets))
    frames = np.zeros((size + 2, 5), np.int64)
    frames[0, _END] = len(sets)
    tiling = _Tiling(
        fixed(to_bits(sets), np.uint64),
        fixed(kinds),
        fixed(costs),
        np.array(supply, np.int64),
        np.array(budgets, np.int64),
        usable,
        frames,
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
    )
    depth = _tile(tiling, steps)
    return depth if depth < 0 else list(frames[:depth, _CHOSEN].tolist())


_START, _END, _NEXT, _ITEM, _CHOSEN = range(5)  # places in a frame


class _Tiling(NamedTuple):
    bits: Array
    kinds: Ints
    costs: Ints
    supply: Ints
    budgets: Ints
    usable: Array  # for each depth in turn, the patterns that still fit
    frames: Ints
    covered: Ints
    counts: Ints


@helper
def _tally(bits: Array, counts: Ints, step: int) -> None:
    for word in range(len(bits)):
        left = bits[word]
        while left:
            counts[64 * word + whole(trailing_zeros(left))] += step
            left &= left - np.uint64(1)


@helper
def _take(tiling: _Tiling, pattern: int, sign: int) -> None:
    tiling.supply[tiling.kinds[pattern]] -= sign
    tiling.budgets[0] -= sign * tiling.costs[pattern, 0]
    tiling.budgets[1] -= sign * tiling.costs[pattern, 1]
    _tally(tiling.bits[pattern], tiling.covered, sign)


@helper
def _rarest_item(tiling: _Tiling, start: int, end: int) -> int:
    """The uncovered item in the fewest usable patterns, or -1 if all are covered."""
    tiling.counts[:] = 0
    for pattern in tiling.usable[start:end]:
        _tally(tiling.bits[pattern], tiling.counts, whole(1))
    rarest = -1
    for item in range(len(tiling.counts)):
        if not tiling.covered[item] and (rarest < 0 or tiling.counts[item] < tiling.counts[rarest]):
            rarest = item
    return rarest


@helper
def _keep_fitting(tiling: _Tiling, start: int, end: int, chosen: int) -> int:
    """List, from `end` on, the patterns of `start:end` that go with `chosen`. Returns its end."""
    size, costs = end, tiling.costs
    for pattern in tiling.usable[start:end]:
        shared = np.uint64(0)
        for word in range(tiling.bits.shape[1]):
            shared |= tiling.bits[pattern, word] & tiling.bits[chosen, word]
        affordable = (costs[pattern, 0] <= tiling.budgets[0]) & (
            costs[pattern, 1] <= tiling.budgets[1]
        )
        tiling.usable[size] = pattern
        size += (shared == 0) & affordable & (tiling.supply[tiling.kinds[pattern]] > 0)
    return size


@kernel
def _tile(tiling: _Tiling, steps: int) -> int:
    frames, depth = tiling.frames, 0
    frames[0, _ITEM] = _rarest_item(tiling, frames[0, _START], frames[0, _END])
    while frames[depth, _ITEM] >= 0:
        start, end, place, item, _ = frames[depth]
        bit = np.uint64(1) << np.uint64(item & 63)
        while place < end and not tiling.bits[tiling.usable[place], item >> 6] & bit:
            place += 1
        if place == end:
            if depth == 0:
                return NO_TILING
            depth -= 1
            _take(tiling, frames[depth, _CHOSEN], whole(-1))
            continue
        steps -= 50 + end - start
        if steps < 0 or 2 * end - start >= len(tiling.usable):
            return GAVE_UP
        frames[depth, _NEXT], frames[depth, _CHOSEN] = place + 1, tiling.usable[place]
        _take(tiling, frames[depth, _CHOSEN], whole(1))
        size = _keep_fitting(tiling, start, end, frames[depth, _CHOSEN])
        depth += 1
        frames[depth, _START], frames[depth, _END], frames[depth, _NEXT] = end, size, end
        frames[depth, _ITEM] = _rarest_item(tiling, end, size)
    return depth
