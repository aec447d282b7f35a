"""What real nodes leave of the hard sums, which letters state roughly or not at all."""

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.engines.lines.days import Days


class Slack:
    """For a tuple of each of these `crews`. A day that is yet to be dealt counts for its least.

    pinned: [day, crew]: the node that it must take, or -1.
    """

    def __init__(self, days: Days, pinned: Ints, crews: Ints) -> None:
        self._days, self._pinned = days, pinned[:, crews]
        self._slack = days.caps[crews, : days.table.hard]
        for day in range(days.count):
            sums, _, least = self._of(day)
            self._slack[:, sums] -= least

    def _of(self, day: int) -> tuple[Ints, Ints, Ints]:
        (sums, amounts), pinned = self._days.hard_amounts(day), self._pinned[day]
        return sums, amounts, np.where(pinned[:, None] < 0, amounts.min(axis=0), amounts[pinned])

    def broken(self, day: int) -> Array:
        """By tuple and node: how many sums it would pass for certain, of those not yet passed."""
        sums, amounts, least = self._of(day)
        count = np.zeros((len(least), self._days.n), np.int16)
        rooms = np.maximum(0, self._slack[:, sums]) + least
        for room, amount in zip(rooms.T, amounts.T, strict=True):
            tight = np.flatnonzero(room < amount.max())
            count[tight] += room[tight, None] < amount
        return count

    def take(self, day: int, nodes: Ints) -> None:
        sums, amounts, least = self._of(day)
        self._slack[:, sums] -= amounts[nodes] - least
