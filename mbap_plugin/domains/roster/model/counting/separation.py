"""Wolfe's algorithm for the nearest point of a polytope, used to find a separating plane."""

from collections.abc import Callable

import numpy as np

from mbap_plugin.core.arrays import Floats

_ROUNDS_A_DIMENSION = 8
_INSIDE = 1e-4  # a distance
_GRAIN = 2**20


def separating_prices(target: Floats, best_at: Callable[[Floats], Floats]) -> Floats | None:
    """Whole-numbered prices at which the target is worth more than any point of the polytope.

    `best_at` gives a whole-numbered point of the most worth. Rounding errors can only cost a
    finding, as the prices are tested exactly. `None` says that none was found.
    """
    corners = (best_at(np.ones_like(target)) - target)[None]
    shares, found = np.ones(1), None
    for _ in range(_ROUNDS_A_DIMENSION * len(target)):
        nearest = shares @ corners
        if np.linalg.norm(nearest) < _INSIDE:
            break
        prices = np.round(-nearest * _GRAIN / np.abs(nearest).max())
        corner = best_at(prices) - target
        if prices @ corner < 0:
            found = prices
            if nearest @ corner >= 0.9 * (nearest @ nearest):  # all but the best that there are
                break
        try:
            corners, shares = _nearest_mix(np.vstack([corners, corner]), np.append(shares, 0))
        except np.linalg.LinAlgError:  # the corner adds nothing new
            break
    return found


def _nearest_mix(corners: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Move toward the nearest point of the corners' affine hull, dropping any that reach 0."""
    while True:
        gram = corners @ corners.T
        aim = np.linalg.solve(gram + gram.diagonal().mean(), np.ones(len(corners)))
        aim /= aim.sum()
        if not (falling := aim < 0).any():
            return corners, aim
        reach = np.full(len(aim), np.inf)
        reach[falling] = shares[falling] / (shares[falling] - aim[falling])
        shares = shares + reach.min() * (aim - shares)
        kept = np.arange(len(aim)) != reach.argmin()
        corners, shares = corners[kept], shares[kept]
