"""Beam search for an exact cover by patterns. It goes on from the nodes of the highest entropy."""

from collections.abc import Generator

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.engines.packing.scaling import COVERED, Level, Patterns, Rows, expand
from mbap_plugin.engines.runtime.jit import fixed

_WORK_PER_SLICE = 40_000
_UNLIKELY = 0.02  # of the mean share
_ROOT_ROUNDS = (0.0, 0.0, _UNLIKELY, _UNLIKELY)  # no pattern is dropped until the shares are close


class Beam:
    """`supply` is the number of bins of each kind, and `spare` the room that may be wasted."""

    def __init__(self, patterns: Patterns, supply: Ints, spare: int) -> None:
        self.patterns, count = patterns, len(patterns.bits) - 1
        self._rows = Rows(
            end=np.zeros(patterns.items + len(supply), np.int64),
            entry=np.empty(patterns.size.sum() + count + 1, np.uint32),
        )
        self._root = root = self._level(nodes=1, entries=count)
        root.start[1], root.spare[0], root.size[0] = count, spare, 1
        root.pattern[:], root.share[:] = np.arange(1, count + 1), 1
        root.demand[0] = np.concatenate([np.ones(patterns.items), supply])
        # Sums of these tell apart nodes that have used different kinds of bin.
        self._kind_keys = np.random.default_rng(0).integers(2**48, size=len(self._rows.end))
        self._root_rounds = list(_ROOT_ROUNDS)
        self._work_since_pause = 0

    def search(self, work: int, rule: int) -> Generator[None, None, list[int] | None]:
        """The patterns of a cover, if `work` at each depth is enough to find one."""
        again = np.zeros((1, 2), np.int64)
        while self._root_rounds and self._root.size[0]:
            self._root = yield from self._next_level(self._root, again, 1, self._root_rounds.pop(0))
        level, paths = self._root, np.zeros((1, 0), np.int64)
        while level.size[0]:
            items = level.item[: level.size[0], rule]
            if (items == COVERED).any():
                return list(paths[items == COVERED][0].tolist())
            choices = self._likeliest_choices(level, items)[: self._most_nodes(work)]
            choices = choices[self._first_of_equals(paths, choices)]
            level = yield from self._next_level(level, choices, work, _UNLIKELY)
            parent, pattern = choices[level.choice[: level.size[0]]].T
            paths = np.column_stack([paths[parent], pattern])
        return None

    def _likeliest_choices(self, level: Level, items: Ints) -> Ints:
        """Each (node, pattern) that covers the node's item."""
        start = level.start[: len(items) + 1]
        item = np.repeat(items.astype(np.uint16), np.diff(start))
        word = self.patterns.bits[level.pattern[: len(item)], item >> 6]
        entry = np.flatnonzero(word >> (item & 63) & 1)
        node = np.searchsorted(start, entry, side="right") - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            promise = level.entropy[node] + np.log(level.share[entry])
        return np.column_stack([node, level.pattern[entry]])[np.argsort(-promise, kind="stable")]

    def _first_of_equals(self, paths: Ints, choices: Ints) -> Ints:
        """Choices that leave the same items and the same bins lead to the same node."""
        keys = self._keys(paths).sum(axis=1)[choices[:, 0]] + self._keys(choices[:, 1])
        return np.sort(np.unique(keys.view(f"V{8 * keys.shape[1]}"), return_index=True)[1])

    def _keys(self, patterns: Ints) -> Array:
        kinds = self._kind_keys[self.patterns.kind_row[patterns], None].astype(np.uint64)
        return np.concatenate([self.patterns.bits[patterns], kinds], axis=-1)

    def _most_nodes(self, work: int) -> int:
        return 1 + work // len(self._rows.end)

    def _next_level(
        self, old: Level, choices: Ints, work: int, least_share: float
    ) -> Generator[None, None, Level]:
        # The work counts every entry that is written, and only the last node can pass it.
        largest = int(np.diff(old.start[: old.size[0] + 1]).max())
        new, choice = self._level(len(choices), work + largest), 0
        while choice < len(choices) and work > 0:
            part = min(work, _WORK_PER_SLICE)
            choice, done = expand(
                self.patterns, old, fixed(choices), choice, new, self._rows, part, least_share
            )
            work -= done
            slices, self._work_since_pause = divmod(self._work_since_pause + done, _WORK_PER_SLICE)
            yield from [None] * slices
        return new

    def _level(self, nodes: int, entries: int) -> Level:
        return Level(
            start=np.zeros(nodes + 1, np.int64),
            pattern=np.empty(entries, np.uint32),
            share=np.empty(entries),
            demand=np.zeros((nodes, len(self._rows.end)), np.int32),
            spare=np.zeros(nodes, np.int64),
            dual=np.zeros(nodes),
            entropy=np.zeros(nodes),
            item=np.zeros((nodes, 2), np.int64),
            choice=np.zeros(nodes, np.int64),
            size=np.zeros(1, np.int64),
        )
