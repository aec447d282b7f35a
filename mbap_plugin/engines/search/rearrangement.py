"""The block rearrangement algorithm (Puccetti and Rüschendorf; Bernard and McLeish).

On complete layers, the best way to re-match a block of layers to the rest is a sort.
"""

from typing import Literal

import numpy as np

from mbap_plugin.engines.run import Run, Steps

_BLOCKS_PER_SWEEP = 2
_LARGEST_BLOCK = 16
_SORTS = 3000  # in all, roughly
_CELLS = 30_000_000  # and fewer on large instances
_HEADWAY = 1e-5  # as a share of the mean load above the lightest conceivable
_SECONDS_A_TUPLE = 1.5e-7  # in one move


def rearrange(run: Run) -> Steps:
    """Give the lightest rest the heaviest block: for each layer, then for some random blocks."""
    instance, m, n = run.instance, run.instance.m, run.instance.n
    if instance.edges is not None or not instance.plain or m < 3:
        return
    # The greedy's tuples are too regular: from there, sorting stalls much sooner.
    random = np.random.default_rng(run.options.seed)
    if run.hints.near is None:
        nodes = random.permuted(np.tile(np.arange(n, dtype=np.int32), (m, 1)), axis=1)
    else:
        nodes = np.array(run.hints.near.T, np.int32, order="C")
    weights = np.take_along_axis(instance.units, nodes, axis=1)
    loads, order = weights.sum(axis=0), np.empty(n, np.int64)
    headway = _HEADWAY * (loads.mean() - weights.min(axis=1).sum())
    sweeps = max(5, min(_SORTS, _CELLS // n) // (m + _BLOCKS_PER_SWEEP))
    stalls, lightest = 0, np.inf
    # The quicker sort orders equals by the processor's vector width.
    kind: Literal["stable"] | None = "stable" if run.options.repeatable else None
    for sweep in range(1, sweeps + 1):
        size = min(_LARGEST_BLOCK, m // 2)
        blocks = [random.permutation(m)[:size].tolist() for _ in range(_BLOCKS_PER_SWEEP)]
        for block in (*blocks, *([j] for j in range(m))):
            part = sum(weights[j] for j in block)
            order[np.argsort(loads - part, kind=kind)] = np.argsort(-part, kind=kind)
            for j in block:
                nodes[j], weights[j] = nodes[j, order], weights[j, order]
            loads += np.take(part, order) - part
            run.clock.count(_SECONDS_A_TUPLE * n)
            yield
        heaviest = int(loads.max())
        stalls, lightest = (
            (0, heaviest) if heaviest < lightest - headway else (stalls + 1, lightest)
        )
        done = heaviest <= run.bound or stalls > min(n // 100, max(1, sweeps // 30))
        last = done or sweep == sweeps
        if heaviest < run.load and (
            last or sweep % 4 == 0 or run.best is None
        ):  # checking is not free
            run.offer(nodes.T[np.argsort(nodes[0])], "rearrangement")
        if done:
            return
