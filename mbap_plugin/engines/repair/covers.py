"""Cuts that keep a tuple's load within a target. The load's own row proves little without them."""

from collections.abc import Iterator

import numpy as np

from mbap_plugin.core.arrays import Floats
from mbap_plugin.engines.repair.master import TOLERANCE, Cut, Shares
from mbap_plugin.engines.repair.rows import Rows

_LEAST_VIOLATION = 0.01
_MOST_COVERS = 64  # under consideration at once, for one tuple


def load_cuts(rows: Rows, found: Shares, most_load: int) -> Iterator[Cut]:
    """Those that this solution of the relaxation breaks."""
    reach = np.bincount(found.tuples, rows.weight[found.nodes], rows.instance.n)
    for k in np.flatnonzero(reach + rows.fixed_load > most_load).tolist():
        shares = np.zeros(len(rows.node))
        shares[found.nodes[found.tuples == k]] = found.shares[found.tuples == k]
        room, largest = most_load - int(rows.fixed_load[k]), max(1, rows.weight.max())
        if (rows.weight @ shares - room) / largest > 10 * TOLERANCE:
            yield Cut(k, rows.weight / largest, room / largest)
        if cut := _cover(rows, k, shares, room):
            yield cut


def _cover(rows: Rows, k: int, shares: Floats, room: int) -> Cut | None:
    """A weight for each of some layers, which together pass the room: not all can be reached.

    It is broken if the shares that miss those weights add up to less than 1.
    """
    held = np.flatnonzero(shares)
    covers: list[tuple[float, dict[int, int]]] = [(0.0, {})]  # the shares missed, and the weights
    for j in np.unique(rows.layer[held]).tolist():
        own = held[rows.layer[held] == j]
        weights = rows.weight[own]
        options = {int(w): 1 - shares[own][weights >= w].sum() for w in weights if w}
        longer = [(a + b, chosen | {j: w}) for a, chosen in covers for w, b in options.items()]
        covers += [cover for cover in longer if cover[0] < 1 - _LEAST_VIOLATION]
        covers = sorted(covers, key=lambda cover: -sum(cover[1].values()))[:_MOST_COVERS]
    if not (covers := [cover for cover in covers if sum(cover[1].values()) > room]):
        return None
    least = min(covers, key=lambda cover: round(cover[0], 6))[1]
    # Lowering a weight strengthens the cut. It pays most where the tuple is new to the node.
    is_new = {j: rows.penalty[held[rows.layer[held] == j], k].max() for j in least}
    least[max(least, key=is_new.__getitem__)] -= sum(least.values()) - room - 1
    least = {j: weight for j, weight in least.items() if weight > 0}
    reaches = sum((rows.layer == j) & (rows.weight >= weight) for j, weight in least.items())
    return Cut(k, np.zeros(len(rows.node)) + reaches, len(least) - 1)
