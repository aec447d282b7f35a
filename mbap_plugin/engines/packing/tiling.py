"""An exact cover search: patterns that hold each item once, rarest item first."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.packing.patterns import to_bits
from mbap_plugin.engines.runtime.jit import fixed, helper, kernel, trailing_zeros

_TILING_SPACE = 6  # times the number of patterns, for the lists of those still usable

GAVE_UP, NO_TILING = -1, -2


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
            counts[64 * word + trailing_zeros(left)] += step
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
        _tally(tiling.bits[pattern], tiling.counts, 1)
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
            _take(tiling, frames[depth, _CHOSEN], -1)
            continue
        steps -= 50 + end - start
        if steps < 0 or 2 * end - start >= len(tiling.usable):
            return GAVE_UP
        frames[depth, _NEXT], frames[depth, _CHOSEN] = place + 1, tiling.usable[place]
        _take(tiling, frames[depth, _CHOSEN], 1)
        size = _keep_fitting(tiling, start, end, frames[depth, _CHOSEN])
        depth += 1
        frames[depth, _START], frames[depth, _END], frames[depth, _NEXT] = end, size, end
        frames[depth, _ITEM] = _rarest_item(tiling, end, size)
    return depth
