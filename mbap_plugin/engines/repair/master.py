"""The linear relaxation of the least penalty, by column and row generation.

It starts from each node's cheapest tuple, so it grows only where those clash. HiGHS supplies the
duals, and the bound is worked out from them here, so no proof rests on its word.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints
from mbap_plugin.engines.repair.rows import Rows

TOLERANCE = 1e-6
_COLUMNS_A_ROUND = 500
_ROUNDING = 1e-12  # of the sizes of a sum's terms; far above what floating point can lose
_FIRST_PRICE, _DEAREST = 4.0, 1e12
_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)


class Shares(NamedTuple):
    """A solution of the relaxation."""

    nodes: Ints
    tuples: Ints
    shares: Floats


class Prices(NamedTuple):
    """No solution costs less than `bound`, plus the `extra` of any node and tuple that it pairs."""

    bound: float
    extra: Floats


class Cut(NamedTuple):
    """A further row, for one tuple."""

    holder: int
    coefficients: Floats  # by node
    cap: float


class Master:
    """Some of the columns (node, tuple) and some of the rows (row, tuple).

    A node may go untaken, and a row that taking nothing would break may be broken, at a price.
    That price starts low, which keeps the duals small, and rises while it is paid.
    """

    def __init__(self, rows: Rows, seed: int) -> None:
        self.rows, self._highs = rows, highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "random_seed": seed}.items():
            self._highs.setOptionValue(option, value)
        self._random = np.random.default_rng(seed)
        self._penalty = rows.penalty
        self._column = np.full(rows.penalty.shape, -1)
        self._row = np.full(rows.caps.shape, -1)
        self._cuts: dict[int, Cut] = {}  # by their rows in the model
        self._slacks: list[int] = []
        self._price, self._price_at_root = _FIRST_PRICE, np.inf
        count = len(rows.node)
        self._highs.addRows(count, np.ones(count), np.ones(count), 0, np.zeros(count, int), [], [])
        self._add_slacks(np.arange(count), sign=1)
        self.add_columns(np.arange(count), rows.penalty.argmin(axis=1))

    def solve(
        self, most_penalty: float, on_bound: Callable[[float], object] = lambda _: None
    ) -> tuple[Shares | None, Prices]:
        """There are no shares if the bound passes `most_penalty`."""
        if self._price > self._price_at_root:  # a dead end has raised it
            self._set_price(self._price_at_root)
        while True:
            solution = self._run()
            values = np.append(solution.col_value, 0)
            nodes, tuples = np.nonzero(values[self._column] > TOLERANCE)
            found = Shares(nodes, tuples, values[self._column[nodes, tuples]])
            excess = self.rows.excess(*found)
            row, holder = np.nonzero((excess > TOLERANCE) & (self._row < 0))
            if len(row):
                order = np.argsort(-excess[row, holder], kind="stable")
                self._add_rows(row[order], holder[order], holder[order])
                continue
            prices = self._prices(np.append(solution.row_dual, 0))
            if prices.bound > most_penalty:
                return None, prices
            on_bound(prices.bound)
            if self._add_gainful_columns(prices, excess):
                continue
            if (values[self._slacks] <= TOLERANCE).all():
                self._price_at_root = min(self._price_at_root, self._price)
                return found, prices
            self._set_price(self._price * min(16, self._price / 2))  # gently at first

    def _run(self) -> Any:
        for _ in range(2):
            self._highs.run()
            if (status := self._highs.getModelStatus()) in _SOLVED:
                return self._highs.getSolution()
            self._highs.clearSolver()  # an old basis can fail where prices lie far apart
        raise ArithmeticError(f"its relaxation ended with {status.name}")

    def restrict(self, usable: Bools) -> None:
        """To these pairs of node and tuple, in place of any earlier restriction."""
        penalty = np.where(usable, self.rows.penalty, np.inf)
        changed = (penalty != self._penalty) & (self._column >= 0)
        self._penalty, columns = penalty, self._column[changed]
        uppers = np.where(usable[changed], np.inf, 0)
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), uppers)

    def add_cut(self, cut: Cut) -> int:
        """Returns a number by which to lift it."""
        number, columns = self._highs.getNumRow(), self._column[:, cut.holder]
        used = (columns >= 0) & (cut.coefficients != 0)
        self._highs.addRow(-np.inf, cut.cap, used.sum(), columns[used], cut.coefficients[used])
        self._cuts[number] = cut
        if cut.cap < 0:
            self._add_slacks(np.array([number]), sign=-1)
        return int(number)

    def lift_cut(self, number: int) -> None:
        self._highs.changeRowBounds(number, -np.inf, np.inf)
        del self._cuts[number]

    def add_columns(self, nodes: Ints, tuples: Ints) -> None:
        new = (self._column[nodes, tuples] < 0) & np.isfinite(self._penalty[nodes, tuples])
        nodes, tuples, count = nodes[new], tuples[new], int(new.sum())
        owner, row, value = self.rows.by_node.entries(nodes)
        present = (number := self._row[row, tuples[owner]]) >= 0
        entries = [(np.arange(count), nodes, np.ones(count))]
        entries.append((owner[present], number[present], value[present]))
        for row_of_cut, cut in self._cuts.items():
            own = np.flatnonzero((tuples == cut.holder) & (cut.coefficients[nodes] != 0))
            entries.append((own, np.full_like(own, row_of_cut), cut.coefficients[nodes[own]]))
        owner, number, value = map(np.concatenate, zip(*entries, strict=True))
        order = np.argsort(owner, kind="stable")
        matrix = np.searchsorted(owner[order], np.arange(count)), number[order], value[order]
        self._column[nodes, tuples] = self._highs.getNumCol() + np.arange(count)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, self._penalty[nodes, tuples], *bounds, len(order), *matrix)

    def _add_rows(self, rows: Ints, tuples: Ints, groups: Ints) -> None:
        """Only the first of each family in each group."""
        family = self.rows.family
        first = np.unique(groups * (family.max(initial=0) + 1) + family[rows], return_index=True)[1]
        wanted = np.zeros(self._row.shape, np.bool_)
        wanted[rows[first], tuples[first]] = True
        rows, tuples = np.nonzero(wanted & (self._row < 0))
        owner, node, value = self.rows.by_row.entries(rows)
        present = (number := self._column[node, tuples[owner]]) >= 0
        count, caps = len(rows), self.rows.caps[rows, tuples]
        matrix = np.searchsorted(owner[present], np.arange(count)), number[present], value[present]
        self._row[rows, tuples] = self._highs.getNumRow() + np.arange(count)
        self._highs.addRows(count, np.full(count, -np.inf), caps, present.sum(), *matrix)
        self._add_slacks(self._row[rows, tuples][caps < 0], sign=-1)

    def _add_slacks(self, rows: Ints, sign: int) -> None:
        count, first = len(rows), self._highs.getNumCol()
        self._slacks += range(first, first + count)
        ones = np.ones(count)
        columns = self._price * ones, 0 * ones, np.inf * ones
        self._highs.addCols(count, *columns, count, np.arange(count), rows, sign * ones)

    def _set_price(self, price: float) -> None:
        if price > _DEAREST:
            raise ArithmeticError("its relaxation is too close to call")
        self._price = price
        count = len(self._slacks)
        self._highs.changeColsCost(count, self._slacks, np.full(count, self._price))

    def _prices(self, duals: Floats) -> Prices:
        """The Lagrangian bound: each node goes to its cheapest tuple, with the rows as charges."""
        rows, tuples = np.nonzero(duals[self._row] < 0)
        multipliers = -duals[self._row[rows, tuples]]
        owner, node, value = self.rows.by_row.entries(rows)
        charges, cost = multipliers[owner] * value, self._penalty.copy()
        np.add.at(cost, (node, tuples[owner]), charges)
        refunds, size = [*multipliers * self.rows.caps[rows, tuples]], np.abs(charges).sum()
        for number, cut in self._cuts.items():
            if (multiplier := -duals[number]) > 0:
                cost[:, cut.holder] += multiplier * cut.coefficients
                refunds.append(multiplier * cut.cap)
                size += multiplier * np.abs(cut.coefficients).sum()
        if not np.isfinite(least := cost.min(axis=1)).all():
            return Prices(np.inf, cost)
        size += np.abs(least).sum() + np.abs(refunds).sum() + self.rows.fixed_penalty
        bound = self.rows.fixed_penalty + least.sum() - np.sum(refunds) - _ROUNDING * size
        return Prices(float(bound), cost - least[:, None])

    def _add_gainful_columns(self, prices: Prices, excess: Floats) -> bool:
        """Those that break least come first, each with a row of every family that it breaks."""
        at_hand = prices.extra.min(axis=1, where=self._column >= 0, initial=np.inf)
        nodes, tuples = np.nonzero(prices.extra < at_hand[:, None] - TOLERANCE)
        owner, row, value = self.rows.by_node.entries(nodes)
        breaks = excess[row, tuples[owner]] + value > TOLERANCE
        gain = np.minimum(at_hand[nodes], _DEAREST) - prices.extra[nodes, tuples]
        clashes = np.zeros((len(nodes), self.rows.family.max(initial=0) + 1), np.bool_)
        clashes[owner[breaks], self.rows.family[row[breaks]]] = True
        ranks = self._random.random(len(nodes)), -gain.round(3), clashes.sum(axis=1)
        chosen = np.lexsort(ranks)[:_COLUMNS_A_ROUND]
        self.add_columns(nodes[chosen], tuples[chosen])
        breaks &= np.isin(owner, chosen)
        self._add_rows(row[breaks], tuples[owner[breaks]], owner[breaks])
        return len(nodes) > 0
