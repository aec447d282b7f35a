"""The kernel of the path bound: the deflected subgradient method, on the nodes' prices."""

from mbap_plugin.core.arrays import Bools, Floats
from mbap_plugin.engines.paths.tables import (
    UNREACHED,
    Graph,
    Tables,
    open_windows,
    price_paths,
    strike,
)
from mbap_plugin.engines.runtime.jit import helper, kernel

LARGEST_PRICE = 200_000


@helper
def _measure(graph: Graph, tables: Tables, alive: Bools, room: int) -> bool:
    """Open the windows without striking anything, since a certificate must name each strike."""
    weights, inner = graph.weights, len(graph.weights) - graph.n
    for v in range(len(weights)):
        tables.least[v] = tables.most[v] = weights[v]
        tables.least_after[v] = tables.most_after[v] = 0
    tables.least[graph.n :] = tables.least_after[:inner] = 2**40
    for edge in range(len(alive)):
        u, v = graph.tail[edge], graph.head[edge]
        if alive[edge]:
            tables.least[v] = min(tables.least[v], tables.least[u] + weights[v])
            tables.most[v] = max(tables.most[v], tables.most[u] + weights[v])
    for edge in range(len(alive) - 1, -1, -1):
        u, v = graph.tail[edge], graph.head[edge]
        if alive[edge]:
            tables.least_after[u] = min(tables.least_after[u], tables.least_after[v] + weights[v])
    return open_windows(graph, tables, 0, room)


@helper
def _count_misses(graph: Graph, tables: Tables, alive: Bools, misses: Floats) -> None:
    """For each node: 1, less the number of starts whose best path runs through it."""
    misses[: graph.n], misses[graph.n :] = 0, 1
    for start in range(graph.n):
        u, load = start, graph.weights[start]
        while u >= 0:
            chosen, best = -1, 2 * UNREACHED
            for place in range(graph.out_start[u], graph.out_start[u + 1]):
                v = graph.head[graph.out_edge[place]]
                reached = load + graph.weights[v]
                if alive[graph.out_edge[place]] and tables.first[v] <= reached < tables.end[v]:
                    worth = tables.behind[v, reached] + tables.prices[v]
                    chosen, best = (v, worth) if worth > best else (chosen, best)
            if chosen >= 0:
                misses[chosen] -= 1
                load += graph.weights[chosen]
            u = chosen


@kernel
def raise_prices(
    graph: Graph, tables: Tables, alive: Bools, room: int, work: Floats, aim: float, steps: int
) -> bool:
    """Deflected subgradient steps on the prices in `work[0]`; then strike by `tables.prices`.

    Returns whether `tables.prices` refute `room`. With no steps, the prices are used as given.
    """
    prices, direction, misses = work[0], work[1], work[2]
    if not _measure(graph, tables, alive, room):
        return True
    for step in range(steps):
        for v in range(len(prices)):
            tables.prices[v] = max(-LARGEST_PRICE, min(LARGEST_PRICE, prices[v]))
        total = price_paths(graph, tables, alive)
        if total > 0 or step == steps - 1:
            return total > 0
        _count_misses(graph, tables, alive, misses)
        along, length = 0.0, 1e-9
        for v in range(len(prices)):
            along, length = along + misses[v] * direction[v], length + direction[v] ** 2
        keep, length = max(0.0, -1.5 * along / length), 1e-9
        for v in range(len(prices)):
            direction[v] = misses[v] + keep * direction[v]
            length += direction[v] ** 2
        for v in range(len(prices)):
            prices[v] += (aim - total) / length * direction[v]
    return strike(graph, tables, alive) < 0
