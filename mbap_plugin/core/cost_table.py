"""An instance's costs, checked and scaled to whole numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Ints, distinct_rows, frozen
from mbap_plugin.core.costs import Charge, Costs
from mbap_plugin.core.cycle import Cycle, Window, checked_window
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.limit import Limit, NodeAmounts
from mbap_plugin.core.node_table import LARGEST_PENALTY, NodeTable, node_table
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sums import NO_CAP, Level, Sum


@dataclass(frozen=True, eq=False)
class CostTable:
    """A solution's cost is its `nodes`, the charges on its sums, and `floor`, all in *units*.

    Each node costs nothing for some tuple. `grain` units make one `unit` of money, and those below
    it count the ties. Unless it is `exact`, prices were rounded down.
    """

    given: Costs  # our own copy
    nodes: NodeTable
    firm_rows: Ints  # the firm part of `nodes`, by the same index
    floor: int
    unit: Fraction
    grain: int
    exact: bool

    def in_money(self, units: int) -> Fraction:
        return Fraction(self.given.fixed) + (units + self.floor) // self.grain * self.unit

    def in_units(self, amount: Fraction) -> int:
        """Of a difference, rounded down."""
        return math.floor(amount / self.unit) * self.grain


def checked_costs(given: Any, shape: tuple[int, int], cycle: Cycle | None) -> Costs:
    """With prices as fractions, and node amounts as tables."""
    if not isinstance(given, Costs):
        raise InputError(f"costs is {given!r}, not a Costs")
    if given.spare not in range(shape[1]):
        raise InputError(f"costs: spare must be from 0 to {shape[1] - 1}, not {given.spare!r}")
    charges = [
        _checked(f"costs.charges[{at}]", each, shape, cycle)
        for at, each in enumerate(given.charges)
    ]
    ties = None if given.ties is None else node_table("costs.ties", given.ties, shape, 0)
    fixed = _money("costs.fixed", given.fixed)
    return Costs(tuple(charges), fixed=fixed, spare=given.spare, ties=ties)


def _checked(where: str, charge: Any, shape: tuple[int, int], cycle: Cycle | None) -> Charge:
    if not isinstance(charge, Charge):
        raise InputError(f"{where} is {charge!r}, not a Charge")
    given: Any = charge.price
    if isinstance(given, Real | str) or not hasattr(given, "__len__"):
        price: Any = _money(where, given)
    elif len(price := tuple(_money(where, each) for each in given)) != shape[1]:
        raise InputError(f"{where} has {len(price)} prices for {shape[1]} tuples")
    on = charge.on
    if isinstance(on, Window):
        if cycle is None:
            raise InputError(f"{where} is on a Window, and the instance has no cycle")
        on = checked_window(where, on, len(cycle.events), shape)
    elif isinstance(on, Limit):
        listed = () if isinstance(on.nodes, NodeAmounts) else on.coefficients.values()
        caps = on.cap if isinstance(on.cap, tuple) else [on.cap]
        if not all(isinstance(x, int | np.integer) for x in (*listed, *caps)):
            raise InputError(f"{where} has an amount or a cap that is not a whole number")
    else:
        on = node_table(where, on, shape, 0)
    return replace(charge, on=on, price=price)


def _money(where: str, value: Any) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1e30:
        raise InputError(f"{where}: {value!r} is not a finite number of 0 or more")
    return value if isinstance(value, Fraction) else as_fraction(value)  # type: ignore[arg-type]


def cost_table(costs: Costs, sums: dict[Charge, Sum], shape: tuple[int, int]) -> CostTable:
    """`sums` are those of the charges on limits and windows, and are given their prices here."""
    tables = {x: x.on for x in costs.charges if isinstance(x.on, NodeTable)}
    ties = costs.ties if isinstance(costs.ties, NodeTable) else None
    grain = 1 if ties is None else 1 + ties.most()
    steps = {x: int(np.gcd.reduce(on.rows, axis=None)) for x, on in tables.items()}
    most = {x: on.most() for x, on in tables.items()}
    most |= {x: _most_excess(each) for x, each in sums.items()}
    unit = _common([price * steps.get(x, 1) for x in most for price in set(_prices(x))])
    dearest = sum(max(_prices(x)) * amount for x, amount in most.items())
    finest = Fraction(max(dearest, *(max(_prices(x)) for x in most), 0)) * grain / LARGEST_PENALTY
    if not (exact := unit >= finest):
        unit = Fraction(10) ** math.ceil(math.log10(finest))

    def whole(charge: Charge, amounts: Array) -> Ints:
        """Rounded down, with the tuples on the last axis."""
        rates = [price / unit * steps.get(charge, 1) for price in _prices(charge)]
        amounts = amounts // (steps.get(charge) or 1)
        paid = amounts * np.array(rates, float) * (1 if exact else 1 - 2.0**-50)
        units: Ints = grain * paid.astype(np.int64)
        return units

    for charge, each in sums.items():
        each.level, each.firm = Level.COST, charge.firm
        each.charges = whole(charge, np.ones(shape[1], np.int64))
    parts = [(NodeTable(on.index, whole(x, on.rows)), x.firm) for x, on in tables.items()]
    index, rows, firm = _added([*parts, *([(ties, False)] if ties else [])], shape)
    least = rows.min(axis=1, keepdims=True)
    nodes = NodeTable(frozen(index), frozen(rows - least))
    return CostTable(costs, nodes, frozen(firm), int(least[index].sum()), unit, grain, exact)


def _prices(charge: Charge) -> Sequence[Fraction]:
    price: Any = charge.price
    return price if isinstance(price, tuple) else [price]


def _common(amounts: list[Fraction]) -> Fraction:
    """The largest that divides them all."""
    below = math.lcm(*(each.denominator for each in amounts))
    return Fraction(math.gcd(*(int(each * below) for each in amounts)) or below, below)


def _most_excess(each: Sum) -> int:
    """Of all tuples together."""
    gained = each.terms[:, 3].clip(0).sum(dtype=np.float64)
    counted = sum(amount for _, _, amount in each.counting)
    return math.ceil(float(gained + (counted - each.caps[each.caps < NO_CAP] * 1.0).clip(0).sum()))


def _added(parts: list[tuple[NodeTable, bool]], shape: tuple[int, int]) -> tuple[Ints, Ints, Ints]:
    """The index and the rows of the tables' sum, and the rows of the firm ones' sum."""
    indices = np.column_stack([np.zeros(shape, int).ravel(), *(x.index.ravel() for x, _ in parts)])
    first, index = distinct_rows(indices)
    rows, firm = np.zeros((2, len(first), shape[1]), np.int64)
    for (table, is_firm), own in zip(parts, indices[first].T[1:], strict=True):
        rows += table.rows[own]
        firm += table.rows[own] * is_firm
    return index.reshape(shape), rows, firm
