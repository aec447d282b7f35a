"""Branch and price: a depth-first search for a solution within a penalty and a load."""

from collections.abc import Callable

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.engines.repair.covers import load_cuts
from mbap_plugin.engines.repair.master import TOLERANCE, Cut, Master, Shares
from mbap_plugin.engines.repair.rows import Rows

ANY_LOAD = 2**62


class Undecided(Exception):
    """The search has used up its patience."""


class Tree:
    """A branch ends only where its bound passes the penalty asked for."""

    def __init__(self, rows: Rows, seed: int, on_branch: Callable[[], object]) -> None:
        self.rows, self.master, self._on_branch = rows, Master(rows, seed), on_branch
        self._load_cuts: dict[int, int] = {}  # each with the load for which it was made

    def find(self, most_penalty: int, most_load: int, patience: int) -> Ints | None:
        """A solution, or `None` if there is none. It may branch `patience` times."""
        for number, load in list(self._load_cuts.items()):
            if load < most_load:
                self.master.lift_cut(number)
                del self._load_cuts[number]
        rows = self.rows
        branches: list[Bools] = [rows.weight[:, None] + rows.fixed_load <= most_load]
        while branches:
            self._on_branch()
            self.master.restrict(usable := branches.pop())
            found, prices = self.master.solve(most_penalty)
            if found is None:
                continue
            usable &= prices.bound + prices.extra <= most_penalty
            if cuts := list(load_cuts(rows, found, most_load)):
                self._load_cuts |= dict.fromkeys(map(self.master.add_cut, cuts), most_load)
                branches.append(usable)
                continue
            if (found.shares < 1 - TOLERANCE).any():
                branches += self._split(usable, found)
            elif self._cut_off(found, most_load):
                branches.append(usable)
            elif rows.instance.penalty(tuples := rows.as_tuples(*found[:2])) <= most_penalty:
                return tuples
            else:
                raise ArithmeticError("its relaxation is too close to call")
            if (patience := patience - 1) < 0:
                raise Undecided
        return None

    def _split(self, usable: Bools, found: Shares) -> list[Bools]:
        """On the heaviest shared node. The branch that gives it away whole is tried first."""
        ranks = found.shares, self.rows.weight[found.nodes], found.shares < 1 - TOLERANCE
        at = np.lexsort(ranks)[-1]
        node, k = found.nodes[at], found.tuples[at]
        without, whole = usable.copy(), usable.copy()
        without[node, k] = whole[node] = False
        whole[node, k] = usable[node, k]
        return [without, whole]

    def _cut_off(self, found: Shares, most_load: int) -> bool:
        """Forbid each tuple that breaks what the rows leave out, or do not state finely enough."""
        instance = self.rows.instance
        tuples = self.rows.as_tuples(found.nodes, found.tuples)
        over = instance.all_limits.usage_over_caps(tuples)[:, : instance.all_limits.hard]
        broken, heavy = over.max(axis=1, initial=0) > 0, instance.loads(tuples) > most_load
        for k in np.flatnonzero(broken | heavy).tolist():
            signs = np.full(len(self.rows.node), -1.0)
            signs[held := found.nodes[found.tuples == k]] = 1
            number = self.master.add_cut(Cut(k, signs, len(held) - 1))
            if not broken[k]:
                self._load_cuts[number] = most_load
        return bool((broken | heavy).any())
