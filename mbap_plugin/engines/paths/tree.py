"""Counting-based branch and bound over edges, and large neighbourhood search by diving.

Both are steered by Sinkhorn scaling, which estimates how many solutions use each edge.
"""

import numpy as np

from mbap_plugin.core.arrays import Bools
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.paths import exploring
from mbap_plugin.engines.paths.network import Network, small_enough
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.jit import random_state

_MOST_NODES, _MOST_EDGES = 3000, 20_000  # the tree keeps all edges for each depth
_DIVE_NODES = 200
_MOST_KEPT = 0.6  # of the tuples


def suits(instance: Instance) -> bool:
    small = instance.m * instance.n <= _MOST_NODES and instance.edge_count <= _MOST_EDGES
    return instance.plain and small and small_enough(instance)


class _Search:
    def __init__(self, run: Run, stream: int) -> None:
        self.run = run
        self.network = network = Network(run.instance, run.load)
        nodes, edges = len(network.graph.weights), len(network.graph.tail)
        self.root = network.matching_prices(np.ones(edges, np.bool_))[1]
        self.tree = exploring.Tree(
            alive=np.zeros((nodes, edges), np.bool_),
            factors=np.zeros((nodes, nodes)),
            decision=np.zeros(nodes, np.int64),
            entropy=np.zeros(nodes),
            gains=np.ones((edges, 2)),
            tries=np.full((edges, 2), 0.3),
            place=np.zeros(3, np.int64),
            random=random_state(run.options.seed, stream),
        )
        # One over the mean degree keeps the masses near 1, however many layers there are.
        degrees = network.cuts(self.root).sum(axis=(1, 2)) / network.n
        self._factors = np.repeat([1, *1 / degrees], network.n)
        self.slice = max(1, network.passes_per_slice)

    def restart(self, alive: Bools) -> None:
        self.tree.alive[0], self.tree.factors[0] = alive, self._factors
        self.tree.place[:] = (0, -1, 0)

    def explore(self, target: int, diving: bool) -> int:
        """Go on with the tree. The target may fall from one call to the next, but never rise."""
        network, tree = self.network, self.tree
        if target < network.floor:
            return exploring.EXHAUSTED
        room = network.room(target)
        least = int(network.graph.weights.sum()) - (network.n - 1) * room
        rooms = np.array([target - network.floor, room, least])
        outcome = exploring.explore(network.graph, network.tables, tree, rooms, diving, self.slice)
        if outcome == exploring.SOLVED:
            self.run.offer(network.tuples(tree.alive[tree.place[exploring.DEPTH]]), "tree search")
        return outcome


def prove(run: Run) -> Steps:
    """Refute ever higher targets, in strides that keep each tree a few times the last."""
    if run.best is None or not suits(run.instance):
        return
    search = _Search(run, stream=0)
    stride, last = search.network.divisor, 1
    while run.bound < run.load:
        target = run.bound + stride - 1
        if run.load - 1 - target <= stride // 2:
            target = run.load - 1
        search.restart(search.root)
        slices = 1
        while search.explore(target := min(target, run.load - 1), False) != exploring.EXHAUSTED:
            slices += 1
            yield
        run.raise_bound(target + 1, "tree search")
        if slices < 3 * last and slices < 30:
            stride *= 2
        elif slices > 5 * last and slices > 30:
            stride = (stride + 1) // 2
        last = slices
        yield


def dive(run: Run, stream: int = 0) -> Steps:
    """Look for better solutions in short dives, each keeping some tuples of the best one."""
    if run.best is None or not suits(run.instance):
        return
    search = _Search(run, stream + 1)
    graph, n, m = search.network.graph, run.instance.n, run.instance.m
    random = np.random.default_rng([run.options.seed, stream])
    successor = np.zeros(m * n, np.int64)
    while run.best is not None:
        flat = run.best + np.arange(m) * n
        successor[flat[:, :-1]] = flat[:, 1:]
        light = random.permutation(np.flatnonzero(run.instance.loads(run.best) < run.load))
        kept = np.zeros(m * n, np.bool_)
        kept[flat[light[: int(n * _MOST_KEPT * random.random())]]] = True
        search.restart(search.root & (~kept[graph.tail] | (successor[graph.tail] == graph.head)))
        for _ in range(1 + _DIVE_NODES // search.slice):
            exhausted = search.explore(run.load - 1, True) == exploring.EXHAUSTED
            yield
            if exhausted:
                break
