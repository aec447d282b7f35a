"""What M1 and M2 have in common: the objective, and everything beyond the paper."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.reduction import Place, Reduction

# HiGHS takes a variable within 1e-9 of 0 or 1 as whole. With sums up to this size, that is far less
# than one unit. Larger coefficients are divided and rounded down, which can only relax the model.
LARGEST_SUM = 10**6


class Formulation(ABC):
    """A Pyomo `model` with binaries `x` and the heaviest load `D`.

    `D` counts in steps of `divisor` units above `floor`.
    """

    name: ClassVar[str]

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self.instance = instance = reduction.instance
        self.m, self.n = instance.m, instance.n
        floors = instance.units.min(axis=1)
        above = instance.units - floors[:, None]
        self.floor = int(floors.sum())
        self.divisor = int(above.max(axis=1).sum()) // LARGEST_SUM + 1
        self.w: list[list[int]] = (above // self.divisor).tolist()
        self.impossible = False
        self.model = model = pyo.ConcreteModel(name=self.name)
        model.D = pyo.Var(within=pyo.NonNegativeIntegers)
        model.objective = pyo.Objective(expr=model.D)  # (3.1), (3.8)
        model.rows = pyo.ConstraintList()
        self.build()
        for k, coefficients, cap in reduction.limit_rows():
            divisor = max(map(abs, coefficients.values()), default=0) // LARGEST_SUM + 1
            small = {place: value // divisor for place, value in coefficients.items()}
            self.at_most(self.collected(k, small), cap // divisor)

    @abstractmethod
    def build(self) -> None:
        """Add `x` and the paper's constraints."""

    @abstractmethod
    def holds(self, j: int, i: int, k: int) -> list[Any]:
        """Variables that sum to 1 if tuple `k` holds node `i` of layer `j`, else to 0."""

    @abstractmethod
    def chosen(self, tuples: Ints) -> Iterable[Any]:
        """The variables that are 1 in a solution."""

    def collected(self, k: int, values: dict[Place, int]) -> list[tuple[int, Any]]:
        return [(value, x) for (j, i), value in values.items() for x in self.holds(j, i, k)]

    def penalty(self) -> list[tuple[int, Any]]:
        return [t for k in range(self.n) for t in self.collected(k, self.reduction.penalties(k))]

    def at_most(self, terms: list[tuple[int, Any]], most: int) -> None:
        self._row(-math.inf, terms, most)

    def exactly(self, variables: Iterable[Any], total: int) -> None:
        self._row(total, [(1, x) for x in variables], total)

    def _row(self, least: float, terms: list[tuple[int, Any]], most: int) -> None:
        if any(factor for factor, _ in terms):
            self.model.rows.add((None if least == -math.inf else least, weighted(terms), most))
        elif not least <= 0 <= most:  # Pyomo refuses a row without variables
            self.impossible = True

    def start_from(self, tuples: Ints) -> None:
        for x in self.model.x.values():
            x.set_value(0, skip_validation=True)
        for x in self.chosen(tuples):
            x.set_value(1)
        self.model.D.set_value(int(np.array(self.w)[range(self.m), tuples].sum(axis=1).max()))

    def read(self, value: Callable[[Any], float]) -> Ints:
        """The standing nodes of each tuple."""
        tuples = np.zeros((self.n, self.m), np.int64)
        for j, i, k in np.argwhere(self.reduction.options).tolist():
            if sum(map(value, self.holds(j, i, k))) > 0.5:
                tuples[k, j] = i
        return tuples


def weighted(terms: list[tuple[int, Any]]) -> Any:
    return LinearExpression([x if factor == 1 else factor * x for factor, x in terms if factor])
