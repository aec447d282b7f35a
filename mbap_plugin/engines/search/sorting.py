"""On complete layers, the best way to re-match a block of layers to the rest is a sort."""

import numpy as np

from mbap_plugin.engines.run import Run, Steps

_PATIENCE = 3


def rearrange(run: Run) -> Steps:
    """Give the lightest rest the heaviest block, for single layers and then for random blocks."""
    instance = run.instance
    if run.best is None or instance.edges is not None or not instance.plain or instance.m < 3:
        return
    random = np.random.default_rng(run.options.seed)
    nodes = np.ascontiguousarray(run.best.T)
    weights = np.take_along_axis(instance.units, nodes, axis=1)
    loads = weights.sum(axis=0)
    mean, squares, stalls, blocks = loads.mean(), np.inf, 0, False
    while stalls < _PATIENCE:
        for j in range(instance.m):
            block = np.flatnonzero(random.random(instance.m) < 0.5) if blocks else np.array([j])
            part = weights[block].sum(axis=0)
            order = np.empty(instance.n, np.int64)
            order[np.argsort(loads - part, kind="stable")] = np.argsort(-part, kind="stable")
            nodes[block], weights[block] = nodes[block][:, order], weights[block][:, order]
            loads += part[order] - part
            if loads.max() < run.load and (
                j == instance.m - 1 or loads.max() <= run.bound or blocks
            ):
                run.offer(nodes.T[np.argsort(nodes[0])], "rearrangement")
            yield
        before, squares = squares, float(np.square(loads - mean).sum())
        stalled = squares > 0.98 * before
        stalls, blocks = stalls + stalled, blocks or stalled
