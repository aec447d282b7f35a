"""An instance as the line engine reads it. Each layer after the first is a *day*.

Tuples that nothing tells apart are one *crew*, and share one automaton.
"""

from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints, distinct, distinct_rows
from mbap_plugin.core.instance import Instance

P = TypeVar("P", int, Ints)


class Days:
    """`near` is a split that the penalties favour.

    caps: [crew, sum], less what the first layer adds.
    usable: [day, crew, node].
    own: [day, crew]: its node there, or -1.
    units: the penalty is a number with a digit for each of these, of which each outweighs the rest.
    """

    def __init__(self, instance: Instance, near: Ints | None = None) -> None:
        self.instance, self.table, self.count = instance, instance.all_limits, instance.m - 1
        table, n = self.table, instance.n
        caps, first = table.cap_rows[table.cap_index].T, table.layer == 0
        np.subtract.at(caps, (table.node[first], table.limit[first]), table.coefficient[first])
        tables = [each.rows.T for each in (instance.allowed, instance.penalties) if each]
        traits = np.hstack([caps, np.packbits(instance.cut(0), axis=1), *tables])
        self.first, self.crew = distinct_rows(traits)
        self.copies: Ints = np.bincount(self.crew)
        self.caps: Ints = caps[self.first]
        self.units, self.n = _units(instance), n
        self.own: Ints = np.full((self.count, len(self.first)), -1)
        if near is not None and instance.penalties is not None:
            self.own[:, self.copies == 1] = near[self.first[self.copies == 1], 1:].T
            self.own[~self.dearest.any(axis=1)] = -1
        self.is_repair = bool((self.own >= 0).any())

    @cached_property
    def usable(self) -> Bools:
        allowed, shape = self.instance.allowed, (self.count, len(self.first), self.n)
        usable = np.ones(shape, np.bool_)
        if allowed is not None:
            usable &= allowed.rows[:, self.first][allowed.index[1:]].transpose(0, 2, 1)
        usable[0] &= self.instance.cut(0)[self.first]
        return usable

    def digits(self, day: int) -> Ints:
        """Of the penalties, by unit, crew and node."""
        if (table := self.instance.penalties) is None:
            return np.zeros((1, len(self.first), self.n), np.int64)
        return self._digits[:, :, table.index[day + 1]]

    @cached_property
    def _digits(self) -> Ints:
        assert self.instance.penalties is not None
        return np.array(in_digits(self.instance.penalties.rows[:, self.first].T, self.units))

    @cached_property
    def dearest(self) -> Ints:
        """By day and node: its highest penalty."""
        table = self.instance.penalties
        return table.rows.max(axis=1)[table.index[1:]] if table else 0 * self.instance.units[1:]

    @cached_property
    def _terms_by_day(self) -> list[Ints]:
        order = np.argsort(self.table.layer, kind="stable")
        ends = np.searchsorted(self.table.layer[order], np.arange(1, self.count + 1))
        return np.split(order, ends)[1:]

    def amounts(self, day: int, sums: Ints) -> Ints:
        """By node, for each of these sums."""
        table, terms = self.table, self._terms_by_day[day]
        column = np.full(len(table), len(sums))
        column[sums] = np.arange(len(sums))
        amounts = np.zeros((self.n, len(sums) + 1), np.int64)
        amounts[table.node[terms], column[table.limit[terms]]] = table.coefficient[terms]
        return amounts[:, :-1]

    def hard_amounts(self, day: int) -> tuple[Ints, Ints]:
        """The hard sums that have terms on this day, and their `amounts`."""
        sums = self._hard_by_day[day]
        return sums, self.amounts(day, sums)

    @cached_property
    def _hard_by_day(self) -> list[Ints]:
        by_day = (distinct(self.table.limit[terms]) for terms in self._terms_by_day)
        return [sums[sums < self.table.hard] for sums in by_day]

    def edges_of(self, day: int) -> tuple[Array, Ints]:
        """By node: its edges as bits; and how many it lacks to the day before, and to the next."""
        sides = [self.instance.cut(day).T] * (day > 0)
        sides += [self.instance.cut(day + 1)] if day + 1 < self.count else []
        sides = sides or [np.ones((self.n, 1), np.bool_)]
        missing = np.column_stack([len(side.T) - np.count_nonzero(side, axis=1) for side in sides])
        return np.hstack([np.packbits(side, axis=1) for side in sides]), missing


def in_digits(penalty: P, units: list[int]) -> list[P]:
    return [penalty % above // unit for above, unit in pairwise([2**62, *units])]


def _units(instance: Instance) -> list[int]:
    """A penalty is a unit if all the remainders by it cannot add up to one more."""
    if (table := instance.penalties) is None or not table.rows.any():
        return [1]
    uses, rows, units = np.bincount(table.index.ravel(), minlength=len(table.rows)), table.rows, []
    while rows.any():
        unit = int(rows.max())
        if uses @ (rows % unit).max(axis=1) >= unit:
            unit = int(np.gcd.reduce(rows.ravel()))
        units.append(unit)
        rows = rows % unit
    return units
