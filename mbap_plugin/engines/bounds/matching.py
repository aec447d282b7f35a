"""Bipartite matching by augmenting paths (Kuhn's algorithm), on rows of bits."""

from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import helper, kernel_or_python, trailing_zeros


class Matching:
    """Matches each row to a column that it is joined to, preferring the first free one."""

    def __init__(self, joined: Bools) -> None:
        n = len(joined)
        words = (n + 63) // 64
        packed = np.zeros((n, words * 8), np.uint8)
        packed[:, : (n + 7) // 8] = np.packbits(joined, axis=1, bitorder="little")
        self._bits = packed.view("<u8")
        self._masks = np.zeros((2, words), np.uint64)
        self._queue = np.zeros(n, np.int64)
        self._reached_from = np.zeros(n, np.int64)
        self._hall_size = 0
        self.column_of = np.full(n, -1, np.int64)

    def complete(self, first: Ints | None = None) -> bool:
        """Match every row `u` to a column from `first[u]` up, keeping the pairs that still fit."""
        first = np.zeros_like(self.column_of) if first is None else first.astype(np.int64)
        self.column_of[self.column_of < first] = -1
        row_of = np.full_like(self.column_of, -1)
        matched = np.flatnonzero(self.column_of >= 0)
        row_of[self.column_of[matched]] = matched
        self._hall_size = _complete(
            self._bits, first, self.column_of, row_of, self._masks, self._queue, self._reached_from
        )
        return self._hall_size == 0

    def hall_set(self) -> Ints:
        """After a failure: rows that outnumber, by one, the columns they are joined to."""
        return np.sort(self._queue[: self._hall_size])


@helper
def _usable(bits: Array, word: int, first: int) -> Any:
    """One word of a row, without the columns before `first`."""
    return bits[word] & (~np.uint64(0) << np.uint64(max(0, first - 64 * word)))


@kernel_or_python()
def _complete(
    bits: Array, first: Ints, column_of: Ints, row_of: Ints, masks: Array, queue: Ints, via: Ints
) -> int:
    """Augment from each free row by breadth-first search. Returns the size of a failed search."""
    n, words = bits.shape
    free, unseen = masks[0], masks[1]
    free[:] = 0
    for v in range(n):
        if row_of[v] < 0:
            free[v >> 6] |= np.uint64(1) << np.uint64(v & 63)
    for root in range(n):
        if column_of[root] >= 0:
            continue
        unseen[:] = ~np.uint64(0)
        queue[0], done, size, end = root, 0, 1, -1
        while end < 0:
            if done == size:
                return size
            u = queue[done]
            done += 1
            for word in range(first[u] >> 6, words):
                found = _usable(bits[u], word, first[u]) & free[word]
                if found:
                    end = 64 * word + trailing_zeros(found)
                    via[end] = u
                    break
            for word in range(first[u] >> 6, words if end < 0 else 0):
                found = _usable(bits[u], word, first[u]) & unseen[word]
                unseen[word] &= ~found
                while found:
                    v = 64 * word + trailing_zeros(found)
                    found &= found - np.uint64(1)
                    via[v], queue[size] = u, row_of[v]
                    size += 1
        free[end >> 6] &= ~(np.uint64(1) << np.uint64(end & 63))
        while end >= 0:
            u = via[end]
            row_of[end] = u
            column_of[u], end = end, column_of[u]
    return 0
