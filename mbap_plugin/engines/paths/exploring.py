"""The kernel of the tree search.

Whatever strikes out an edge or a branch in a proof is computed in whole numbers; floating point
only steers.
"""

import math
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.engines.paths.tables import (
    Graph,
    Tables,
    edge_ends,
    open_windows,
    strike,
    window_of,
)
from mbap_plugin.engines.runtime.jit import dot, helper, inlined, kernel, uniform

PRICE_STEPS = 1000  # whole prices to one natural logarithm
_DIVE_SWEEPS, _PROOF_SWEEPS = 2, 5

PAUSED, EXHAUSTED, SOLVED = range(3)
DEPTH, LAST_EDGE, LAST_SIDE = range(3)  # places in `Tree.place`


class Tree(NamedTuple):
    alive: Bools  # [depth, edge]
    factors: Floats  # [depth, node]
    decision: Ints
    entropy: Floats  # by depth: a bound on the logarithm of the number of solutions
    gains: Floats  # [edge, side]: how much branching on it has helped, and how often it was tried
    tries: Floats
    place: Ints
    random: Array


@inlined
def _add_scaled(into: Array, source: Array, factor: float) -> None:
    for load in range(len(into)):
        into[load] += np.float32(factor) * source[load]


@inlined
def _mass(tables: Tables, v: int) -> float:
    """The mass of all paths through a node, without its own factor."""
    return dot(window_of(tables, tables.mass_ahead, v), window_of(tables, tables.mass_behind, v))


@helper
def _sweep_forward(graph: Graph, tables: Tables, alive: Bools, weights: Ints) -> int:
    """Ranges of loads; a node with one way in keeps it to itself. Returns strikes, or -1."""
    struck = 0
    for v in range(len(weights)):
        least, most, degree, only = 0 if v < graph.n else 2**61, 0, 0, 0
        for edge in range(graph.in_start[v], graph.in_start[v + 1]):
            if alive[edge]:
                u = graph.tail[edge]
                least, most = min(least, tables.least[u]), max(most, tables.most[u])
                degree, only = degree + 1, edge
        if degree == 0 and v >= graph.n:
            return -1
        tables.least[v], tables.most[v] = least + weights[v], most + weights[v]
        if degree == 1:
            u = graph.tail[only]
            for place in range(graph.out_start[u], graph.out_start[u + 1]):
                struck += alive[graph.out_edge[place]]
                alive[graph.out_edge[place]] = False
            alive[only], struck = True, struck - 1
    return struck


@helper
def _sweep_back(graph: Graph, tables: Tables, alive: Bools, weights: Ints, room: int) -> int:
    """The mirror image, which also strikes edges on no path light enough."""
    struck, inner = 0, len(weights) - graph.n
    for u in range(len(weights) - 1, -1, -1):
        least, most, degree, only = 0 if u >= inner else 2**61, 0, 0, 0
        for place in range(graph.out_start[u], graph.out_start[u + 1]):
            edge = graph.out_edge[place]
            if alive[edge]:
                v = graph.head[edge]
                if tables.least[u] + weights[v] + tables.least_after[v] > room:
                    alive[edge], struck = False, struck + 1
                else:
                    least = min(least, weights[v] + tables.least_after[v])
                    most = max(most, weights[v] + tables.most_after[v])
                    degree, only = degree + 1, edge
        if degree == 0 and u < inner:
            return -1
        tables.least_after[u], tables.most_after[u], tables.degree[u] = least, most, degree
        if degree == 1:
            v = graph.head[only]
            for edge in range(graph.in_start[v], graph.in_start[v + 1]):
                struck += alive[edge]
                alive[edge] = False
            alive[only], struck = True, struck - 1
    return struck


@helper
def _propagate(graph: Graph, tables: Tables, alive: Bools, weights: Ints, room: int) -> bool:
    while True:
        forward = _sweep_forward(graph, tables, alive, weights)
        back = _sweep_back(graph, tables, alive, weights, room) if forward >= 0 else -1
        if back < 0 or forward + back == 0:
            return back == 0


@helper
def _balance(graph: Graph, tables: Tables, alive: Bools, factors: Floats, again: bool) -> float:
    """One Sinkhorn sweep each way, scaling `factors` so that each node carries one path in all.

    A path's mass is the product of its nodes' factors. Returns a bound on the logarithm of the
    number of solutions, or -1 if the masses vanish or overflow.
    """
    ahead, behind = tables.mass_ahead, tables.mass_behind
    size, entropy = len(factors), 0.0
    for u in range(size - 1, -1, -1):
        window_of(tables, behind, u)[:] = 1.0 if u + graph.n >= size else 0.0
        for place in range(graph.out_start[u], graph.out_start[u + 1]):
            edge = graph.out_edge[place]
            if alive[edge]:
                near, far = edge_ends(graph, tables, edge, behind, behind)
                _add_scaled(near, far, factors[graph.head[edge]])
        if again:
            mass = _mass(tables, u)
            if not 1e-30 < mass < 1e30:
                return -1.0
            factors[u] = 1 / mass
    for v in range(size):
        window_of(tables, ahead, v)[:] = 1.0 if v < graph.n else 0.0
        for edge in range(graph.in_start[v], graph.in_start[v + 1]):
            if alive[edge]:
                near, far = edge_ends(graph, tables, edge, ahead, ahead)
                _add_scaled(far, near, factors[graph.tail[edge]])
        mass = _mass(tables, v)
        if not 1e-30 < mass < 1e30:
            return -1.0
        factors[v] = 1 / mass
        entropy += math.log(mass)
    return entropy


@helper
def _weigh(graph: Graph, tables: Tables, tree: Tree, sweeps: int) -> float:
    depth = tree.place[DEPTH]
    alive, factors, entropy = tree.alive[depth], tree.factors[depth], 0.0
    for sweep in range(sweeps):
        entropy = _balance(graph, tables, alive, factors, sweep > 0)
        if entropy < 0:
            break
    return entropy


@helper
def _choose(
    graph: Graph, tables: Tables, tree: Tree, room: int, diving: bool, weighed: bool
) -> int:
    """A dive takes the likeliest edge; a proof, a doubtful and tight one that split well before."""
    alive, factors = tree.alive[tree.place[DEPTH]], tree.factors[tree.place[DEPTH]]
    chosen, best = -1, -1.0
    for edge in range(len(alive)):
        if alive[edge] and tables.degree[graph.tail[edge]] > 1:
            u, v = graph.tail[edge], graph.head[edge]
            near, far = edge_ends(graph, tables, edge, tables.mass_ahead, tables.mass_behind)
            share = dot(near, far) * factors[u] * factors[v]
            share = min(0.999, max(0.001, share)) if weighed and share >= 0 else 0.5
            if diving:
                score = share * (1 + 0.05 * uniform(tree.random))
            else:
                score = share * (1 - share) * tree.gains[edge, 0] * tree.gains[edge, 1]
                score /= tree.tries[edge, 0] * tree.tries[edge, 1]
                lightest = tables.least[u] + graph.weights[v] + tables.least_after[v]
                score /= (room - lightest + 1 + room / 80) ** 2
            if score > best:
                chosen, best = edge, score
    return chosen


@helper
def _narrow(graph: Graph, tables: Tables, alive: Bools, room: int, small_room: int) -> bool:
    if graph.coarse and not _propagate(graph, tables, alive, graph.units, room):
        return False
    return _propagate(graph, tables, alive, graph.weights, small_room)


@helper
def _learn(tree: Tree, entropy: float) -> None:
    """Credit the last decision with the share of the entropy that it removed."""
    edge, side = tree.place[LAST_EDGE], tree.place[LAST_SIDE]
    if edge >= 0:
        before = max(1e-9, tree.entropy[tree.place[DEPTH] - 1 + side])
        tree.gains[edge, side] += min(1.0, max(0.0, 5 * (before - entropy) / before))
        tree.tries[edge, side] += 1


@kernel
def explore(graph: Graph, tables: Tables, tree: Tree, rooms: Ints, diving: bool, nodes: int) -> int:
    """Search depth first for a solution within `rooms`: (in units, in weights, least in weights).

    A dive also gives up branches on floating-point evidence, so it proves nothing.
    """
    place = tree.place
    for _ in range(nodes):
        depth, entropy = place[DEPTH], -1.0
        alive, factors = tree.alive[depth], tree.factors[depth]
        is_open = _narrow(graph, tables, alive, rooms[0], rooms[1])
        is_open = is_open and open_windows(graph, tables, rooms[2], rooms[1])
        if is_open:
            entropy = _weigh(graph, tables, tree, _DIVE_SWEEPS if diving else _PROOF_SWEEPS)
            is_open = not diving or entropy > -0.01
        if is_open and not diving:
            for v in range(len(factors)):
                tables.prices[v] = PRICE_STEPS * math.log(factors[v])
            struck = strike(graph, tables, alive)
            is_open = struck == 0 or (
                struck > 0 and _narrow(graph, tables, alive, rooms[0], rooms[1])
            )
        _learn(tree, entropy if is_open else 0.0)
        if not is_open:
            if depth == 0:
                return EXHAUSTED
            place[DEPTH], place[LAST_EDGE], place[LAST_SIDE] = (
                depth - 1,
                tree.decision[depth - 1],
                1,
            )
            tree.alive[depth - 1, place[LAST_EDGE]] = False
            continue
        edge = _choose(graph, tables, tree, rooms[1], diving, entropy >= 0)
        if edge < 0:
            place[LAST_EDGE] = -1
            if _narrow(graph, tables, alive, rooms[0], rooms[1]):
                return SOLVED
            continue
        tree.decision[depth], tree.entropy[depth] = edge, entropy
        for other in range(len(alive)):
            rival = graph.tail[other] == graph.tail[edge] and other != edge
            tree.alive[depth + 1, other] = alive[other] and not rival
        for v in range(len(factors)):
            tree.factors[depth + 1, v] = factors[v]
        place[DEPTH], place[LAST_EDGE], place[LAST_SIDE] = depth + 1, edge, 0
    return PAUSED
