"""A graph as an instance: layer for layer, with idle nodes at the end of the short ones."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Bools
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.assign.graph import Graph
from mbap_plugin.domains.assign.problem import AssignProblem
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import show_minutes

_MOST_POSSIBLE_EDGES = 60_000_000  # beyond this, a few conflicts are cheaper as limits


@dataclass(frozen=True, eq=False)
class _Direct(Translation):
    """Its layer 0 is both the groups and the caller's first layer, whose nodes are items too."""

    @property
    def items(self) -> list[Any]:
        return self.unmerged().items if self.unmerged else super().items


def translate(problem: AssignProblem) -> Translation:
    """`context` has the numbers of the nodes in each layer of the instance."""
    graph = problem.graph
    layers: list[list[int]] = [[] for _ in graph.layers]
    for number, node in enumerate(graph.nodes):
        layers[node.layer].append(number)
    n = max(map(len, layers))
    groups = range(1, n + 1)
    items = [
        [(label, graph.nodes[number].label) for number in layer]
        for label, layer in zip(graph.layers, layers, strict=True)
    ]
    remedies, show = _remedies(problem), show_minutes if graph.in_minutes else None

    def with_layer_of_groups() -> Translation:
        """A plugin's rules cannot name the nodes of layer 0, so the caller's layers move up."""
        pinned = {(1, k): [k] for k in range(n)}
        instance = _instance(graph, [[], *layers], n).replace(allowed=pinned)
        return Translation(
            instance, [groups, *items], remedies=remedies, context=[[], *layers], show=show
        )

    return _Direct(
        _instance(graph, layers, n),
        [groups, *items[1:]],
        remedies=remedies,
        context=layers,
        show=show,
        unmerged=with_layer_of_groups,
    )


def _instance(graph: Graph, layers: list[list[int]], n: int) -> Instance:
    """Conflicts between neighbouring layers are missing edges, and the others are limits."""
    place = {number: (j, i) for j, layer in enumerate(layers) for i, number in enumerate(layer)}
    shape = (len(layers) - 1, n, n)
    possible = shape[0] * n * n
    edges: Bools | None = None
    if graph.edges is not None:
        check_size("possible edges", possible, "edges", "; give conflicts instead")
        edges = np.zeros(shape, np.bool_)
        for a, b in graph.edges:
            edges[(*place[a], place[b][1])] = True
    limits = []
    for (j, u), (k, v) in sorted((place[a], place[b]) for a, b in graph.conflicts):
        if k == j + 1 and (edges is not None or possible <= _MOST_POSSIBLE_EDGES):
            edges = np.ones(shape, np.bool_) if edges is None else edges
            edges[j, u, v] = False
        else:
            limits.append(Limit([(j, u), (k, v)], 1))
    weights = [[graph.nodes[number].weight for number in layer] for layer in layers]
    return Instance.padded(weights, None if edges is None else list(edges), limits=limits)


def _remedies(problem: AssignProblem) -> dict[str, dict[str, Any]]:
    """With only one of the two tables, the cause is plain."""
    if problem.edges is None or (table := problem.conflicts) is None or table.frame.empty:
        return {}
    # The headings stay, or a mapping of them would be refused as unused.
    return {"without the conflicts": {"conflicts": replace(table, frame=table.frame.iloc[:0])}}
