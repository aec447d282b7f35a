"""An instance as linear rows over "tuple k takes node v", which are alike for every tuple.

Idle nodes are left out, so a tuple takes at most one node of a layer. Counted limits are left out
too, which makes this a relaxation: its solutions must be checked.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints
from mbap_plugin.core.instance import Instance


class _Row(NamedTuple):
    family: int  # the rows of one family forbid much the same
    layers: Ints
    nodes: Ints
    coefficients: Ints
    caps: Ints | int


class Linear:
    """`row`, `layer`, `node` and `value` are by entry, and `caps` by row and tuple.

    `penalties` is by layer, node and tuple. It is infinite where that pair is ruled out.
    """

    def __init__(self, instance: Instance) -> None:
        assert instance.penalties is not None
        self.instance, self.idle = instance, _idle_nodes(instance)
        self.penalties: Floats = instance.penalties.rows[instance.penalties.index].astype(float)
        if instance.allowed is not None:
            self.penalties[~instance.allowed.rows[instance.allowed.index]] = np.inf
        self.penalties[0, ~np.eye(instance.n, dtype=np.bool_)] = np.inf
        rows = [*_layers(self.idle), *_cliques(instance), *_limits(instance)]
        self.family = np.array([row.family for row in rows])
        self.caps = np.array([np.broadcast_to(row.caps, instance.n) for row in rows], np.int64)
        self.row = np.repeat(np.arange(len(rows)), [len(row.nodes) for row in rows])
        self.layer = np.concatenate([row.layers for row in rows])
        self.node = np.concatenate([row.nodes for row in rows])
        self.value = np.concatenate([row.coefficients for row in rows])


def _layers(idle: Bools) -> Iterator[_Row]:
    for j, layer in enumerate(idle):
        nodes = np.flatnonzero(~layer)
        yield _Row(j, np.full_like(nodes, j), nodes, np.ones_like(nodes), 1)


def _idle_nodes(instance: Instance) -> Bools:
    """By layer: lightest nodes that any tuple may take, with no penalty and under no rule."""
    assert instance.penalties is not None
    idle: Bools = instance.penalties.rows.max(axis=1)[instance.penalties.index] == 0
    if instance.allowed is not None:
        idle &= instance.allowed.rows.min(axis=1)[instance.allowed.index]
    if instance.edges is not None:
        idle[:-1] &= instance.edges.all(axis=2)
        idle[1:] &= instance.edges.all(axis=1)
    idle[instance.all_limits.layer, instance.all_limits.node] = False
    idle[0] = False
    idle &= instance.units == instance.units.min(axis=1, keepdims=True)
    return idle


def _cliques(instance: Instance) -> Iterator[_Row]:
    """The nodes that one node is not joined to, with all that are joined to none of them."""
    for j, cut in enumerate(map(instance.cut, range(instance.m - 1))):
        for barred in {row.tobytes(): row for row in ~cut[~cut.all(axis=1)]}.values():
            sides = np.flatnonzero(~cut[:, barred].any(axis=1)), np.flatnonzero(barred)
            layers = np.repeat([j, j + 1], list(map(len, sides)))
            yield _Row(instance.m + j, layers, np.concatenate(sides), np.ones_like(layers), 1)


def _limits(instance: Instance) -> Iterator[_Row]:
    table = instance.limit_table
    for q in range(len(table)):
        span = table.span(q)
        entries = table.layer[span], table.node[span], table.coefficient[span]
        yield _Row(2 * instance.m + q, *entries, table.caps(q))
