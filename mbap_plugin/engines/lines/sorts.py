"""Groups each day's nodes into the few sorts that matter most, and splits those on demand."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints, distinct_rows
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.selection import Selection

PINNED = 0  # the sort of the nodes that only one tuple may take. It is never split
_SORTS_OF_A_FREE_DAY = 6
_MOST_PRICES = 6
_ANY_GAIN = 1e-9


class Sorts:
    """
    sort: [day, node].
    usable: [day, crew, node], and only its pinned node where a crew has one.
    own: [day, crew]: its pinned node, or the one that the penalties favour, or -1.
    twin: [day, node]: equal where neither the sums nor the edges tell two nodes apart.
    terms, amounts: by day, the selection's terms, and what each node adds to each.
    """

    def __init__(self, days: Days, selection: Selection, usable: Bools | None = None) -> None:
        self.days, self.selection = days, selection
        self.usable, self.own = (days.usable if usable is None else usable).copy(), days.own.copy()
        self.terms = [np.flatnonzero(selection.term_day == day) for day in range(days.count)]
        self.amounts = [
            days.amounts(day, selection.term_sum[x]) for day, x in enumerate(self.terms)
        ]
        self.sort, self.twin = np.zeros((2, days.count, days.n), np.int64)
        self._further = np.zeros(days.count, np.int64)  # the sorts that only those costs part
        self._features = list(map(self._begin, range(days.count)))

    def _begin(self, day: int) -> Floats:
        """Part the pinned and the idle from the rest, and those by what it costs to leave them.

        Returns what makes each node hard to take.
        """
        days, usable, own, amounts = self.days, self.usable[day], self.own[day], self.amounts[day]
        barred = days.copies @ ~usable
        is_pinned = barred == days.n - 1
        crews, nodes = np.nonzero(usable & is_pinned)
        usable[crews] &= is_pinned
        own[crews] = nodes
        own[~usable[np.arange(len(own)), own]] = -1
        edges, missing = days.edges_of(day)
        self.twin[day] = distinct_rows(np.column_stack([is_pinned, amounts, edges]))[1]
        barred -= barred.min(where=~is_pinned, initial=days.n)
        features = np.column_stack([amounts, missing, days.dearest[day], barred])
        is_busy = features.any(axis=1) & ~is_pinned
        self.sort[day] = np.where(is_pinned, PINNED, 1 + is_busy * (~is_busy & ~is_pinned).any())
        if not is_busy.any():
            return np.zeros((days.n, 0))
        _, price = distinct_rows(days.if_left(day)[is_busy])
        self._further[day] = price.max() * (price.max() < _MOST_PRICES)
        self.sort[day, is_busy] += price * (self._further[day] > 0)
        least, spread = features[is_busy].min(axis=0), np.ptp(features[is_busy], axis=0)
        scaled: Floats = (features - least)[:, spread > 0] / spread[spread > 0] * is_busy[:, None]
        return scaled[:, distinct_rows(np.rint(scaled.T * 1e6))[0]] if scaled.size else scaled

    def refine(
        self, most: int, weights: Floats | None = None, least_gain: float = _ANY_GAIN
    ) -> bool:
        """Split sorts until a day has so many, beside the pinned. Returns whether any was split.

        `weights` are by day and node: how much it matters that this one is taken for an easier one.
        """
        before, known = self.sort.max(axis=1), dict[object, Ints]()
        for day, features in enumerate(self._features):
            weight = np.ones(self.days.n) if weights is None else weights[day]
            # Days on which a repair is free to deal afresh have all lines open, and not a few.
            is_free = self.days.is_repair and self.days.own[day].max() < 0
            today = min(most, _SORTS_OF_A_FREE_DAY) if is_free else most
            today += int(self._further[day])
            if features.size and before[day] < today:
                table = np.column_stack([self.sort[day], features])
                if (key := (today, table.tobytes(), weight.tobytes())) not in known:  # weeks repeat
                    first, place = distinct_rows(table)
                    totals, sorts = np.bincount(place, weight).astype(float), self.sort[day, first]
                    known[key] = _split(features[first], totals, sorts, today, least_gain)[place]
                self.sort[day] = known[key]
        return bool((self.sort.max(axis=1) > before).any())

    def like_own(self, day: int) -> Bools:
        """By crew and node: whether it is a twin of the crew's own, in the same sort."""
        own, key = self.own[day], self.twin[day] * (self.days.n + 2) + self.sort[day]
        like: Bools = (key == key[own, None]) & (own >= 0)[:, None]
        return like


def _split(features: Floats, weights: Floats, sorts: Ints, most: int, least_gain: float) -> Ints:
    """A sort counts for its least in each feature. Each split is the one that raises those most."""

    def best_split(sort: int) -> tuple[float, Ints]:
        nodes = np.flatnonzero(sorts == sort)
        if len(nodes) < 2:
            return 0, nodes
        order = nodes[np.argsort(features[nodes], axis=0, kind="stable").T]
        ranked, weight = features[order], weights[order].cumsum(axis=1)
        below = np.minimum.accumulate(ranked, axis=1).sum(axis=2)
        above = np.minimum.accumulate(ranked[:, ::-1], axis=1).sum(axis=2)[:, ::-1]
        gains = weight[:, :-1] * (below[:, :-1] - below[:, -1:])
        gains += (weight[:, -1:] - weight[:, :-1]) * (above[:, 1:] - below[:, -1:])
        feature, at = np.unravel_index(gains.argmax(), gains.shape)
        return gains[feature, at], order[feature, at + 1 :]

    if len(sorts) - (PINNED in sorts) <= most and least_gain <= _ANY_GAIN:  # each stands alone
        is_later = np.ones(len(sorts), np.bool_)
        is_later[np.unique(sorts, return_index=True)[1]] = False
        sorts[is_later] = sorts.max() + 1 + np.arange(is_later.sum())
        return sorts
    splits = list(map(best_split, range(sorts.max() + 1)))
    while len(splits) <= most:
        sort = max(range(len(splits)), key=lambda each: splits[each][0])
        if splits[sort][0] < least_gain:
            break
        sorts[splits[sort][1]] = len(splits)
        splits.append(best_split(len(splits)))
        splits[sort] = best_split(sort)
    return sorts
