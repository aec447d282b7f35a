"""The linear relaxation of a residue, by Mehrotra's interior-point method.

Each bin has a row for its work, one for its count of items, and one for each sum. The items' own
rows are eliminated, so a step solves a system that grows only with the bins. The method merely
suggests prices: `slack` makes a bound of any prices whatever.
"""

from collections.abc import Callable, Generator

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats
from mbap_plugin.engines.fleet.residue import Residue

_MOST_PRODUCTS, _MOST_CELLS = 3e9, 5_000_000  # in one step
_MOST_STEPS, _PRECISION = 50, 1e-7
_OVERRUN = 100  # what it costs to pass the other rows, where the rooms cost 1
_MARGIN = 1e-11  # of the sums in a bound; far more than all their rounding errors


def caps_of(residue: Residue) -> Floats:
    """As `[bin, row]`, which is also the shape of prices."""
    return np.column_stack([residue.rooms.clip(0), residue.most_items, residue.caps]).astype(float)


def costs_at(residue: Residue, prices: Floats) -> Floats:
    """As `[item, bin]`, and infinite where that is not open."""
    costs = residue.work * prices[:, 0] + prices[:, 1]
    for demands, price in zip(residue.demands.T, prices.T[2:], strict=True):
        costs += demands[:, None] * price
    return np.where(residue.open, costs, np.inf)


def worthwhile(residue: Residue, prices: Floats) -> Bools | None:
    """Reduced-cost fixing: the open places that some solution may use. `None` if there is none.

    At any prices, what the items cost in their bins is at most what the bins' caps are worth.
    """
    costs, worth = costs_at(residue, prices), prices * caps_of(residue)
    least = costs.min(axis=1, keepdims=True)
    credit = -residue.demands.clip(None, 0).sum(axis=0) @ prices[:, 2:].max(axis=0)
    slack = worth.sum() - least.sum() + _MARGIN * (abs(worth).sum() + abs(least).sum() + credit)
    return None if slack < 0 else residue.open & ~(costs - least > slack)


def best_prices(residue: Residue) -> Generator[None, None, Floats]:
    """Where the relaxation is too large, work has one price in every bin."""
    prices = np.zeros_like(caps_of(residue))
    prices[:, 0] = 1
    size, rows = len(residue.items), prices.size
    if not 0 < size * rows <= _MOST_CELLS or (size + rows) * rows**2 > _MOST_PRODUCTS:
        return prices
    model = _Relaxation(residue)
    x, z = model.start(), np.ones(len(model.costs))
    duals = np.zeros(size + rows)
    for _ in range(_MOST_STEPS):
        try:
            with np.errstate(all="raise", under="ignore"):
                x, duals, z = _step(model, x, duals, z)
        except (np.linalg.LinAlgError, FloatingPointError):
            break
        prices = (-duals[size:]).clip(0).reshape(prices.shape) / model.scales
        if x @ z < _PRECISION * max(1.0, float(x @ model.costs)):
            break
        yield
    return prices


class _Relaxation:
    """Minimise the share of its room that any bin needs.

    The variables are the open places, the rows' slacks, that share, and the overrun of other rows.
    """

    def __init__(self, residue: Residue) -> None:
        self._item, self._bin = item, k = np.nonzero(residue.open)
        caps, self._size = caps_of(residue), len(residue.items)
        self.scales = np.maximum(abs(caps), 1)
        amounts = np.column_stack([residue.work[item, k], np.ones(len(k)), residue.demands[item]])
        self._amounts = amounts / self.scales[k]
        self._row = k[:, None] * caps.shape[1] + np.arange(caps.shape[1])
        is_work = np.arange(caps.size) % caps.shape[1] == 0
        self._stretch = np.column_stack([is_work, ~is_work]).astype(float)
        self.sides = np.append(np.ones(self._size), (caps / self.scales).ravel() - is_work)
        self.costs = np.append(np.zeros(len(k) + caps.size), [1, _OVERRUN])
        self._cuts = [len(k), len(k) + caps.size]

    def start(self) -> Floats:
        shares = 1 / np.bincount(self._item)[self._item]
        return np.append(shares, np.ones(len(self.costs) - len(shares)))

    def rows(self, x: Floats) -> Floats:
        places, slacks, stretches = np.split(x, self._cuts)
        used = np.bincount(
            self._row.ravel(), (self._amounts * places[:, None]).ravel(), len(slacks)
        )
        return np.append(np.bincount(self._item, places), used + slacks - self._stretch @ stretches)

    def columns(self, duals: Floats) -> Floats:
        of_items, of_rows = np.split(duals, [self._size])
        places = of_items[self._item] + np.einsum("ar,ar->a", self._amounts, of_rows[self._row])
        return np.concatenate([places, of_rows, -of_rows @ self._stretch])

    def solver(self, weights: Floats) -> Callable[[Floats], Floats]:
        """For the normal equations with these weights, by the Schur complement."""
        places, slacks, stretches = np.split(weights, self._cuts)
        diagonal, width = np.bincount(self._item, places), self._amounts.shape[1]
        weighted, joins = self._amounts * places[:, None], np.zeros((self._size, len(slacks)))
        joins[self._item[:, None], self._row] = weighted
        matrix = np.diag(slacks) + (self._stretch * stretches) @ self._stretch.T
        firsts = np.arange(0, len(slacks), width)
        for one, other in np.ndindex(width, width):
            products = weighted[:, one] * self._amounts[:, other]
            matrix[firsts + one, firsts + other] += np.bincount(self._bin, products, len(firsts))
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-14
        scaled = joins.T / diagonal
        matrix -= scaled @ joins

        def solve(sides: Floats) -> Floats:
            of_items, of_rows = np.split(sides, [self._size])
            of_rows = np.linalg.solve(matrix, of_rows - scaled @ of_items)
            return np.append((of_items - joins @ of_rows) / diagonal, of_rows)

        return solve


def _step(model: _Relaxation, x: Floats, duals: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    """A predictor and a corrector. `z` has the reduced costs."""
    solve = model.solver(x / z)
    primal, dual = model.sides - model.rows(x), model.costs - model.columns(duals) - z

    def direction(products: Floats) -> tuple[Floats, Floats, Floats]:
        of_duals = solve(primal + model.rows((x * dual - products) / z))
        of_z = dual - model.columns(of_duals)
        return (products - x * of_z) / z, of_duals, of_z

    dx, _, dz = direction(-x * z)
    centring = ((x + _reach(x, dx) * dx) @ (z + _reach(z, dz) * dz) / (x @ z)) ** 3
    dx, of_duals, dz = direction(centring * (x @ z) / len(x) - x * z - dx * dz)
    forward, back = 0.995 * _reach(x, dx), 0.995 * _reach(z, dz)
    return x + forward * dx, duals + back * of_duals, z + back * dz


def _reach(values: Floats, direction: Floats) -> float:
    """The longest step, up to 1, that keeps them positive."""
    return 1 / max(1.0, float((-direction / values).max()))
