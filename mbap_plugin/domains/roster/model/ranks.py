"""The aims before the cost, as digits of one penalty: open duties by priority, and changes."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.rules.stating import horizon

_LARGEST = 2**50
NOT_STRICT = (
    "There are too many priorities for each to outweigh all later ones, so an earlier one only "
    "weighs more. For a proof, use fewer."
)


class Ranks:
    """In a repair with standby, a last digit prefers its drivers, and keeps the rest on it.

    rank: by slot, from 0 for the first to be covered; or -1 if it is never an open duty.
    weights: by rank. Unless `is_strict`, one does not outweigh all the later ones.
    per_change: 0 if changes are no aim of their own.
    """

    def __init__(self, slots: Slots) -> None:
        depot = slots.depot
        may_be_open: Bools = (slots.day < horizon(depot).stop) & depot.allow_uncovered
        may_be_open[list(slots.pinned)] = False
        may_be_open &= ~slots.is_optional
        keys = [(x.priority, x.standby) for x in map(depot.duties.__getitem__, slots.duty)]
        counts = Counter(key for key, may in zip(keys, may_be_open, strict=True) if may)
        number = {key: at for at, key in enumerate(sorted(counts))}
        places = np.array([number.get(key, -1) for key in keys], np.int64)
        self.rank: Ints = np.where(may_be_open, places, -1)
        self.counts = [counts[key] for key in number]
        most_changes = len(slots.day)
        self.has_standby = bool(slots.is_released.any())
        self.per_change, self.per_open = 0, 1
        if depot.previous is not None and depot.change_cost is None:
            self.per_change = 1 + 2 * most_changes * self.has_standby
            self.per_open = self.per_change * (most_changes + 1)
        ratios = [math.prod(x + 1 for x in self.counts[at + 1 :]) for at in range(len(number))]
        room = _LARGEST // self.per_open // (1 + sum(self.counts))
        self.is_strict = max(ratios, default=1) <= room
        if not self.is_strict:
            steps = np.geomspace(max(1, room), 1, len(ratios)).tolist()
            ratios = [int(step) + len(ratios) - at for at, step in enumerate(steps)]
        self.weights = [self.per_open * ratio for ratio in ratios]

    def least_penalty(self, left_open: int) -> int:
        """With so many open duties."""
        penalty = 0
        for weight, count in zip(self.weights[::-1], self.counts[::-1], strict=True):
            penalty, left_open = penalty + weight * min(count, left_open), max(0, left_open - count)
        return penalty

    def most_open(self, penalty: int) -> int:
        """Of any roster within this penalty."""
        for at, weight in enumerate(self.weights):
            if penalty >= weight:
                return min(self.counts[at], penalty // weight) + sum(self.counts[at + 1 :])
        return 0

    def least_open(self, solution: Solution) -> int:
        """Of each priority, among rosters that cover the earlier ones as well as this one does."""
        if not self.is_strict:
            return int(bool((solution.penalty_bound or 0) >= self.per_open))
        digits = zip([2 * _LARGEST, *self.weights], self.weights, strict=False)
        return sum(_least_digit(solution, above, weight) for above, weight in digits)

    def least_changes(self, solution: Solution) -> int:
        return _least_digit(solution, self.per_open, self.per_change)


def _least_digit(solution: Solution, above: int, weight: int) -> int:
    """Among the solutions that have this one's digits from `above` up."""
    first = (solution.penalty or 0) // above * above
    minor: Iterable[list[int]] = solution.minor_penalty_bounds or ()
    bounds = [bound for start, stop, bound in minor if start <= first and first + above <= stop]
    return (max([first, solution.penalty_bound or 0, *bounds]) - first) // weight
