"""An instance in *letters*: the nodes of a day that no real tuple can tell apart.

Spare tuples vanish. What they would pay for a node is what it is worth to have it taken.
"""

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints, distinct_rows
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.prices import price_range
from mbap_plugin.engines.lines.days import Days

MOST_LETTERS = 40


def may_have_few_letters(instance: Instance) -> bool:
    """A quick look. Nodes of one letter mostly have one weight."""
    if instance.costs is None or instance.penalties or instance.cycle or instance.m < 2:
        return False
    weights = np.sort(instance.units[1:], axis=1)
    return bool((np.diff(weights, axis=1) != 0).sum(axis=1).max() < MOST_LETTERS)


class Letters:
    """Costs are in the least price, the `scale`, and without their ties.

    letter: [day, node].
    first: [day, letter]: one of its nodes. `exists` says whether it has any.
    costs: [real tuple, day, letter]; infinite where it is not allowed.
    worth: [day, node]: the cost of leaving it; infinite if it must be taken.
    """

    def __init__(self, days: Days) -> None:
        instance, table = days.instance, days.instance.cost_table
        assert table is not None
        self.days, self.real, self.grain = days, instance.n - instance.spare, table.grain
        self.scale = max(1.0, price_range(instance).least / table.grain)
        rows = table.nodes.rows // table.grain
        lowest = rows[:, : self.real].min(axis=1)
        own, index = rows[:, : self.real] - lowest[:, None], table.nodes.index
        self.base = int(np.diagonal(rows[index[0]]).sum() + lowest[index[1:]].sum())
        self._own_row = distinct_rows(own)[1][index[1:]]
        self.letter = np.array(list(map(self._spell, range(days.count))))
        self.count = int(self.letter.max()) + 1
        if self.count > MOST_LETTERS:
            return
        self.first = np.full((days.count, self.count), -1)
        np.put_along_axis(self.first, self.letter, np.arange(days.n), axis=1)
        self.exists: Bools = self.first >= 0
        paid = own[np.take_along_axis(index[1:], self.first, axis=1)] / self.scale
        usable = [self._usable(day, nodes)[:, : self.real] for day, nodes in enumerate(self.first)]
        self.costs: Floats = np.where(usable & self.exists[:, :, None], paid, np.inf)
        self.costs = np.ascontiguousarray(self.costs.transpose(2, 0, 1))
        left = rows[:, self.real :].min(axis=1, initial=2**62) - lowest
        every = np.arange(days.n)
        may_stay = [
            self._usable(day, every)[:, self.real :].any(axis=1) for day in range(days.count)
        ]
        self.worth: Floats = np.where(may_stay, left[index[1:]] / self.scale, np.inf)

    def _usable(self, day: int, nodes: Ints) -> Bools:
        """By node and tuple."""
        instance = self.days.instance
        usable: Bools = np.ones((len(nodes), instance.n), np.bool_)
        if (allowed := instance.allowed) is not None:
            usable = allowed.rows[allowed.index[day + 1, nodes]]
        return usable & instance.cut(0).T[nodes] if day == 0 else usable

    def _spell(self, day: int) -> Ints:
        days = self.days
        usable = np.packbits(self._usable(day, np.arange(days.n))[:, : self.real], axis=1)
        bits = distinct_rows(np.hstack([usable, days.edges_of(day)[0]]))[1]
        amounts = days.amounts(day, days.sums_on(day))
        return distinct_rows(np.column_stack([bits, self._own_row[day], amounts]))[1]

    def in_units(self, cost: float) -> int:
        """A bound. The margin is far above what floating point can lose."""
        whole = cost * self.scale
        return self.grain * (self.base + int(np.ceil(whole - 1e-6 - 1e-9 * abs(whole))))

    def from_units(self, units: int) -> float:
        return (units // self.grain - self.base) / self.scale

    def spelt(self, tuples: Ints) -> Ints:
        """The real tuples' lines."""
        lines: Ints = self.letter[np.arange(self.days.count), tuples[: self.real, 1:]]
        return lines

    def dealt(self, lines: Ints) -> Ints:
        """Tuples for these lines, who take the nodes that are worth most. They may break rules.

        Of the rest, those that lack edges go to the spare tuples whose last nodes lack none.
        """
        instance, n = self.days.instance, self.days.n
        tuples = np.tile(np.arange(n)[:, None], instance.m)
        for day, (letter, wanted) in enumerate(zip(self.letter, lines.T, strict=True)):
            nodes, takers = (
                np.lexsort((-self.worth[day], letter)),
                np.argsort(wanted, kind="stable"),
            )
            starts = np.searchsorted(letter[nodes], np.arange(self.count + 1))
            place = np.arange(len(takers)) - np.searchsorted(wanted[takers], wanted[takers])
            place += starts[wanted[takers]]
            fits = place < starts[wanted[takers] + 1]
            held, is_left = tuples[:, day + 1], np.ones(n, np.bool_)
            held[takers[fits]], is_left[nodes[place[fits]]] = nodes[place[fits]], False
            left, spare = np.flatnonzero(is_left), np.arange(self.real, n)
            left = left[np.argsort(-self.worth[day, left], kind="stable")]
            held[takers[~fits]], left = np.split(left, [(~fits).sum()])
            if instance.edges is not None and day:
                apart = ~instance.edges[day][tuples[spare, day]][:, left]
                spare, left = (
                    spare[apart.any(axis=1).argsort(kind="stable")],
                    left[(~apart.any(axis=0)).argsort(kind="stable")],
                )
            held[spare] = left
        return tuples
