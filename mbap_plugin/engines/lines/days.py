"""An instance as the line engine reads it. Each layer after the first is a *day*.

Tuples that nothing tells apart are one *crew*, and share one automaton.
"""

from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints, distinct, distinct_rows
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.lines.costing import Costing
from mbap_plugin.engines.run import Run

P = TypeVar("P", int, Ints)
MOST_AMOUNTS = 5  # a day, of a sum that the automata follow


class Days:
    """`near` is a split that the penalties favour.

    caps: [crew, sum], less what the first layer adds.
    usable: [day, crew, node].
    own: [day, crew]: its node there, or -1.
    units: the penalty is a number with a digit for each of these, of which each outweighs the rest.
        Any below that of a repair's changes is left out. The cost is a further digit, after these.
    """

    def __init__(self, instance: Instance, near: Ints | None = None) -> None:
        self.instance, self.table, self.count = instance, instance.costed, instance.m - 1
        table, n = self.table, instance.n
        caps, first = table.cap_rows[table.cap_index].T, table.layer == 0
        np.subtract.at(caps, (table.node[first], table.limit[first]), table.coefficient[first])
        costs = instance.cost_table.nodes if instance.cost_table else None
        tables = [each.rows.T for each in (instance.allowed, instance.penalties, costs) if each]
        charges, is_spare = np.zeros_like(caps), np.arange(n)[:, None] >= n - instance.spare
        charges[:, table.charged] = table.charges.T
        edges = np.packbits(instance.cut(0), axis=1)
        traits = np.hstack([caps, edges, *tables, table.charges.T, is_spare])
        self.first, self.crew = distinct_rows(traits)
        self.copies: Ints = np.bincount(self.crew)
        self.caps: Ints = caps[self.first]
        self.charges: Ints = charges[self.first]
        self.units, self.n = _units(instance, near is not None), n
        self.has_aim = instance.penalties is not None or costs is not None
        self.own: Ints = np.full((self.count, len(self.first)), -1)
        if near is not None and self.has_aim:
            self.own[:, self.copies == 1] = near[self.first[self.copies == 1], 1:].T
            self.own[~self.is_priced.any(axis=1)] = -1
        self.is_repair = bool((self.own >= 0).any())

    @cached_property
    def usable(self) -> Bools:
        allowed, shape = self.instance.allowed, (self.count, len(self.first), self.n)
        usable = np.ones(shape, np.bool_)
        if allowed is not None:
            usable &= allowed.rows[:, self.first][allowed.index[1:]].transpose(0, 2, 1)
        usable[0] &= self.instance.cut(0)[self.first]
        return usable

    @cached_property
    def variety(self) -> Ints:
        """By sum: how many different amounts it has, on the day with the third most.

        Under a cap on hours nearly every way to fill some days comes to another total, and so to
        another state. A rest has as many amounts, but only on two days.
        """
        table, variety = self.table, np.zeros(len(self.table), np.int64)
        sizes = np.diff(table.start)
        sizes[table.hard : table.charged.start] = 0
        for q in np.flatnonzero(sizes > 2).tolist():
            layers, amounts = table.layer[table.span(q)], table.coefficient[table.span(q)]
            if np.abs(amounts).max() > 1:
                order = np.lexsort((amounts, layers))
                is_new = (np.diff(amounts[order], prepend=0) != 0) | (
                    np.diff(layers[order], prepend=-1) != 0
                )
                variety[q] = np.sort(np.bincount(layers[order], is_new, 3))[-3]
        return variety

    @cached_property
    def costing(self) -> Costing | None:
        if self.instance.costs is None:
            return None
        charged = np.arange(len(self.table))[self.table.charged]
        levelled = charged[self.variety[charged] > MOST_AMOUNTS]
        return Costing(self.instance, self.first, self.copies, self.usable, levelled)

    @property
    def digit_count(self) -> int:
        return len(self.units) + (self.instance.costs is not None)

    def digits(self, day: int) -> Ints:
        """By digit, crew and node."""
        digits = np.zeros((self.digit_count, len(self.first), self.n), np.int64)
        if (table := self.instance.penalties) is not None:
            digits[: len(self.units)] = self._digits[:, :, table.index[day + 1]]
        if self.costing is not None:
            digits[-1] = self.costing.steps[day]
        return digits

    def paid(self, run: Run) -> list[float]:
        """The digits of the best solution."""
        cost = [self.costing.in_steps(run.cost)] if self.costing else []
        return [*in_digits(run.penalty, self.units), *cost]

    def is_open(self, run: Run, digit: int) -> bool:
        if digit == len(self.units):
            return run.cost_open
        return run.penalty // self.units[digit] > run.penalty_bound // self.units[digit]

    @cached_property
    def _digits(self) -> Ints:
        assert self.instance.penalties is not None
        return np.array(in_digits(self.instance.penalties.rows[:, self.first].T, self.units))

    @cached_property
    def dearest(self) -> Ints:
        """By day, node and digit: the highest of any crew."""
        instance, highest = self.instance, [np.zeros((self.count, self.n), np.int64)]
        if instance.penalties is not None:
            highest = list(self._digits.max(axis=1)[:, instance.penalties.index[1:]])
        if (costs := instance.cost_table) is not None:
            highest.append(costs.nodes.rows.max(axis=1)[costs.nodes.index[1:]])
        return np.dstack(highest)

    def if_left(self, day: int) -> Ints:
        """By node: the digits of its highest penalty, and its cost to a spare tuple."""
        prices: Ints = self.dearest[day].copy()
        if (costs := self.instance.cost_table) is not None:
            prices[:, -1] = costs.nodes.layer(day + 1)[:, -1] * (self.instance.spare > 0)
        return prices

    @cached_property
    def is_priced(self) -> Bools:
        """By day and node. In a repair these are the busy ones."""
        return np.asarray(self.dearest.any(axis=2))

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

    def sums_on(self, day: int) -> Ints:
        return distinct(self.table.limit[self._terms_by_day[day]])

    @cached_property
    def _hard_by_day(self) -> list[Ints]:
        by_day = map(self.sums_on, range(self.count))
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


def _units(instance: Instance, is_repair: bool) -> list[int]:
    """A penalty is a unit if all the remainders by it cannot add up to one more."""
    if (table := instance.penalties) is None or not table.rows.any():
        return [] if table is None and instance.costs else [1]
    uses, rows = np.bincount(table.index.ravel(), minlength=len(table.rows)), table.rows
    units: list[int] = []
    usual = np.median(rows[rows > 0]) if is_repair else 0
    while rows.any() and not (units and units[-1] <= usual):
        highest = rows.max()
        for unit in (
            int(rows[2 * rows > highest].min()),
            int(highest),
            int(np.gcd.reduce(rows.ravel())),
        ):
            if uses @ (rows % unit).max(axis=1) < unit:
                break
        units.append(unit)
        rows = rows % unit
    return units
