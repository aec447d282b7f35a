"""Durations with more digits than any clock has. No time is spent on those, and no status lies."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mbap_plugin.domains.machines.shop import Shop

NEGLIGIBLE = 1e-6  # of the makespan
_FINEST, _FINEST_OF_A_MINUTE = 10**9, 10**6
_MOST_PLACES = 6
_NOISE = 1e-9  # of all the work; and a thousand times that of the last place
_FEW_JOBS = 16  # their true durations are soon solved


def is_raw(shop: Shop) -> bool:
    finest = _FINEST_OF_A_MINUTE if shop.in_minutes else _FINEST
    common = int(np.gcd.reduce(shop.durations, initial=0)) or 1
    return shop.tick.denominator > finest and (common * shop.tick).denominator > finest


def negligible_gap(shop: Shop) -> float:
    return NEGLIGIBLE if is_raw(shop) else 0.0


def loose_deadline(shop: Shop) -> Fraction | None:
    """Where an instance's floats are only near the durations, it must not refute too soon."""
    if shop.deadline is None:
        return None
    is_near = is_raw(shop) or shop.durations.dtype.kind == "O"
    return shop.deadline * (1 + Fraction(is_near, 2**50))


def without_noise(shop: Shop) -> Shop:
    """0.1 + 0.2 is taken as 0.3, if all durations are so near to decimals. Bounds then see steps.

    A rule on the makespan is about the true durations, so with one they stay as they are.
    """
    is_bound = shop.deadline is not None or shop.tolerance is not None or shop.table is not None
    if is_bound or shop.in_minutes or shop.size <= _FEW_JOBS or not is_raw(shop):
        return shop
    values = shop.numbers(shop.durations).astype(np.float64)
    for per_unit in (10**places for places in range(_MOST_PLACES + 1)):
        errors = abs(np.rint(values * per_unit) / per_unit - values)
        is_noise = errors.sum() <= _NOISE * values.sum() and errors.max() * per_unit <= 1e3 * _NOISE
        step, rest = divmod(shop.tick.denominator, per_unit)
        if is_noise and not rest:
            return replace(
                shop,
                durations=(shop.durations + step // 2) // step * step,
                true_durations=shop.durations,
            )
    return shop
