"""Bounds by the pigeonhole principle, which cost no more than a sort."""

import numpy as np

from mbap_plugin.core.arrays import Ints, ceil_div
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.engines.run import NO_LOAD, Run

_MOST_COUNTS = 200_000  # tried for the counting bound, besides the count of all nodes


def cheap_bounds(run: Run) -> None:
    if isinstance(run.instance, FleetInstance):  # its nodes have no weights of their own
        run.raise_bound(0, "counting bound")
        return
    total = int(run.instance.scale.units.sum())
    run.raise_bound(ceil_div(total, run.instance.n), "mean bound", {"kind": "mean"})
    least = run.instance.floors
    _counting_bound(run, least, 0)
    _counting_bound(run, least, 1)
    # Counted from zero, a layer without idle nodes still adds one to every tuple's count.
    from_zero = np.concatenate([least[:1], np.minimum(least[1:], 0)])
    if (from_zero != least).any():
        _counting_bound(run, from_zero, 1)
    if run.instance.penalties is not None:
        run.raise_penalty_bound(int(least_by_node(run.instance, run.instance.penalties).sum()))
    if run.instance.cost_table is not None:
        run.raise_cost_bound(int(least_by_node(run.instance, run.instance.cost_table.nodes).sum()))
    hinted_bound(run)


def hinted_bound(run: Run) -> None:
    """It may rise as the best penalty falls."""
    known = run.best is not None or run.instance.penalties is None
    if run.hints.load_bound is not None and known:
        run.report_bound(
            run.hints.load_bound(run.penalty if run.best is not None else 0), "workload bound"
        )


def least_by_node(instance: Instance, table: NodeTable) -> Ints:
    """For each node, the least value of any tuple that may take it, or else of any."""
    least: Ints = table.rows.min(axis=1)[table.index]
    if (allowed := instance.allowed) is not None:
        pairs, place = np.unique(
            table.index * len(allowed.rows) + allowed.index, return_inverse=True
        )
        own, may = np.divmod(pairs, len(allowed.rows))
        lows = table.rows[own].min(axis=1, where=allowed.rows[may], initial=NO_LOAD)
        least = np.maximum(least, (lows % NO_LOAD)[place].reshape(least.shape))
    least[0] = np.diagonal(table.layer(0))
    return least


def _counting_bound(run: Run, floors: Ints, first: int) -> None:
    """Of the `count` heaviest nodes some q tuples hold q * c, so at least the lightest such.

    Weights are taken above each layer's floor. With `first` = 1, layer 0 is not counted: each of
    those q tuples has one node of it anyway.
    """
    n = run.instance.n
    above = run.instance.above(floors)
    counted = above[first * n :]
    weights = np.sort(counted[counted > 0])[::-1] if counted.any() else counted[:1]
    if not weights.size:
        return
    sums = np.concatenate([[0], np.cumsum(weights)])
    count = np.append(np.arange(1, min(len(weights), _MOST_COUNTS)), len(weights))
    c = (count + n - 1) // n
    q = count - (c - 1) * n
    held = sums[count] - sums[count - q * c]
    if first:
        held += np.cumsum(np.sort(above[:n]))[q - 1]
    each = -(-held // q)
    best = int(each.argmax())
    proof = {
        "kind": "counting",
        "floors": floors.tolist(),
        "count": int(count[best]),
        "first_layer": first,
    }
    run.raise_bound(int(each[best]) + int(floors.sum()), "counting bound", proof)
