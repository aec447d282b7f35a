"""The instance in sorts of nodes, where a sort counts for the least of its nodes.

A crew's *letters* on a day are the sorts, and last its own node, which counts exactly. One letter
may follow another if any of their nodes are joined. So every legal line has a legal spelling.
"""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.engines.lines.sorts import PINNED, Sorts

_NONE = 2**60


class Relaxation:
    """With `caution` 1 it is no relaxation: each sort counts for its most, so its lines are safe.

    With 0.5 a sort counts for its middle.

    sort: [day, node].
    copies: by crew.
    demand, is_priced: [day, sort].
    exists, cell: [day, crew, letter]. A cell is a place in `demand`.
    digits: [digit, day, crew, letter], as `Days` has them.
    joins: [crew, day, letter, the next day's letter].
    amounts: [term, sort]; and `own_amounts`, [crew, term].
    """

    def __init__(self, sorts: Sorts, caution: float = 0) -> None:
        self.sorts, self.days, self._caution = sorts, sorts.days, caution
        self.sort, (count, crews) = sorts.sort.copy(), sorts.own.shape
        self.width = width = int(self.sort.max()) + 1
        self.demand: Ints = np.array([np.bincount(each, minlength=width) for each in self.sort])
        self.copies, self.is_priced = self.days.copies, self.demand > 0
        self.is_priced[:, PINNED] = False
        cell = np.tile(np.arange(width + 1), (count, crews, 1))
        cell[:, :, width] = np.take_along_axis(self.sort, sorts.own, axis=1)
        self.cell: Ints = cell + width * np.arange(count)[:, None, None]
        self.exists = np.zeros(cell.shape, np.bool_)
        self.digits = np.zeros((self.days.digit_count, *cell.shape), np.int64)
        self.amounts = np.zeros((len(sorts.selection.term_day), width), np.int64)
        self.own_amounts = np.zeros((crews, len(self.amounts)), np.int64)
        self.joins = np.ones((crews, count, width + 1, width + 1), np.bool_)
        for day in range(count):
            self._spell(day)
        for day in range(count - 1):
            self._join(day)

    def _spell(self, day: int) -> None:
        """The letter of a crew's own node also stands for its twins that are no cheaper."""
        sorts, own, digits = self.sorts, self.sorts.own[day], self.days.digits(day)
        own_digits = digits[:, np.arange(len(own)), own]
        as_own: Bools = sorts.like_own(day) & (digits >= own_digits[..., None]).all(axis=0)
        order, present = np.argsort(self.sort[day], kind="stable"), np.flatnonzero(self.demand[day])
        firsts = np.searchsorted(self.sort[day, order], present)
        digits = np.where(sorts.usable[day] & ~as_own, digits, _NONE)[:, :, order]
        least = np.minimum.reduceat(digits, firsts, axis=2)
        self.exists[day][:, present], self.exists[day, :, -1] = least[0] < _NONE, own >= 0
        self.digits[:, day][:, :, present], self.digits[:, day, :, -1] = least % _NONE, own_digits
        amounts, terms = sorts.amounts[day], sorts.terms[day]
        low, high = (each.reduceat(amounts[order], firsts) for each in (np.minimum, np.maximum))
        between = low + (high - low) * round(2 * self._caution) // 2
        self.amounts[terms[:, None], present] = between.T
        self.own_amounts[:, terms] = amounts[own]

    def _join(self, day: int) -> None:
        cut, (own, then) = self.days.instance.cut(day + 1), self.sorts.own[day : day + 2]
        (early, late), joins = self.demand[day : day + 2], self.joins[:, day]
        to_sort = self._by_sort(cut.T, day + 1).T
        joins[:, :-1, :-1] = self._enough(self._by_sort(to_sort, day), np.outer(early, late))
        joins[:, -1, :-1] = self._enough(to_sort[own], late)
        joins[:, :-1, -1] = self._enough(self._by_sort(cut[:, then], day).T, early)
        joins[:, -1, -1] = cut[own, then]

    def _by_sort(self, rows: Bools | Ints, day: int) -> Ints:
        """The sum of each sort's rows."""
        order, present = (
            np.argsort(self.sort[day], kind="stable"),
            np.flatnonzero(np.bincount(self.sort[day])),
        )
        firsts = np.searchsorted(self.sort[day, order], present)
        sums = np.zeros((self.width, rows.shape[1]), np.int64)
        sums[present] = np.add.reduceat(rows[order], firsts, dtype=np.int64)
        return sums

    def _enough(self, edges: Ints, pairs: Ints) -> Bools:
        enough: Bools = edges >= np.maximum(1, self._caution * pairs)
        return enough

    def costs(self, rates: Ints) -> Ints:
        """By day, crew and letter, given what each digit costs."""
        costs: Ints = (self.digits * np.reshape(rates, (-1, 1, 1, 1))).sum(axis=0)
        return costs
