"""How likely each pattern is to be part of an exact cover, by iterative (Sinkhorn) scaling.

A node of a search has the patterns that still fit, each with a *share*. The shares are scaled until
those of each item add up to 1, and those of each kind of bin to the bins that are left. Their Bethe
entropy then estimates the logarithm of the number of covers. All of it is only a guide.
"""

import math
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.engines.runtime.jit import helper, kernel, trailing_zeros, whole

COVERED = -1  # in place of the item to branch on
SHARPEST, RAREST = range(2)  # the item with the most uneven shares, and with the fewest patterns
_SWEEPS = 3
_TINY = 1e-12


class Patterns(NamedTuple):
    """Pattern 0 is empty and takes no bin. To choose it is to scale the same node once more."""

    bits: Array  # [pattern, word]
    kind_row: Ints  # the rows of the kinds of bin follow those of the items
    waste: Ints  # the room that it leaves unused
    size: Ints
    items: int


class Level(NamedTuple):
    """The nodes at one depth. The patterns of node `k` are entries `start[k]:start[k + 1]`."""

    start: Ints
    pattern: Array  # by entry
    share: Array  # by entry
    demand: Array  # [node, row]: what is left to cover
    spare: Ints  # the room that may still be wasted
    dual: Array  # minus the logarithms of the rows' factors so far, each times its demand
    entropy: Array
    item: Ints  # [node, rule]: the item to branch on
    choice: Ints  # the one that made it
    size: Ints  # of one element: the number of nodes


class Rows(NamedTuple):
    """Scratch: the entries of one node, row by row."""

    end: Ints
    entry: Array


@kernel
def expand(
    patterns: Patterns,
    old: Level,
    choices: Ints,
    first: int,
    new: Level,
    rows: Rows,
    work: int,
    least_share: float,
) -> tuple[int, int]:
    """Add a node for each (parent, pattern) from `first` on, until `work` entries are handled.

    Returns the next choice, and the work done. A node with an item that cannot be covered is lost,
    and so is a pattern with less than `least_share` of its node's mean share.
    """
    done, choice = 0, first
    while choice < len(choices) and done < work:
        node, parent = new.size[0], choices[choice, 0]
        start, end = new.start[node], _inherit(patterns, old, parent, choices[choice, 1], new)
        done += len(rows.end) + end - start + (old.start[parent + 1] - old.start[parent]) // 16
        if _index(patterns, new, start, end, rows):
            for _ in range(_SWEEPS):
                _tilt(patterns, new, start, end)
                _sweep(new, rows)
            _pick_items(new, rows, patterns.items)
            new.entropy[node] = _entropy(patterns, new, start, end)
            new.start[node + 1] = _drop_unlikely(new, start, end, least_share)
            new.choice[node], new.size[0] = choice, node + 1
        choice += 1
    return choice, done


@helper
def _inherit(patterns: Patterns, old: Level, parent: int, chosen: int, new: Level) -> int:
    """Start a node with those of its parent's patterns that go with `chosen`. Returns their end."""
    node = new.size[0]
    for row in range(new.demand.shape[1]):
        new.demand[node, row] = old.demand[parent, row]
    for item in range(patterns.items):
        if patterns.bits[chosen, item >> 6] >> np.uint64(item & 63) & np.uint64(1):
            new.demand[node, item] = 0
    new.demand[node, patterns.kind_row[chosen]] -= chosen > 0
    new.spare[node] = old.spare[parent] - patterns.waste[chosen]
    end, new.dual[node] = new.start[node], old.dual[parent]
    for entry in range(old.start[parent], old.start[parent + 1]):
        pattern, shared = old.pattern[entry], np.uint64(0)
        for word in range(patterns.bits.shape[1]):
            shared |= patterns.bits[pattern, word] & patterns.bits[chosen, word]
        if pattern == chosen:
            new.dual[node] += math.log(old.share[entry])
        if shared == 0 and patterns.waste[pattern] <= new.spare[node]:
            new.pattern[end], new.share[end] = pattern, old.share[entry]
            end += new.demand[node, patterns.kind_row[pattern]] > 0
    return whole(end)


@helper
def _index(patterns: Patterns, level: Level, start: int, end: int, rows: Rows) -> bool:
    """Sort the entries into rows, by counting. Returns whether every item left has one."""
    rows.end[:] = 0
    _distribute(patterns, level, start, end, rows, 0)
    total = 0
    for row in range(len(rows.end)):
        if row < patterns.items and level.demand[level.size[0], row] and not rows.end[row]:
            return False
        rows.end[row], total = total, total + rows.end[row]
    _distribute(patterns, level, start, end, rows, 1)
    return True


@helper
def _distribute(
    patterns: Patterns, level: Level, start: int, end: int, rows: Rows, fill: int
) -> None:
    """Advance the end of each row past its entries. Unless `fill`, they are only counted."""
    for entry in range(start, end):
        pattern = level.pattern[entry]
        for word in range(patterns.bits.shape[1]):
            bits = patterns.bits[pattern, word]
            while bits:
                row, bits = 64 * word + trailing_zeros(bits), bits & (bits - np.uint64(1))
                rows.entry[fill * rows.end[row]] = entry
                rows.end[row] += 1
        row = patterns.kind_row[pattern]
        rows.entry[fill * rows.end[row]] = entry
        rows.end[row] += 1


@helper
def _sweep(level: Level, rows: Rows) -> None:
    """Scale each row in turn to its demand."""
    node, first = level.size[0], 0
    for row in range(len(rows.end)):
        entries, first = rows.entry[first : rows.end[row]], rows.end[row]
        if len(entries):
            total = _TINY
            for entry in entries:
                total += level.share[entry]
            factor = level.demand[node, row] / total
            for entry in entries:
                level.share[entry] *= factor
            level.dual[node] -= level.demand[node, row] * math.log(factor)


@helper
def _tilt(patterns: Patterns, level: Level, start: int, end: int) -> None:
    """A Newton step towards the mean waste and size that a cover must have.

    Those follow from the rows, but sweeps alone would take long to reach them.
    """
    node, items, bins = level.size[0], 0, 0
    for row in range(level.demand.shape[1]):
        items += level.demand[node, row] * (row < patterns.items)
        bins += level.demand[node, row] * (row >= patterns.items)
    waste, size = level.spare[node] / max(bins, 1), items / max(bins, 1)
    waste_slope, size_slope, waste_curve, size_curve = 0.0, 0.0, _TINY, _TINY
    for entry in range(start, end):
        pattern, share = level.pattern[entry], level.share[entry]
        wasted, larger = patterns.waste[pattern] - waste, patterns.size[pattern] - size
        waste_slope, waste_curve = waste_slope + share * wasted, waste_curve + share * wasted**2
        size_slope, size_curve = size_slope + share * larger, size_curve + share * larger**2
    most = 1 / (waste + 1)
    per_waste = min(max(waste_slope / waste_curve, -most), most)
    per_item = min(max(size_slope / size_curve, -1.0), 1.0)
    for entry in range(start, end):
        pattern = level.pattern[entry]
        wasted, larger = patterns.waste[pattern] - waste, patterns.size[pattern] - size
        level.share[entry] *= math.exp(-per_waste * wasted - per_item * larger)


@helper
def _pick_items(level: Level, rows: Rows, items: int) -> None:
    node, first, fewest, sharpest = level.size[0], 0, len(rows.entry) + 1, 0.0
    level.item[node] = COVERED
    for item in range(items):
        entries, first = rows.entry[first : rows.end[item]], rows.end[item]
        if len(entries):
            squares = _TINY
            for entry in entries:
                squares += level.share[entry] ** 2
            # Shares may overflow, and no node may pass for covered because of it.
            if level.item[node, SHARPEST] == COVERED or squares > sharpest:
                level.item[node, SHARPEST], sharpest = item, squares
            if len(entries) < fewest:
                level.item[node, RAREST], fewest = item, len(entries)


@helper
def _entropy(patterns: Patterns, level: Level, start: int, end: int) -> float:
    """Up to a constant. It is taken from the dual, which errs less while the rows are not met."""
    entropy: float = level.dual[level.size[0]]
    for entry in range(start, end):
        share = min(level.share[entry], 1 - _TINY)
        # Bethe's term, by its series where that is as good as equal.
        term = share**2 / 2 if share < 0.01 else share + (1 - share) * math.log(1 - share)
        entropy += level.share[entry] + (patterns.size[level.pattern[entry]] - 1) * term
    return entropy


@helper
def _drop_unlikely(level: Level, start: int, end: int, least_share: float) -> int:
    total, kept = 0.0, start
    for entry in range(start, end):
        total += level.share[entry]
    for entry in range(start, end):
        level.pattern[kept], level.share[kept] = level.pattern[entry], level.share[entry]
        kept += level.share[entry] * (end - start) >= least_share * total
    return kept
