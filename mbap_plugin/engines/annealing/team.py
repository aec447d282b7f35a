"""A walk for comfort on each core."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.sums import Level
from mbap_plugin.engines.annealing.band import is_within
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.model import pack
from mbap_plugin.engines.annealing.walker import Walk
from mbap_plugin.engines.runtime.jit import fixed
from mbap_plugin.engines.runtime.threads import side_by_side


def movable_nodes(
    instance: Instance, comfort: ComfortTable, tuples: Ints, prices: NodeTable | None
) -> Ints:
    """The busy (layer, node)s that another tuple may take at no greater price."""
    movable, holder = comfort.busy.copy(), tuples.T.argsort(axis=1)
    movable[0] = False
    allowed = instance.allowed
    for j in range(1, instance.m) if allowed or prices else ():
        nodes = np.flatnonzero(movable[j])
        takers = np.ones((len(nodes), instance.n), np.bool_)
        if allowed:
            takers = allowed.rows[allowed.index[j, nodes]]
        if prices:
            rows = prices.index[j, nodes]
            takers &= prices.rows[rows] <= prices.rows[rows, holder[j, nodes]][:, None]
        movable[j, nodes] = takers.sum(axis=1) > 1
    return np.argwhere(movable)


class Team:
    """For each slice the tuples are dealt afresh among the walks, which then pool their work.

    Each has its own copy of everything, as cores that write side by side slow each other down.
    In a cycle a move reaches other tuples, so there each walk has them all, and goes its own way.
    """

    def __init__(self, instance: Instance, anchors: Ints, cores: int, seed: int) -> None:
        model = pack(instance, with_comfort=True)
        self.walks = [Walk(instance, model, seed, core) for core in range(cores)]
        self._anchors, self._dealer = fixed(anchors, np.uint32), np.random.default_rng(seed)
        self._pools = cores > 1 and instance.cycle is None

    def jump(self, tuples: Ints, band: Ints) -> None:
        for walk in self.walks:
            walk.jump(tuples)
            walk.account.band[:] = band

    def anneal(self, params: Parameters, count: int, members: Bools | None = None) -> None:
        """Try so many moves on each core, among these tuples or all."""
        cores, anchors = len(self.walks), self._anchors
        params = params._replace(budget_share=1 / cores if self._pools else 1.0)
        group = self._dealer.permutation(self.walks[0].instance.n) % cores

        def work(core: int, _: object) -> None:
            walk, member = self.walks[core], self.walks[core].account.member
            member[:] = (group == core if self._pools else True) & (members is None or members)
            own = anchors[member[walk.split.owner[anchors[:, 0], anchors[:, 1]]]]
            walk.anneal(params, fixed(own if len(own) else anchors, np.uint32), count)

        side_by_side(work, cores)
        if self._pools:
            self._pool()

    def _pool(self) -> None:
        first, *others = self.walks
        for other in others:
            rows = other.account.member
            for name in ("node", "prefix", "over", "passed"):
                getattr(first.split, name)[rows] = getattr(other.split, name)[rows]
        node = first.split.node
        first.split.owner[np.arange(node.shape[1]), node] = np.arange(len(node))[:, None]
        for other in others:
            for theirs, pooled in zip(other.split, first.split, strict=True):
                theirs[:] = pooled
        for walk in self.walks:
            walk.recount()

    def are_solutions(self) -> list[bool]:
        return [
            is_within(walk.account.band, walk.split.prefix[:, -1])
            and not walk.account.totals[Level.RULE]
            for walk in self.walks
        ]
