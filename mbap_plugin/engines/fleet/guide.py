"""Which bins a search tries for each item: those that narrowing leaves, the cheapest first."""

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints, distinct
from mbap_plugin.engines.fleet.moves import Guide
from mbap_plugin.engines.fleet.relaxation import caps_of, costs_at
from mbap_plugin.engines.fleet.residue import Residue
from mbap_plugin.engines.runtime.jit import fixed

_LEAST_WORTH = 0.2  # of a step of work, even in a bin that has room to spare


class Appraisal:
    """What a residue's places cost at the relaxation's prices, with a step of work at about 1."""

    def __init__(self, residue: Residue, prices: Floats | None) -> None:
        if prices is None or not prices[:, 0].any():
            prices = np.zeros_like(caps_of(residue))
            prices[:, 0] = 1
        prices = prices / np.average(prices[:, 0], weights=residue.rooms.clip(1))
        costs = costs_at(residue, prices)
        self.costs: Floats = costs - costs.min(axis=1, keepdims=True)
        self.worth: Floats = prices[:, 0].clip(_LEAST_WORTH)  # by bin, of a step of work
        self.cheapest = residue.completed(costs.argmin(axis=1))

    @property
    def regret(self) -> float:
        """What an item's second-best bin typically costs more."""
        second = np.partition(self.costs, 1, axis=1)[:, 1]
        second = second[np.isfinite(second)]
        return max(1.0, float(np.median(second))) if second.size else 1.0


def guide_for(
    start: Ints, residue: Residue | None, appraisal: Appraisal | None, reach: float
) -> Guide:
    """An item's choices are its open bins that cost at most `reach`, and the one it starts in."""
    items = np.arange(len(start))
    costs: Floats = np.zeros((0, 0))
    if residue is None:
        return Guide(fixed(items), fixed(items[:0]), fixed(items[:0]), fixed(costs, np.float64))
    is_tried, n, settled = residue.open, len(residue.rooms), items[residue.bins >= 0]
    if appraisal is not None:
        is_tried = is_tried & (appraisal.costs <= reach)
        dearest = appraisal.costs.max(where=is_tried, initial=1)
        costs = np.full((len(start), n), 2 * dearest)
        costs[residue.items] = np.minimum(appraisal.costs, 1e3 * dearest)
        costs[settled, residue.bins[settled]] = 0
    free, k = np.nonzero(is_tried)
    places = [residue.items[free] * n + k, items * n + start, settled * n + residue.bins[settled]]
    item, k = np.divmod(distinct(np.concatenate(places)), n)
    choices = k[np.lexsort((costs[item, k], item))] if costs.size else k
    first = np.searchsorted(item, np.arange(len(start) + 1))
    movable = items[np.diff(first) > 1]
    return Guide(fixed(movable), fixed(first), fixed(choices), fixed(costs, np.float64))
