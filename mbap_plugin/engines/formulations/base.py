"""What M1 and M2 have in common: the objective, and everything beyond the paper."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from mbap_plugin.core.arrays import Ints, ceil_div
from mbap_plugin.core.sums import Level
from mbap_plugin.engines.solvers.bit_scaling import Phase
from mbap_plugin.engines.solvers.digits import Terms, capped_rows
from mbap_plugin.engines.solvers.reduction import PASSED, Place, Reduction


class Formulation(ABC):
    """A Pyomo `model` with binaries `x`, and `D` to minimise: the heaviest load, penalty or cost.

    `D` and the weights `w` count in the steps of the phase.
    """

    name: ClassVar[str]

    def __init__(self, reduction: Reduction, phase: Phase) -> None:
        self.reduction, self.phase = reduction, phase
        self.instance = instance = reduction.instance
        self.m, self.n = instance.m, instance.n
        self.impossible = False
        self._carries: list[tuple[Terms, int]] = []  # the rows that end in one, lowest first
        self.model = model = pyo.ConcreteModel(name=self.name)
        model.D = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, phase.spread))
        model.objective = pyo.Objective(expr=model.D)  # (3.1), (3.8)
        model.rows = pyo.ConstraintList()
        model.carries = pyo.VarList(within=pyo.Integers)
        model.passed = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)  # [counted limit, tuple]
        self.build()
        if phase.task.aim == Level.LOAD:
            self.loads_within_d(phase.values.tolist())
        else:
            self.within_d(self._of_all(phase.prices(reduction)))
        for by_tuple, cap in reduction.rows:
            self._capped([t for k in by_tuple for t in self.collected(k, by_tuple[k])], cap)
        for prices, most in phase.held(reduction):
            self._capped(self._of_all(prices), most)

    @abstractmethod
    def build(self) -> None:
        """Add `x`, and the paper's constraints that make it a split into paths."""

    @abstractmethod
    def loads_within_d(self, w: list[list[int]]) -> None:
        """Keep each tuple's sum of the weights `w[layer][node]` within `D`."""

    @abstractmethod
    def holds(self, j: int, i: int, k: int) -> list[Any]:
        """Variables that sum to 1 if tuple `k` holds node `i` of layer `j`, else to 0."""

    @abstractmethod
    def chosen(self, tuples: Ints) -> Iterable[Any]:
        """The variables that are 1 in a solution."""

    def collected(self, k: int, values: dict[Place, int]) -> Terms:
        return [
            (value, x)
            for (j, i), value in values.items()
            for x in ([self.model.passed[i, k]] if j == PASSED else self.holds(j, i, k))
        ]

    def _of_all(self, by_tuple: list[dict[Place, int]]) -> Terms:
        return [term for k, values in enumerate(by_tuple) for term in self.collected(k, values)]

    def at_most(self, terms: Terms, most: int) -> None:
        """For coefficients that are known to be small."""
        self._row(-math.inf, terms, most)

    def exactly(self, variables: Iterable[Any], total: int) -> None:
        self._row(total, [(1, x) for x in variables], total)

    def within_d(self, terms: Terms, fixed: int = 0) -> None:
        self._digit_rows(self.phase.rows(terms, self.model.D, self._new_carry, fixed))

    def _capped(self, terms: Terms, cap: int) -> None:
        self._digit_rows(capped_rows(terms, cap, self.phase.goal.trusted, self._new_carry))

    def _digit_rows(self, digit_rows: Iterable[tuple[Terms, int]]) -> None:
        rows = list(digit_rows)
        self._carries += rows[:-1]
        for terms, most in rows:
            self.at_most(terms, most)

    def _new_carry(self, largest: int) -> Any:
        carry = self.model.carries.add()
        carry.bounds = (-largest, largest)
        return carry

    def _row(self, least: float, terms: Terms, most: int) -> None:
        if any(factor for factor, _ in terms):
            self.model.rows.add((None if least == -math.inf else least, _weighted(terms), most))
        elif not least <= 0 <= most:  # Pyomo refuses a row without variables
            self.impossible = True

    def start_from(self, tuples: Ints) -> None:
        """Give every variable its value in the phase's start, here in standing nodes."""
        for x in self.model.x.values():
            x.set_value(0, skip_validation=True)
        for x in self.chosen(tuples):
            x.set_value(1)
        for (q, k), passed in self.model.passed.items():
            passed.set_value(int(self.reduction.at_start(q, k)))
        self.model.D.set_value(self.phase.spread)
        for (*terms, (minus_base, carry)), most in self._carries:
            over = sum(factor * x.value for factor, x in terms) - most
            carry.set_value(ceil_div(over, -minus_base))

    def read(self, value: Callable[[Any], float]) -> Ints:
        """The standing nodes of each tuple."""
        tuples = np.zeros((self.n, self.m), np.int64)
        for j, i, k in np.argwhere(self.reduction.options).tolist():
            if sum(map(value, self.holds(j, i, k))) > 0.5:
                tuples[k, j] = i
        return tuples


def _weighted(terms: Terms) -> Any:
    return LinearExpression([x if factor == 1 else factor * x for factor, x in terms if factor])
