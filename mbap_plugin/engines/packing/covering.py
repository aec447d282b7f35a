"""The set-covering LP by column generation, then an exact search of the patterns that it leaves.

Runs inside a worker. HiGHS only suggests item values: every refutation is a sum of whole numbers.
"""

import operator
from dataclasses import dataclass

import highspy
import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.engines.packing.patterns import list_patterns
from mbap_plugin.engines.packing.tiling import GAVE_UP, tile
from mbap_plugin.engines.packing.view import Packing, as_packing
from mbap_plugin.engines.solvers.task import Send, Task

_VALUE_SCALE = 10**9
_LEFT_OUT = 2  # the cost of an item in no pattern, where all the bins together cost 1
_QUICK_STEPS, _FULL_STEPS = 5_000, 20_000_000
_COLUMNS_PER_ROUND = 12
_MOST_PATTERNS = 400_000
_TILING_STEPS = 10**9
_SECONDS_PER_STEP, _SECONDS_PER_PIVOT_ROW = 6e-8, 5e-7  # roughly


@dataclass(frozen=True)
class _Prices:
    """Item values, and for each kind of bin a value that none of its patterns exceeds."""

    values: Ints
    best: Ints
    slack: int  # what all bins can hold, less the value of all items; below 0 it refutes


class _Covering:
    def __init__(self, packing: Packing, send: Send) -> None:
        self.packing, self.send = packing, send
        self.conflicts = packing.conflict_matrix()
        self.firsts, self.supply = np.unique(packing.kinds, return_counts=True)
        self.pool: list[tuple[int, Ints]] = []  # (kind, items)

    def patterns(
        self,
        kind: int,
        values: Ints,
        window: tuple[int, int],
        least: int,
        steps: int,
        most: int = 0,
    ) -> tuple[Bools, bool]:
        """With `most`, all patterns worth `least`; without, a series of ever better ones."""
        packing = self.packing
        items = np.flatnonzero(packing.allowed[:, self.firsts[kind]] & ((values > 0) | (most > 0)))
        found, complete, taken = list_patterns(
            values[items],
            packing.weights[items],
            self.conflicts[np.ix_(items, items)],
            window,
            least,
            improving=not most,
            most=most or 2000,
            steps=steps,
        )
        self.send("effort", _SECONDS_PER_STEP * taken)
        sets = np.zeros((len(found), len(values)), np.bool_)
        sets[:, items] = found
        return sets, complete

    def rooms(self, target: int) -> list[int]:
        return list((target - self.packing.base[self.firsts]).tolist())

    def price(self, target: int, *, settle: bool) -> _Prices | None:
        """Minimise the share of the bins that is needed. Unless `settle`, stop once it is 1.

        Returns `None` if it stopped so, or if some pattern search was too hard to finish.
        """
        size, rooms = len(self.packing.weights), self.rooms(target)
        lp = self._master(rooms)
        while True:
            lp.run()
            self.send(
                "effort", _SECONDS_PER_PIVOT_ROW * size * lp.getInfo().simplex_iteration_count
            )
            if not settle and lp.getInfo().objective_function_value <= 1 + 1e-9:
                return None
            # No true dual is above the dearest column. Whatever HiGHS gives, no sum may overflow.
            duals = np.fmin(np.abs(lp.getSolution().row_dual), _LEFT_OUT) * _VALUE_SCALE
            values, best = duals[:size].astype(np.int64), duals[size:].astype(np.int64) + 100
            for steps in (_QUICK_STEPS, _FULL_STEPS):
                found = [
                    self.patterns(kind, values, (0, room), best[kind] + 1, steps)
                    for kind, room in enumerate(rooms)
                ]
                if any(len(sets) for sets, _ in found) or all(done for _, done in found):
                    break
            for kind, (sets, _) in enumerate(found):
                best[kind] = (sets @ values).max(initial=best[kind])
                for items in sets[-_COLUMNS_PER_ROUND:]:
                    self.pool.append((kind, np.flatnonzero(items)))
                    self._add(lp, *self.pool[-1])
            slack, exact = int(best @ self.supply - values.sum()), all(done for _, done in found)
            if (exact and slack < 0) or not any(len(sets) for sets, _ in found):
                return _Prices(values, best, slack) if exact else None

    def _master(self, rooms: list[int]) -> "highspy.Highs":
        size, kinds, infinity = len(self.packing.weights), len(rooms), highspy.kHighsInf
        lp = highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "simplex_strategy": 4}.items():
            lp.setOptionValue(option, value)
        for least, most in [(1, infinity)] * size + [(-infinity, 0)] * kinds:
            lp.addRow(least, most, 0, [], [])
        lp.addCol(1, 0, infinity, kinds, size + np.arange(kinds), -self.supply)
        for item in range(size):  # leaving an item out is dear, but keeps the LP solvable
            lp.addCol(_LEFT_OUT, 0, infinity, 1, [item], [1])
        for kind, items in self.pool:
            if self.packing.weights[items].sum() <= rooms[kind]:
                self._add(lp, kind, items)
        return lp

    def _add(self, lp: "highspy.Highs", kind: int, items: Ints) -> None:
        rows = np.append(items, len(self.packing.weights) + kind)
        lp.addCol(0, 0, highspy.kHighsInf, len(rows), rows, np.ones(len(rows)))

    def search(self, target: int, prices: _Prices, steps: int) -> Ints | int:
        """A bin for each item, `NO_TILING` or `GAVE_UP`.

        A solution wastes no more value than the prices' slack, and no more room than is spare.
        """
        packing, rooms = self.packing, self.rooms(target)
        all_room = sum(map(operator.mul, rooms, self.supply.tolist()))  # it can pass 64 bits
        if (spare := all_room - int(packing.weights.sum())) > 2**62:
            return GAVE_UP
        sets, kinds, costs = [], [], []
        for kind, room in enumerate(rooms):
            least, most = prices.best[kind] - prices.slack, _MOST_PATTERNS // len(rooms)
            window = (room - spare, room)
            found, complete = self.patterns(kind, prices.values, window, least, steps // 20, most)
            if not complete:
                return GAVE_UP
            sets.append(found)
            kinds.append(np.full(len(found), kind))
            worth, weight = (
                np.einsum("pi,i->p", found, x) for x in (prices.values, packing.weights)
            )
            costs.append(np.column_stack([prices.best[kind] - worth, room - weight]))
        all_sets, all_kinds, all_costs = map(np.concatenate, (sets, kinds, costs))
        order = np.lexsort(all_costs.T[::-1])
        budgets = np.array([prices.slack, spare])
        chosen = tile(
            all_sets[order], all_kinds[order], self.supply, all_costs[order], budgets, steps
        )
        if isinstance(chosen, int):
            return chosen
        bins = np.zeros(len(packing.weights), np.int64)
        free = [np.flatnonzero(packing.kinds == first).tolist() for first in self.firsts]
        for pattern in order[chosen]:
            bins[all_sets[pattern]] = free[all_kinds[pattern]].pop()
        return bins


def solve(task: Task, send: Send) -> None:
    packing = as_packing(task.instance)
    if packing is None:
        return
    covering = _Covering(packing, send)
    ceiling = int(packing.base.max() + packing.weights.sum())
    low, best = int(packing.base.max()), ceiling + 1
    if task.bound is not None:
        low = max(low, task.bound)
    if task.start is not None:
        best = int(task.instance.loads(task.start).max())
        bins = packing.bins(task.start)
        kinds = np.searchsorted(covering.firsts, packing.kinds).tolist()
        covering.pool = [(kind, np.flatnonzero(bins == k)) for k, kind in enumerate(kinds)]
    send("ready")

    def refuted(target: int) -> int:
        send(*(("infeasible",) if target >= ceiling else ("bound", target + 1)))
        return target + 1

    high, target = best, best - 1
    while low < high:
        prices = covering.price(target, settle=False)
        if prices is not None and prices.slack < 0:
            low = refuted(target)
        else:
            high = target
        target = low if target == best - 1 else (low + high - 1) // 2
    stride = 1
    while low < best:
        target = min(low + stride - 1, (low + best - 1) // 2 if best <= ceiling else ceiling)
        prices = covering.price(target, settle=True)
        outcome = GAVE_UP if prices is None else covering.search(target, prices, _TILING_STEPS)
        if not isinstance(outcome, int):
            tuples = packing.tuples(outcome)
            best = int(task.instance.loads(tuples).max())
            send("solution", tuples)
        elif outcome != GAVE_UP:
            low, stride = refuted(target), 2 * stride
        else:
            return
