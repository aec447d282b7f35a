"""An instance's comfort, checked and laid out in arrays, and what a solution costs by it."""

import copy
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints, frozen
from mbap_plugin.core.comfort import Comfort, PricedLimit, StepPrice
from mbap_plugin.core.cycle import Cycle
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.limit_table import node_places
from mbap_plugin.core.sizes import check_size

_LARGEST = 1e30  # so that a price times a square is finite


@dataclass(frozen=True, eq=False)
class ComfortTable:
    given: Comfort  # our own copy
    busy: Bools  # [layer, node]
    counted: Bools  # by tuple
    values: Floats  # [layer, node, step price]
    # An entry for each coefficient of a limit on a node.
    limit: Ints
    layer: Ints
    node: Ints
    coefficient: Floats
    caps: Floats  # [limit, tuple]; NaN where it does not bind

    def cost(self, tuples: Ints, cycle: Cycle | None = None) -> float:
        n, m = tuples.shape
        values, total = self.values[np.arange(m), tuples[self.counted]], 0.0
        if cycle is not None:
            values = np.concatenate([values[:, 1:], values[cycle.ahead(1), 1:2]], axis=1)
            total += cycle.cost(tuples)
        for at, step in enumerate(self.given.steps):
            moved = np.abs(np.diff(values[:, :, at]))
            total += step.per_unit * np.nansum(moved) + step.per_change * np.sum(moved > 0)
        holder, busy = tuples.T.argsort(axis=1), self.busy[np.arange(m), tuples]
        pairs = self.limit * n + holder[self.layer, self.node]
        sums = np.bincount(pairs, self.coefficient, self.caps.size).reshape(self.caps.shape)
        for limit, over in zip(self.given.limits, sums - self.caps, strict=True):
            for j, coefficient in limit.steps.items():
                over += coefficient * (busy[:, j] & busy[:, j + 1])
            excess = np.fmax(0, np.abs(over) if limit.both_ways else over)
            total += limit.price * excess.sum() + limit.square_price * (excess @ excess)
        return float(total)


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
    sizes = [len(limit.nodes) for limit in limits]
    check_size("rule entries", sum(sizes) + len(limits) * n, "comfort")
    owner = np.repeat(np.arange(len(limits)), sizes)
    places = node_places("comfort.limits", [x for each in limits for x in each.nodes], owner, m, n)
    caps = np.full((len(limits), n), np.nan)
    for q, limit in enumerate(limits):
        bound = _tuples(f"comfort.limits[{q}]", limit.tuples, n)
        each = _finite(f"comfort.limits[{q}]: each cap", limit.cap)
        if each.shape not in ((), (len(bound),)):
            raise InputError(f"comfort.limits[{q}] has {each.size} caps for {len(bound)} tuples")
        caps[q, bound] = each
    caps[:, ~counted] = np.nan
    coefficients = [x for limit in limits for x in limit.coefficients.values()]
    values = np.array([step.values for step in steps]).reshape(-1, m, n)
    return ComfortTable(
        Comfort(steps, limits, given.tolerance, frozen(busy), copy.copy(given.tuples)),
        busy,
        counted,
        np.ascontiguousarray(values.transpose(1, 2, 0)),
        owner,
        places[:, 0],
        places[:, 1],
        _finite("comfort.limits: each coefficient", coefficients),
        caps,
    )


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
