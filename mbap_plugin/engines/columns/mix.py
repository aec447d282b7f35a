"""A mix of lines for each tuple, and the steps by which a search works on it."""

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.columns import master, rounds
from mbap_plugin.engines.columns.letters import Letters
from mbap_plugin.engines.columns.network import Network
from mbap_plugin.engines.columns.pricing import WIDEST, empty_room
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.runtime.jit import fixed, random_state

QUICK, THOROUGH = (3, 32), (10, WIDEST)  # steps for the tolls, and the beam's width
_RESPONDING = (20, 8)  # prices jump then, so the tolls have far to go
_PULL, _FIRM_PULL, _SWEEPS = 0.1, 0.7, 20
_ARCS_A_MILLISECOND = 200_000
_LONGEST_CALL = 10.0  # counted milliseconds


class Mix:
    """`stiffness` is by how much a price falls for one more tuple."""

    def __init__(self, letters: Letters, network: Network, stiffness: float, *seeds: int) -> None:
        self.letters, self.stiffness, shape = letters, stiffness, letters.costs.shape
        self.market, self.pool = master.market_of(letters), master.empty_pool(*shape[:2])
        room, self.random = empty_room(network, random_state(*seeds)), np.random.default_rng(seeds)
        self.bias, by_tuple = np.zeros(shape), np.zeros((2, shape[0]))
        costs = fixed(letters.costs, np.float64), self.bias, np.zeros(shape[1:])
        self.desk = rounds.Desk._make([network, self.market, self.pool, room, *costs, *by_tuple])
        self.everyone, self._days = np.arange(shape[0]), np.arange(shape[1])
        self._sizes = np.diff(self.market.ends, prepend=0)
        self._a_call = 1  # tuples

    def seek(
        self, members: Ints, steps: int, width: int, *, at_fixed_prices: bool = False
    ) -> Work[None]:
        """A new line for each, in a chance order."""
        effort = rounds.Effort(0.0 if at_fixed_prices else self.stiffness, steps, width)
        waiting = self.random.permutation(members)
        if not at_fixed_prices:
            self._settle(waiting[:0], 0)
        while len(waiting):
            some, waiting = np.split(waiting, [self._a_call])
            spent = 0.05 + rounds.seek_lines(self.desk, fixed(some), effort) / _ARCS_A_MILLISECOND
            self._a_call = max(1, min(2 * self._a_call, int(len(some) * _LONGEST_CALL / spent)))
            yield spent

    def settle(self, members: Ints) -> Work[None]:
        self._settle(members, _SWEEPS)
        cells = self.pool.counts[members].sum() * len(self._days) + 2 * self.market.price.size
        yield 0.1 + _SWEEPS * cells / _ARCS_A_MILLISECOND / 3

    def respond(self, stiffness: float) -> Work[None]:
        """Each in turn takes its best whole line, beside the others'. Each must have only one."""
        market, pool, days = self.market, self.pool, self._days

        def reprice(more: float) -> None:
            room = market.ends - market.taken[:, :, None] - more
            ramp = market.anchor[:, :, None] + stiffness * room
            market.price[:] = np.minimum(market.worth, ramp).max(axis=2)

        for k in self.random.permutation(self.everyone).tolist():
            market.taken[days, pool.lines[k, pool.shares[k].argmax()]] -= 1
            reprice(0.5)
            work = rounds.seek_lines(self.desk, fixed([k]), rounds.Effort(0.0, *_RESPONDING))
            known = slice(pool.counts[k])
            best = (pool.costs[k, known] - market.price[days, pool.lines[k, known]].sum(1)).argmin()
            pool.shares[k] = np.arange(master.MOST_LINES) == best
            market.taken[days, pool.lines[k, best]] += 1
            yield 0.1 + (work + 10 * market.worth.size) / _ARCS_A_MILLISECOND
        reprice(0)
        market.anchor[:] += _FIRM_PULL * (market.price - market.anchor)

    def _settle(self, members: Ints, sweeps: int) -> None:
        master.settle(self.market, self.pool, fixed(members), self.stiffness, _PULL, sweeps)

    def bound(self, steps: int, width: int, floors: Floats | None = None) -> Work[float]:
        """No solution costs less with its bias, at any prices. They are kept above `floors`."""
        prices = self.market.price
        prices[:] = self.market.anchor if floors is None else np.maximum(self.market.anchor, floors)
        yield from self.seek(self.everyone, steps, width, at_fixed_prices=True)
        paid = np.minimum(prices[:, :, None], np.where(self._sizes > 0, self.market.worth, 0))
        return float(self.desk.bounds.sum() + (self._sizes * paid).sum())

    def steer(self, bias: Floats) -> None:
        self.bias[:] = bias
        on_lines = bias[self.everyone[:, None, None], self._days, self.pool.lines].sum(axis=2)
        self.pool.costs[:] = self.pool.true_costs + on_lines

    def shares(self) -> Floats:
        """By tuple, day and letter."""
        k, at = np.nonzero(self.pool.shares)
        days, letters = self.market.price.shape
        cells = (k[:, None] * days + self._days) * letters + self.pool.lines[k, at]
        weights = np.repeat(self.pool.shares[k, at], days)
        return (
            np.bincount(cells.ravel(), weights, self.bias.size)
            .astype(float)
            .reshape(self.bias.shape)
        )

    def mean_cost(self) -> float:
        """With the bias. What it misses of the nodes that must be taken counts for nothing."""
        return float((self.pool.costs * self.pool.shares).sum()) + self._left(self.market.taken)[0]

    def rounded(self) -> tuple[Ints, float, float]:
        """Each tuple's likeliest line, what those cost, and by how many nodes they do not fit."""
        likeliest = self.everyone, self.pool.shares.argmax(axis=1)
        lines = self.pool.lines[likeliest].astype(np.int64)
        left, misfit = self._left(self._taken_by(lines))
        return lines, float(self.pool.true_costs[likeliest].sum()) + left, misfit

    def _taken_by(self, lines: Ints) -> Floats:
        days, letters = self.market.taken.shape
        counts = np.bincount((self._days * letters + lines).ravel(), minlength=days * letters)
        return counts.reshape(days, letters).astype(np.float64)

    def _left(self, taken: Floats) -> tuple[float, float]:
        worth, ends = self.market.worth, self.market.ends
        left, is_finite = (ends - taken[:, :, None]).clip(0, self._sizes), np.isfinite(worth)
        misfit = left[~is_finite].sum() + (taken - ends[:, :, -1]).clip(0).sum()
        return float((left[is_finite] * worth[is_finite]).sum()), float(misfit)

    def jump(self, lines: Ints, costs: Floats) -> None:
        """To these lines alone. Those that it knows stay in the pool."""
        pool, everyone = self.pool, self.everyone
        is_same = (pool.lines == lines[:, None]).all(axis=2)
        is_same &= np.arange(master.MOST_LINES) < pool.counts[:, None]
        free = np.where(pool.counts < master.MOST_LINES, pool.counts, pool.values.argmax(axis=1))
        place = np.where(is_same.any(axis=1), is_same.argmax(axis=1), free)
        pool.counts[:], pool.shares[:] = np.maximum(pool.counts, place + 1), 0
        pool.lines[everyone, place], pool.true_costs[everyone, place] = lines, costs
        pool.shares[everyone, place], self.market.taken[:] = 1, self._taken_by(lines)
        self.steer(self.bias)
