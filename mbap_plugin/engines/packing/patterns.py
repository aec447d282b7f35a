"""Patterns are sets of items that fit one bin.

The valuable ones are found by branch and bound on a knapsack with conflicts.
"""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import fixed, helper, kernel, trailing_zeros, whole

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


def to_sets(bits: Array, size: int) -> Bools:
    return np.unpackbits(bits.view(np.uint8), axis=1, bitorder="little")[:, :size].view(np.bool_)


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
    items = (values[order], weights[order], conflicts[np.ix_(order, order)])
    lister = Lister(*items, np.ones(size, np.bool_), window, least_value, improving, most)
    lister.advance(steps)
    sets = to_sets(lister.found()[0], size)
    return Listing(sets[:, np.argsort(order)], lister.complete, lister.steps)


class Lister:
    """The search of `list_patterns`, which can pause. It takes only `usable` items.

    It is quickest with the items in falling order of value per weight.
    """

    def __init__(
        self,
        values: Ints,
        weights: Ints,
        conflicts: Bools,
        usable: Bools,
        window: tuple[int, int],
        least_value: int,
        improving: bool,
        most: int,
    ) -> None:
        size, neighbours = len(values), to_bits(conflicts)
        divisor = int(window[1]) // _TABLE_WIDTH + 1
        self._settings = (int(window[0]), int(window[1]), divisor, improving)
        self._outcome = _PAUSED
        self._search = _Search(
            values=fixed(values),
            weights=fixed(weights),
            neighbours=fixed(neighbours, np.uint64),
            knapsack=np.zeros((size + 1, window[1] // divisor + 1), np.int64),
            candidates=np.tile(to_bits(usable[None]), (size + 1, 1)),
            path=np.zeros(size + 1, np.int64),
            found=np.zeros((most, neighbours.shape[1]), np.uint64),
            found_weights=np.zeros(most, np.int64),
            state=np.zeros(6, np.int64),
        )
        self._search.state[_WANTED] = least_value

    def advance(self, steps: int) -> bool:
        """Returns whether there is more to do."""
        self._outcome = _list(self._search, *self._settings, steps)
        return self._outcome == _PAUSED

    @property
    def complete(self) -> bool:
        return self._outcome == _COMPLETE

    @property
    def steps(self) -> int:
        return int(self._search.state[_STEPS]) + self._search.knapsack.size // _CELLS_PER_STEP

    def found(self) -> tuple[Array, Ints]:
        """The patterns so far, as bits, and their weights."""
        count = self._search.state[_COUNT]
        return self._search.found[:count], self._search.found_weights[:count]


_PAUSED, _COMPLETE, _FULL = range(3)
_STEPS, _DEPTH, _VALUE, _WEIGHT, _COUNT, _WANTED = range(6)  # places in the state


class _Search(NamedTuple):
    values: Ints
    weights: Ints
    neighbours: Array
    knapsack: Ints  # [item, room]: the most value from that item on, conflicts aside
    candidates: Array  # [depth, word]
    path: Ints
    found: Array
    found_weights: Ints
    state: Ints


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
def _list(search: _Search, least: int, most: int, divisor: int, improving: bool, steps: int) -> int:
    """Go on from where the last call stopped."""
    state = search.state
    if state[_STEPS] == 0:
        _fill_knapsack(search, divisor)
    _, depth, value, weight, count, wanted = state
    for _ in range(steps):
        state[_STEPS] += 1
        item, more_value, more_weight = _survey(search, depth, most - weight)
        if item >= 0:
            more_value = min(more_value, search.knapsack[item, (most - weight) // divisor])
        if item < 0 or value + more_value < wanted or weight + more_weight < least:
            if depth == 0:
                return _COMPLETE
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
                return _FULL
            for member in search.path[:depth]:
                search.found[count, member >> 6] |= np.uint64(1) << np.uint64(member & 63)
            search.found_weights[count] = weight
            count, wanted = count + 1, value + 1 if improving else wanted
            state[_COUNT] = count
    state[_DEPTH], state[_VALUE], state[_WEIGHT], state[_WANTED] = depth, value, weight, wanted
    return _PAUSED
