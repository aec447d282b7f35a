"""Weights as whole numbers, which is what every engine and proof works in."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbap_plugin.core.arrays import Array, Ints, widened

# A load must be exact as a double, and the sum of all loads must fit 64 bits with room to spare.
_LOAD_BITS = 50
_TOTAL_BITS = 60
_ROUNDED_BITS = 44
_LARGEST_DENOMINATOR = 10**6


@dataclass(frozen=True)
class Scale:
    """`units * unit` equals the weights if `exact`, and is otherwise just below them."""

    units: Ints
    unit: Fraction
    exact: bool


def as_fraction(value: float) -> Fraction:
    """The decimal that a float prints as: 0.1 is one tenth."""
    if isinstance(value, int | np.integer):
        return Fraction(int(value))
    return Fraction(repr(float(widened(value))))


def as_number(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def scale(weights: Array) -> Scale:
    """Scale exactly where the weights are decimals or small fractions; else round down."""
    largest_load = float(np.abs(weights.astype(np.float64)).max(axis=1).sum())
    return scale_values(weights, largest_load, weights.shape[1])


def scale_values(weights: Array, largest_load: float, n: int) -> Scale:
    """Weights in any shape, which `n` tuples share."""
    room = min(2.0**_LOAD_BITS, 2.0**_TOTAL_BITS / n)
    denominator = _common_denominator(weights, room / max(largest_load, 1e-300))
    if denominator is not None:
        whole = weights if weights.dtype.kind == "i" else np.rint(weights * denominator)
        units = whole.astype(np.int64)
        divisor = int(np.gcd.reduce(units, axis=None)) or 1
        return Scale(units // divisor, Fraction(divisor, denominator), exact=True)
    # A power of two divides a float without error, so the floor really is a lower bound.
    exponent = math.ceil(math.log2(largest_load) - math.log2(min(room, 2.0**_ROUNDED_BITS)))
    if weights.dtype.kind == "i":
        units = weights >> exponent
    else:
        units = np.floor(np.ldexp(weights, -exponent)).astype(np.int64)
        units[(weights < 0) & (units == 0)] = -1  # underflow must not round upward
    return Scale(units, Fraction(2) ** exponent, exact=False)


def _common_denominator(weights: Array, most: float) -> int | None:
    """The first denominator up to `most` over which every weight is a whole number."""
    if weights.dtype.kind == "i":
        return 1 if most >= 1 else None
    flat = weights.ravel()
    most = min(most, 1e18)

    def misfits(values: Array, denominator: int) -> Array:
        left: Array = values[np.rint(values * denominator) / denominator != values]
        return left

    # Small fractions come first: minutes made from seconds are sixtieths, not long decimals.
    denominator = 1
    while denominator <= min(most, _LARGEST_DENOMINATOR):
        left = misfits(flat, denominator)
        if left.size == 0:
            return denominator
        nearest = Fraction(float(left[0])).limit_denominator(_LARGEST_DENOMINATOR)
        if float(nearest) != left[0] or denominator % nearest.denominator == 0:
            break
        denominator = math.lcm(denominator, nearest.denominator)
    for digits in range(1, 19):
        if 10**digits > most:
            break
        if misfits(flat[:64], 10**digits).size == 0 and misfits(flat, 10**digits).size == 0:
            return int(10**digits)
    return None
