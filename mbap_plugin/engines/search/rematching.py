"""Very large neighbourhood search: match all the heads of the tuples to all their tails afresh.

Each cut in turn is solved as an assignment problem, by Bertsekas' auction. An edge costs the load
above a target that it would make, plus Gumbel noise (perturb-and-MAP), which is cooled as in
annealing. On sparse layers this finds long cycles of exchanges that a random walk seldom meets.
"""

import itertools
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.drawing import LONGEST_ROTATION
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.jit import below, fixed, helper, kernel, random_state

_MOST_EDGES, _MOST_DENSITY = 200_000, 0.5
_LOOKS_PER_SLICE = 1_500_000  # at an edge
_FIRST_SLICES = 4

# Rounds take these in turn.
_TEMPERATURES = (0.1, 0.25, 0.04)  # in gaps, at the start of a round
_TARGETS = (0.95, 0.7)  # 0 is the bound, and 1 is just under the best
_COOLING = 8

# Costs and prices are in temperatures. The noise blurs an optimum, so a rough one will do.
_INCREMENTS = (20.0, 2.5, 0.3)  # the least bid, phase by phase
_HIGHEST_BID = 500.0
_MOST_BIDS = 100  # for each node; a price war is given up, and the cut stays as it was
_GUMBEL = fixed(np.log(-np.log((np.arange(1024) + 0.5) / 1024)), np.float64)


class _Graph(NamedTuple):
    units: Ints  # [layer, node]
    out_start: Ints  # by flat node
    out_node: Ints
    noise: Floats


class _State(NamedTuple):
    successor: Ints  # [layer, node]
    best: Ints  # the same, for the best solution met
    head: Ints  # [layer, node]: the load up to and including it
    tail: Ints  # and from it on
    cost: Floats  # by edge
    price: Floats
    owner: Ints
    unmatched: Ints
    random: Array


def suits(instance: Instance) -> bool:
    sparse = instance.edge_count <= _MOST_EDGES and instance.density < _MOST_DENSITY
    wide = instance.n > 2 * LONGEST_ROTATION  # or else the annealing's own cycles reach as far
    return instance.plain and instance.m > 2 and sparse and wide


def rematch(run: Run, stream: int = 0) -> Steps:
    """Search for ever. Each round starts from the best, and is half as long as all before it."""
    if run.best is None or run.instance.edges is None:
        return
    m, n = run.instance.m, run.instance.n
    tails, heads = np.nonzero(run.instance.edges.reshape(-1, n))
    out_start = np.searchsorted(tails, np.arange((m - 1) * n + 1))
    graph = _Graph(fixed(run.instance.units), fixed(out_start), fixed(heads), _GUMBEL)
    state = _State._make(
        [
            *np.zeros((4, m, n), np.int64),
            *(np.zeros(len(heads)), np.zeros(n)),
            *np.zeros((2, n), np.int64),
            random_state(run.options.seed, stream, 1),
        ]
    )
    slices_so_far = 0
    for turn in itertools.count(stream):
        slices = max(_FIRST_SLICES, slices_so_far // 2)
        slices_so_far += slices
        best, gap = run.best, max(1, run.load - run.bound)
        state.successor[np.arange(m - 1), best[:, :-1]] = best[:, 1:]
        hottest = gap * _TEMPERATURES[turn % len(_TEMPERATURES)]
        for done in range(slices):
            load, temperature = run.load, hottest / _COOLING ** (done / slices)
            target = run.bound + (load - 1 - run.bound) * _TARGETS[turn % len(_TARGETS)]
            if _sweeps(graph, state, target, temperature, load) < load:
                run.offer(_tuples(state.best), "rematching")
            yield


def _tuples(successor: Ints) -> Ints:
    columns = [np.arange(successor.shape[1])]
    for layer in successor[:-1]:
        columns.append(layer[columns[-1]])
    return np.stack(columns, axis=1)


@helper
def _price_edges(graph: _Graph, state: _State, j: int, target: float, temperature: float) -> int:
    """Returns how many there are."""
    n = graph.units.shape[1]
    for u in range(n):
        for edge in range(graph.out_start[j * n + u], graph.out_start[j * n + u + 1]):
            excess = state.head[j, u] + state.tail[j + 1, graph.out_node[edge]] - target
            noise = graph.noise[below(state.random, len(graph.noise))]
            state.cost[edge] = max(0.0, excess) / temperature + noise
    return int(graph.out_start[(j + 1) * n] - graph.out_start[j * n])


@helper
def _auction(graph: _Graph, state: _State, j: int) -> int:
    """Give the cut a cheap perfect matching. Returns how many edges were looked at."""
    n, looks, bids_left = graph.units.shape[1], 0, _MOST_BIDS * graph.units.shape[1]
    state.price[:] = 0
    for increment in _INCREMENTS:
        for node in range(n):
            state.owner[node], state.unmatched[node] = -1, node
        waiting = n
        while waiting:
            if bids_left == 0:
                return looks
            bids_left -= 1
            u = state.unmatched[waiting - 1]
            chosen, least, second = -1, np.inf, np.inf
            for edge in range(graph.out_start[j * n + u], graph.out_start[j * n + u + 1]):
                cost = state.cost[edge] + state.price[graph.out_node[edge]]
                second = min(second, max(least, cost))
                chosen, least = (graph.out_node[edge], cost) if cost < least else (chosen, least)
                looks += 1
            state.price[chosen] += min(second - least, _HIGHEST_BID) + increment
            state.unmatched[waiting - 1] = state.owner[chosen]
            waiting -= state.owner[chosen] < 0
            state.owner[chosen] = u
    for v in range(n):
        state.successor[j, state.owner[v]] = v
    return looks


@helper
def _sum_ends(graph: _Graph, state: _State) -> None:
    """All the tails, and the heads of layer 0."""
    m, n = graph.units.shape
    for u in range(n):
        state.head[0, u], state.tail[m - 1, u] = graph.units[0, u], graph.units[m - 1, u]
    for j in range(m - 2, 0, -1):
        for u in range(n):
            state.tail[j, u] = graph.units[j, u] + state.tail[j + 1, state.successor[j, u]]


@helper
def _extend_heads(graph: _Graph, state: _State, j: int) -> int:
    """Across the cut after layer `j`. Returns the heaviest load."""
    heaviest = -(2**62)
    for u in range(graph.units.shape[1]):
        v = state.successor[j, u]
        state.head[j + 1, v] = state.head[j, u] + graph.units[j + 1, v]
        heaviest = max(heaviest, state.head[j, u] + state.tail[j + 1, v])
    return heaviest


@kernel
def _sweeps(graph: _Graph, state: _State, target: float, temperature: float, load: int) -> int:
    """Sweep over the cuts for one slice. Returns the least load met, if that is below `load`."""
    m, n = graph.units.shape
    looks = 0
    while looks < _LOOKS_PER_SLICE:
        _sum_ends(graph, state)
        for j in range(m - 1):
            looks += _price_edges(graph, state, j, target, temperature) + _auction(graph, state, j)
            heaviest = _extend_heads(graph, state, j)
            if heaviest < load:
                load = heaviest
                for cell in range(m * n):
                    state.best[cell // n, cell % n] = state.successor[cell // n, cell % n]
    return load
