"""The sizes of an instance's costs, by which temperatures and weights are set."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.instance import Instance

_FINEST = 0.1  # of the spread of a sum's amounts: a difference that is still worth a search
_WIDEST = 1000  # no price counts as so many times less than the dearest


class PriceRange(NamedTuple):
    """What one node more or less tends to cost, in units."""

    least: float = 1
    dearest: float = 1


def price_range(instance: Instance) -> PriceRange:
    if (costs := instance.cost_table) is None:
        return PriceRange()
    table, rows = instance.costed, costs.nodes.rows
    found = [rows[rows >= costs.grain].astype(float)]
    for q, charges in enumerate(table.charges, table.charged.start):
        amounts = np.append(
            table.coefficient[table.span(q)], table.links[table.links[:, 1] == q, 2]
        )
        if (sizes := np.abs(amounts[amounts != 0])).size:
            steps = sizes.mean(), max(1, _FINEST * sizes.std()) if np.ptp(sizes) else sizes[0]
            found.append(np.outer(np.unique(charges[charges > 0]), steps).ravel())
    if not (prices := np.concatenate(found)).size:
        return PriceRange()
    return PriceRange(float(max(prices.min(), prices.max() / _WIDEST)), float(prices.max()))
