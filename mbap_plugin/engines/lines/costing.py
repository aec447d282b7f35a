"""The cost as the chain reads it: a last digit, in whole steps, by day, crew and node.

A sum of hours has too many states to be followed. But a tuple pays at least a straight line under
its price, so the sum's amounts become costs of nodes. All tuples get the same slope, the *water
level*, and so the nodes' own prices can make up for it exactly.
"""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sums import NO_CAP
from mbap_plugin.engines.annealing.prices import price_range

_MOST_STEPS = 2**16  # of the dearest price


class Costing:
    """A solution costs at least `base`, plus `step` times its steps here and its tolls.

    `first` has a tuple of each crew, and `usable` is by day, crew and node.
    """

    def __init__(
        self, instance: Instance, first: Ints, copies: Ints, usable: Bools, levelled: Ints
    ) -> None:
        assert instance.cost_table is not None
        self._instance, self._usable, self._copies = instance, usable, copies
        nodes, grain = instance.cost_table.nodes, instance.cost_table.grain
        self._is_real, self._first = first < instance.n - instance.spare, first
        least, dearest = price_range(instance)
        self.step = grain * (1 + int(dearest / grain / _MOST_STEPS))
        self.least, self.dearest = max(1.0, least / self.step), max(1.0, dearest / self.step)
        self.base = int(np.diagonal(nodes.layer(0)).sum())
        self._costs: Ints = nodes.rows[:, first][nodes.index[1:]].transpose(0, 2, 1).copy()
        for q in levelled.tolist():
            self._level(q)
        for takers, axis, weights in ((usable & self._is_real[:, None], 1, 1), (usable, 2, copies)):
            lowest = self._costs.min(axis=axis, where=takers, initial=NO_CAP) * takers.any(
                axis=axis
            )
            self._costs -= np.expand_dims(lowest, axis)
            self.base += int((lowest * weights).sum())
        self.steps: Ints = (self._costs * usable // self.step).clip(0, 16 * _MOST_STEPS)
        del self._costs

    def in_units(self, steps: int) -> int:
        return self.base + self.step * steps

    def in_steps(self, units: int) -> float:
        return (units - self.base) / self.step

    def _level(self, q: int) -> None:
        """At the price that gives the best bound, were each node to go to its cheapest tuple."""
        table, real = self._instance.costed, self._is_real
        span, amounts = table.span(q), np.zeros(self._instance.units.shape, np.int64)
        amounts[table.layer[span], table.node[span]] = table.coefficient[span]
        days = np.flatnonzero(amounts[1:].any(axis=1))
        caps = (table.caps(q) - amounts[0])[self._first][real]
        prices = table.charges[q - table.charged.start, self._first][real]
        amounts, usable, costs = amounts[1 + days], self._usable[days], self._costs[days]
        spread = np.where(usable[:, real], amounts[:, None], np.nan)
        spread[np.isnan(spread).all(axis=2)] = 0
        ends = [
            each(spread, axis=2).sum(axis=0).astype(np.int64) for each in (np.nanmin, np.nanmax)
        ]
        totals = np.array([*ends, caps.clip(*ends)])
        by_real, by_spare = (
            costs[:, crews].min(axis=1, where=usable[:, crews], initial=NO_CAP)
            for crews in (real, ~real)
        )

        def constant(level: int) -> int:
            paid = prices * (totals - caps).clip(0) - level * totals
            return int(paid.min(axis=0) @ self._copies[real])

        def bound(level: int) -> float:
            lowest = np.minimum(by_real + level * amounts, by_spare)
            return constant(level) + float(lowest.sum(where=lowest < NO_CAP // 2, dtype=float))

        level = max(np.unique([0, *prices]).tolist(), key=bound)
        self._costs[days] += level * amounts[:, None] * real[:, None]
        self.base += constant(level)
