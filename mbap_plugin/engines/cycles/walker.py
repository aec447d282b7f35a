"""One walk through the arrangements of a cycle."""

import math

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.cycles import moves
from mbap_plugin.engines.cycles.model import Packed
from mbap_plugin.engines.cycles.moves import BEST_COST, BROKEN, COST, EXCESS, Prices
from mbap_plugin.engines.runtime.jit import fixed, random_state

FREE = 2**55  # a load that no tuple reaches


class CycleWalker:
    """Its cost counts from where it last jumped to."""

    def __init__(self, packed: Packed, *seeds: int) -> None:
        self._packed, self._instance = packed, packed.instance
        self._random = np.resize(random_state(*seeds), 16)  # a cache line of its own
        windows = packed.model.windows
        places = self._instance.n * len(windows.rates)
        room = 2 * len(windows.terms) + 4 * len(windows.links) + 2 * places
        self._journal = moves.Journal(np.zeros(places), np.zeros(room, np.int64), np.zeros(room))

    def jump(self, tuples: Ints) -> None:
        n, node, over = len(tuples), np.array(tuples[:, 1:], order="C"), self._packed.over(tuples)
        self._state = moves.State(
            node=node,
            owner=np.ascontiguousarray(node.T.argsort(axis=1)),
            load=self._instance.loads(tuples),
            least=np.full(n, -FREE),
            most=np.full(n, FREE),
            over=over.ravel(),
            totals=np.zeros(4),
            best=node.copy(),
        )
        self._state.totals[BROKEN] = self._breaches().sum()
        self.confine(-FREE, FREE)

    def confine(self, least: Ints | int, most: Ints | int) -> None:
        """Set the band of loads, and forget the best within the earlier one."""
        state, totals = self._state, self._state.totals
        state.least[:], state.most[:] = least, most
        outside = np.maximum(state.load - state.most, state.least - state.load)
        totals[EXCESS] = np.maximum(0, outside).sum()
        is_solution = self.keeps_rules and not totals[EXCESS]
        totals[BEST_COST], state.best[:] = totals[COST] if is_solution else math.inf, state.node

    def walk(self, prices: Prices, count: int, focus: Ints | None = None) -> int:
        """Returns how many of the moves are left."""
        model, state = self._packed.model, self._state
        focus = fixed(np.arange(len(state.load)) if focus is None else focus)
        return moves.anneal(model, state, self._journal, self._random, prices, focus, count)

    def strays(self) -> Ints:
        """The tuples whose loads are outside the band, and those at or beside a broken rule."""
        state, ahead = self._state, self._packed.model.windows.ahead
        strays = (state.load < state.least) | (state.load > state.most)
        if not self.keeps_rules:
            broken = self._breaches() > 0
            strays |= broken | broken[ahead[1]] | broken[ahead[-1]]
        return np.flatnonzero(strays)

    def _breaches(self) -> Floats:
        """By tuple, as the kernel counts them."""
        model, node = self._packed.model, self._state.node
        hardness, days = model.windows.rates[:, moves.HARDNESS], np.arange(node.shape[1])
        over = self._state.over.reshape(len(node), -1)
        is_broken = (over > 0) & (hardness > 0)
        broken: Floats = np.where(is_broken, moves.LEAST_BREACH + hardness * over, 0).sum(axis=1)
        if model.barred.size:
            broken += model.barred[days, node, np.arange(len(node))[:, None]].sum(axis=1)
        if model.steps.edges.size:
            following = np.column_stack([node[:, 1:], node[model.windows.ahead[1], 0]])
            broken += (~model.steps.edges[days, node, following]).sum(axis=1)
        return broken

    @property
    def keeps_rules(self) -> bool:
        return bool(self._state.totals[BROKEN] < moves.LEAST_BREACH / 2)

    def present(self) -> Ints | None:
        """Where it is now, if that keeps the rules."""
        return self._checked(self._state.node) if self.keeps_rules else None

    def best(self) -> Ints | None:
        """The solution of least cost within the band."""
        found = self._state.totals[BEST_COST] < math.inf
        return self._checked(self._state.best) if found else None

    def _checked(self, node: Ints) -> Ints | None:
        tuples = np.column_stack([np.arange(len(node)), node])
        return None if first_violation(self._instance, tuples) else tuples
