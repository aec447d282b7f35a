"""One walk through an instance's solutions, on one core or several."""

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.comfort import moves
from mbap_plugin.engines.comfort.band import Band
from mbap_plugin.engines.comfort.model import pack, usage_over_caps
from mbap_plugin.engines.comfort.moves import Prices, State
from mbap_plugin.engines.runtime.jit import fixed, random_state
from mbap_plugin.engines.runtime.threads import side_by_side
from mbap_plugin.engines.search.entries import empty_tally


def movable_nodes(instance: Instance, comfort: ComfortTable, tuples: Ints) -> Ints:
    """The busy (layer, node)s that another tuple may take at no greater penalty."""
    movable, holder = comfort.busy.copy(), tuples.T.argsort(axis=1)
    movable[0] = False
    allowed, penalties = instance.allowed, instance.penalties
    for j in range(1, instance.m) if allowed or penalties else ():
        nodes = np.flatnonzero(movable[j])
        takers = np.ones((len(nodes), instance.n), np.bool_)
        if allowed:
            takers = allowed.rows[allowed.index[j, nodes]]
        if penalties:
            rows = penalties.index[j, nodes]
            takers &= penalties.rows[rows] <= penalties.rows[rows, holder[j, nodes]][:, None]
        movable[j, nodes] = takers.sum(axis=1) > 1
    return np.argwhere(movable)


class ComfortWalker:
    """In each slice the tuples are dealt afresh into a group for each core."""

    def __init__(
        self, instance: Instance, comfort: ComfortTable, anchors: Ints, cores: int, seed: int
    ) -> None:
        self._instance, self._comfort, self._anchors = instance, comfort, anchors
        self._layers = np.unique(anchors[:, 0])
        self.model = pack(instance, comfort)
        self._dealer = np.random.default_rng(seed)
        self._tallies = [empty_tally(len(self.model.rates), np.float64) for _ in range(cores)]
        self._randoms = [np.resize(random_state(seed, core), 16) for core in range(cores)]

    def jump(self, tuples: Ints, band: Band) -> None:
        instance = self._instance
        self.state = State(
            np.array(tuples, np.int64, order="C"),
            np.ascontiguousarray(tuples.T.argsort(axis=1), np.int64),
            instance.loads(tuples),
            usage_over_caps(instance, self._comfort, tuples),
            fixed(band.least),
            fixed(band.most),
            np.zeros(instance.n, np.int64),
        )

    def walk(self, prices: Prices, count: int, *, only_counted: bool = False) -> None:
        """Try so many moves, over all cores."""
        self._anneal(prices, self._anchors, count, only_counted)

    def strays(self) -> Ints:
        """The tuples whose loads are outside the band."""
        state = self.state
        return np.flatnonzero((state.load < state.least) | (state.load > state.most))

    def focus(self, prices: Prices, tuples: Ints, count: int) -> None:
        """Try so many moves around the nodes that these tuples now hold."""
        layers = np.tile(self._layers, len(tuples))
        anchors = np.column_stack([layers, self.state.node[tuples][:, self._layers].ravel()])
        self._anneal(prices, anchors, count, only_counted=False)

    def _anneal(self, prices: Prices, anchors: Ints, count: int, only_counted: bool) -> None:
        state, cores = self.state, len(self._tallies)
        state.group[:] = self._dealer.permutation(len(state.group)) % cores if cores > 1 else 0
        if only_counted:
            state.group[~self._comfort.counted] = -1
        group = state.group[state.owner[anchors[:, 0], anchors[:, 1]]]

        def work(core: int, _: object) -> None:
            if len(own := fixed(anchors[group == core])):
                tally, random = self._tallies[core], self._randoms[core]
                moves.anneal(self.model, state, tally, random, prices, own, count // cores)

        side_by_side(work, cores)
