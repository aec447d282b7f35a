"""An instance's comfort, checked and laid out in arrays and sums."""

import copy
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints, frozen
from mbap_plugin.core.comfort import Comfort, PricedLimit, StepPrice
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.limit_sums import node_places
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.sums import Price, Sum

_LARGEST = 1e30  # so that a price times a square is finite


@dataclass(frozen=True, eq=False)
class ComfortTable:
    given: Comfort  # our own copy
    busy: Bools  # [layer, node]
    counted: Bools  # by tuple
    values: Floats  # [layer, node, step price]
    rates: Floats  # [step price, 2]: for each unit, and for any change

    def step_cost(self, tuples: Ints, following: Ints | None) -> float:
        """In a cycle, the step into layer 1 comes from the tuple before."""
        values = self.values[np.arange(len(self.values)), tuples]
        if following is not None:
            values[following, 0] = values[:, -1]
        moved = np.nan_to_num(np.abs(np.diff(values[self.counted], axis=1)))
        return float((moved * self.rates[:, 0] + (moved > 0) * self.rates[:, 1]).sum())


def comfort_table(given: Comfort, m: int, n: int) -> ComfortTable:
    if not isinstance(given, Comfort):
        raise InputError(f"comfort is {given!r}, not a Comfort")
    _check_prices("comfort", given, "tolerance")
    counted = np.isin(np.arange(n), _tuples("comfort", given.tuples, n))
    busy = np.ones((m, n), np.bool_)
    if given.busy is not None:
        busy = _by_node("comfort.busy", given.busy, m, n) != 0
    steps = [_step(f"comfort.steps[{at}]", each, m, n) for at, each in enumerate(given.steps)]
    limits = [_limit(f"comfort.limits[{q}]", each, m) for q, each in enumerate(given.limits)]
    values = np.array([step.values for step in steps]).reshape(-1, m, n)
    return ComfortTable(
        Comfort(steps, limits, given.tolerance, frozen(busy), copy.copy(given.tuples)),
        busy,
        counted,
        np.ascontiguousarray(values.transpose(1, 2, 0)),
        np.array([(x.per_unit, x.per_change) for x in steps], np.float64).reshape(-1, 2),
    )


def priced_sums(comfort: ComfortTable) -> list[Sum]:
    """Being busy in two layers in a row is a sum that those with `steps` count."""
    (m, n), limits = comfort.busy.shape, comfort.given.limits
    sizes = [len(limit.nodes) for limit in limits]
    check_size("rule entries", sum(sizes) + len(limits) * n, "comfort")
    owner, terms = np.repeat(np.arange(len(limits)), sizes), np.zeros((sum(sizes), 4))
    nodes = [node for limit in limits for node in limit.coefficients]
    coefficients = [x for limit in limits for x in limit.coefficients.values()]
    terms[:, 1:3] = node_places("comfort.limits", nodes, owner, m, n)
    terms[:, 3] = _finite("comfort.limits: each coefficient", coefficients)
    both_busy, ones = {}, np.ones(n, np.int64)
    for j in sorted({int(j) for limit in limits for j in limit.steps}):
        layer, node = np.nonzero(comfort.busy[j : j + 2])
        both_busy[j] = Sum(np.column_stack([0 * node, j + layer, node, 0 * node + 1]), ones)
    sums = list(both_busy.values())
    for q, (limit, own) in enumerate(zip(limits, np.split(terms, np.cumsum(sizes)), strict=False)):
        bound, caps = _tuples(f"comfort.limits[{q}]", limit.tuples, n), np.full(n, np.nan)
        each = _finite(f"comfort.limits[{q}]: each cap", limit.cap)
        if each.shape not in ((), (len(bound),)):
            raise InputError(f"comfort.limits[{q}] has {each.size} caps for {len(bound)} tuples")
        caps[bound] = each
        caps[~comfort.counted] = np.nan
        counting = [(both_busy[j], 0, float(amount)) for j, amount in limit.steps.items()]
        price = Price(limit.price, limit.square_price, limit.both_ways)
        sums.append(Sum(own, caps, counting).priced(price))
    return sums


def _step(where: str, step: Any, m: int, n: int) -> StepPrice:
    if not isinstance(step, StepPrice):
        raise InputError(f"{where} is {step!r}, not a StepPrice")
    _check_prices(where, step, "per_unit", "per_change")
    values = _by_node(f"{where}.values", step.values, m, n)
    _finite(f"{where}: each value", values[~np.isnan(values)])
    return replace(step, values=frozen(values))


def _limit(where: str, limit: Any, m: int) -> PricedLimit:
    if not isinstance(limit, PricedLimit):
        raise InputError(f"{where} is {limit!r}, not a PricedLimit")
    _check_prices(where, limit, "price", "square_price")
    for j, coefficient in limit.steps.items():
        if j not in range(m - 1):
            raise InputError(f"{where}: no step starts in layer {j!r} (they run 0 to {m - 2})")
        _finite(f"{where}: each coefficient", coefficient)
    copies = {name: copy.copy(getattr(limit, name)) for name in ("cap", "tuples", "steps")}
    return replace(limit, nodes=dict(limit.coefficients), **copies)


def _check_prices(where: str, owner: object, *names: str) -> None:
    for name in names:
        value: Any = getattr(owner, name)
        if not isinstance(value, Real) or not 0 <= float(value) <= _LARGEST:
            raise InputError(f"{where}: {name} must be a finite number of 0 or more, not {value!r}")


def _finite(what: str, given: Any) -> Floats:
    array = np.asarray(given)
    if (
        array.dtype.kind not in "biuf"
        or not (np.abs(array := array.astype(float)) < _LARGEST).all()
    ):
        raise InputError(f"{what} must be a finite number")
    return array


def _by_node(where: str, given: Any, m: int, n: int) -> Array:
    try:
        array = np.array(given, np.float64)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.shape != (m, n):
        raise InputError(f"{where} must hold a value for each node, in the shape ({m}, {n})")
    return array


def _tuples(where: str, given: Any, n: int) -> Ints:
    if given is None:
        return np.arange(n)
    tuples = np.asarray(given)
    whole = tuples.ndim == 1 and (tuples.dtype.kind in "iu" or not tuples.size)
    if not whole or ((tuples < 0) | (tuples >= n)).any():
        raise InputError(f"{where}: tuples must list whole numbers from 0 to {n - 1}")
    return tuples.astype(np.int64)
