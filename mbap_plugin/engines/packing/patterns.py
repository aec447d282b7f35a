"""Patterns are sets of items that fit one bin.

The valuable ones are found by branch and bound on a knapsack with conflicts.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import fixed, helper, kernel, whole

_TABLE_WIDTH = 1500
_CELLS_PER_STEP = 30  # filling so many of the table takes as long as a step of the search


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
