"""Resource-constrained shortest paths by dynamic programming, and reduced-cost fixing.

They find each start's best-priced light path.

Nodes are numbered layer by layer. Tables are `[node, load]`, where the load includes the node, and
only the window `first[v]:end[v]` of a row is in use.
"""

from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import helper, inlined, slicer

UNREACHED = -(2**29)  # with prices under 200,000 and 500 layers, sums stay inside 32 bits


class Graph(NamedTuple):
    n: int
    units: Ints  # above each layer's least
    weights: Ints  # `units` divided down, for the tables
    coarse: bool  # whether the two differ
    tail: Ints  # edges, sorted by head
    head: Ints
    in_start: Ints
    out_start: Ints
    out_edge: Ints


class Tables(NamedTuple):
    least: Ints  # the range of loads up to and including a node
    most: Ints
    least_after: Ints
    most_after: Ints
    degree: Ints
    first: Ints
    end: Ints
    ahead: Array  # int32: the best price of a way to (node, load)
    behind: Array  # int32: the best price of a way on from there
    prices: Array  # int32
    mass_ahead: Array  # float32: sums of products, where the two above hold maxima of sums
    mass_behind: Array


@inlined
def _keep_best(into: Array, source: Array, price: Any) -> None:
    for load in range(len(into)):
        into[load] = max(into[load], np.int32(source[load] + price))


@inlined
def _best_sum(one: Array, other: Array) -> int:
    best = np.int32(2 * UNREACHED)
    for load in range(len(one)):
        best = max(best, np.int32(one[load] + other[load]))
    return int(best)


@slicer
def window_of(tables: Tables, table: Array, v: int) -> Array:
    return table[v, tables.first[v] : tables.end[v]]


@slicer
def edge_ends(
    graph: Graph, tables: Tables, edge: int, near: Array, far: Array
) -> tuple[Array, Array]:
    """The loads that an edge can carry: at its tail in `near`, and at its head in `far`."""
    u, v = graph.tail[edge], graph.head[edge]
    weight = graph.weights[v]
    first = max(tables.first[u], tables.first[v] - weight)
    end = max(first, min(tables.end[u], tables.end[v] - weight))
    return near[u, first:end], far[v, first + weight : end + weight]


@helper
def open_windows(graph: Graph, tables: Tables, floor: int, room: int) -> bool:
    """Keep the loads that can end between `floor` and `room`."""
    for v in range(len(graph.weights)):
        tables.first[v] = max(tables.least[v], floor - tables.most_after[v])
        tables.end[v] = min(tables.most[v], room - tables.least_after[v]) + 1
        if tables.first[v] >= tables.end[v]:
            return False
    return True


@helper
def price_paths(graph: Graph, tables: Tables, alive: Bools) -> int:
    """Fill `behind`, and price each start so that its best path is worth 0.

    A solution collects every price, and none of its paths is worth more than 0. So the sum of all
    prices, which is returned, cannot be positive.
    """
    behind, prices, total = tables.behind, tables.prices, 0
    for u in range(len(prices) - 1, -1, -1):
        window_of(tables, behind, u)[:] = UNREACHED if u + graph.n < len(prices) else 0
        for place in range(graph.out_start[u], graph.out_start[u + 1]):
            edge = graph.out_edge[place]
            if alive[edge]:
                near, far = edge_ends(graph, tables, edge, behind, behind)
                _keep_best(near, far, prices[graph.head[edge]])
        if u < graph.n:
            prices[u] = -behind[u, graph.weights[u]]
        total += prices[u]
    return total


@helper
def strike(graph: Graph, tables: Tables, alive: Bools) -> int:
    """Strike each edge whose best path is worth less than all prices together; -1 if all are."""
    total = price_paths(graph, tables, alive)
    if total > 0:
        return -1
    ahead, behind, prices, struck = tables.ahead, tables.behind, tables.prices, 0
    for v in range(len(prices)):
        window_of(tables, ahead, v)[:] = prices[v] if v < graph.n else UNREACHED
        for edge in range(graph.in_start[v], graph.in_start[v + 1]):
            if alive[edge]:
                near, far = edge_ends(graph, tables, edge, ahead, behind)
                if _best_sum(near, far) + prices[v] < total:
                    alive[edge], struck = False, struck + 1
                else:
                    _keep_best(edge_ends(graph, tables, edge, ahead, ahead)[1], near, prices[v])
    return struck
