"""Minimises large numbers on a solver that is trusted only with small ones: bit scaling.

The first phase divides the goal's coefficients and rounds them down. That is a relaxation, so its
bound holds. Each further phase divides by less, states the longer numbers digit by digit, and
looks only between the bound and the best so far. The last divides by 1, and is exact. Numbers that
are small from the start take that phase alone.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Ints, ceil_div
from mbap_plugin.core.sums import Level, SumTable
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.solvers.digits import Digits, Terms, TrustedRange
from mbap_plugin.engines.solvers.reduction import Place, Reduction, node_prices
from mbap_plugin.engines.solvers.task import Send, Task


class Goal:
    """The task's goal, in its true numbers, with the best solution and bound so far."""

    def __init__(self, task: Task, send: Send, trusted: TrustedRange) -> None:
        self.task, self.send, self.trusted = task, send, trusted
        instance = task.instance
        self.prices = None if task.aim == Level.LOAD else node_prices(instance, task.aim)
        self.bits = np.zeros(0, np.int64)  # the price of each bit of each charged sum's excess
        if self.prices is None:
            floors = instance.units.min(axis=1)
            self.floor, self.values = int(floors.sum()), instance.units - floors[:, None]
            uses = np.ones(instance.m, np.int64)
        else:
            self.floor, self.values = 0, self.prices.rows
            uses = np.bincount(self.prices.index.ravel(), minlength=len(self.values))
        if task.aim == Level.COST:
            self.bits = _prices_of_bits(instance.costed, instance.costed.most_excess(), every=True)
        row_sum = uses @ self.values.sum(axis=1, dtype=float) + self.bits.sum(dtype=float)
        terms = uses @ (self.values > 0).sum(axis=1) + len(self.bits)
        self.largest = trusted.largest(int(row_sum), int(terms))
        self.dearest = int(max(self.values.max(), self.bits.max(initial=0)))
        self.best = task.start
        self.bound = self.floor if task.bound is None else max(self.floor, task.bound)

    def of(self, tuples: Ints, step: int = 1) -> int:
        """A solution's value above the floor, with each coefficient rounded down to steps."""
        if self.prices is not None:
            bits, table = self.bits, self.task.instance.costed
            if len(bits):
                bits = _prices_of_bits(table, table.usage_over_caps(tuples)[:, table.charged].T)
            return int((self.prices.taken(tuples) // step).sum() + (bits // step).sum())
        return int((self.values[range(len(self.values)), tuples] // step).sum(axis=1).max())

    def gap(self) -> float:
        return np.inf if self.best is None else self.floor + self.of(self.best) - self.bound

    def offer(self, tuples: Ints) -> None:
        # A solver's tolerances can let a rule slip; such a solution is simply not one.
        valid = first_violation(self.task.instance, tuples) is None
        if valid and (self.best is None or self.of(tuples) < self.of(self.best)):
            self.best = tuples
            self.send("solution", tuples)

    def raise_bound(self, bound: int) -> None:
        # A search that has cut off all but its best solution may report a bound beyond it.
        bound = int(min(bound, self.bound + self.gap()))
        if bound > self.bound:
            self.bound = bound
            self.send("bound", bound)


def _prices_of_bits(table: SumTable, excess: Ints, *, every: bool = False) -> Ints:
    """Of the bits that are set in these excesses, or of `every` one up to their highest."""
    rest, prices = excess.clip(0), [np.zeros(0, np.int64)]
    while rest.any():
        prices.append(table.charges[(rest if every else rest & 1) > 0] << len(prices) - 1)
        rest = rest >> 1
    return np.concatenate(prices)


class Phase:
    """Minimise a variable from 0 to `spread`, which is the goal in steps above `least`."""

    def __init__(self, goal: Goal, step: int) -> None:
        self.goal, self.step = goal, step
        self.task, self.start = goal.task, goal.best
        self.values = goal.values // step  # for the load, `[layer, node]`
        self.digits = Digits.fitting(goal.dearest // step, goal.largest)
        self.least = (goal.bound - goal.floor) // step
        instance = self.task.instance
        if self.start is not None:
            most = goal.of(self.start, step)
        elif goal.prices is not None:
            most = int(self.values.max(axis=1)[goal.prices.index].sum() + (goal.bits // step).sum())
        else:
            most = int(self.values.max(axis=1).sum())
        self.spread = max(0, most - self.least)
        held = instance.m * (1 if goal.prices is None else instance.n) + len(goal.bits)
        self._largest_carry = self.digits.largest_carry(held, self.spread)

    def prices(self, reduction: Reduction) -> list[dict[Place, int]]:
        """By tuple, unless the goal is the load."""
        given = reduction.prices(self.task.aim)
        return [{place: value // self.step for place, value in each.items()} for each in given]

    def held(self, reduction: Reduction) -> Iterator[tuple[list[dict[Place, int]], int]]:
        """The prices of each aim before the goal, with the most that they may come to."""
        caps = {Level.PENALTY: self.task.most_penalty, Level.COST: self.task.most_cost}
        for level, most in caps.items():
            if level < self.task.aim and most is not None:
                yield reduction.prices(level), most

    def rows(
        self, terms: Terms, variable: Any, new_carry: Callable[[int], Any], fixed: int = 0
    ) -> Iterator[tuple[Terms, int]]:
        """Rows that keep `fixed` plus the terms within `least` plus the variable."""
        return self.digits.rows(
            [*terms, (-1, variable)], self.least - fixed, lambda: new_carry(self._largest_carry)
        )

    def report_bound(self, value: int) -> None:
        """The solver has shown that the variable is at least this."""
        self.goal.raise_bound(self.goal.floor + (self.least + value) * self.step)

    def report_infeasible(self) -> None:
        """Where a solution is known this is false, and the run then distrusts the solver."""
        self.goal.send("infeasible")


def minimise(goal: Goal, solve: Callable[[Phase], bool]) -> None:
    """`solve` returns whether it found its phase's optimum."""
    step = max(1, ceil_div(goal.dearest, goal.largest))
    while goal.gap() > 0:
        too_coarse = step > goal.gap()  # such a phase could not raise the bound
        if not too_coarse and not solve(Phase(goal, step)):
            return
        if step == 1:
            return
        step = ceil_div(step, goal.largest)
