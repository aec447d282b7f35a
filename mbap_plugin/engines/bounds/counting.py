"""Bounds by the pigeonhole principle, which cost no more than a sort."""

import numpy as np

from mbap_plugin.core.arrays import Ints, ceil_div
from mbap_plugin.engines.run import Run

_MOST_COUNTS = 200_000  # tried for the counting bound, besides the count of all nodes


def cheap_bounds(run: Run) -> None:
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
        run.raise_penalty_bound(int(least_penalties(run).sum()))
    hinted_bound(run)


def hinted_bound(run: Run) -> None:
    """It may rise as the best penalty falls."""
    known = run.best is not None or run.instance.penalties is None
    if run.hints.load_bound is not None and known:
        run.report_bound(
            run.hints.load_bound(run.penalty if run.best is not None else 0), "workload bound"
        )


def least_penalties(run: Run) -> Ints:
    """For each node, the least penalty of any tuple that may take it."""
    penalties, allowed = run.instance.penalties, run.instance.allowed
    if penalties is None:
        return np.zeros_like(run.instance.units)
    layers = [np.diagonal(penalties.layer(0))]
    for j in range(1, run.instance.m):
        where = True if allowed is None else allowed.layer(j)
        layers.append(penalties.layer(j).min(axis=1, where=where, initial=2**20))
    return np.array(layers)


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
