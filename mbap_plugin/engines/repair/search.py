"""The least penalty, and then the least load that goes with it. It runs inside a worker."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.repair.linear import Linear
from mbap_plugin.engines.repair.rows import propagated
from mbap_plugin.engines.repair.tree import ANY_LOAD, Tree, Undecided
from mbap_plugin.engines.solvers.task import Send, Task

_EFFORT = 0.02  # the seconds that a branch is counted as
_FIRST_PATIENCE = 50  # branches


def solve(task: Task, send: Send) -> None:
    linear = Linear(task.instance)
    instance, penalties = linear.instance, linear.penalties
    dearest = int(penalties.max(axis=2, where=np.isfinite(penalties), initial=0).sum())
    on_branch = partial(send, "effort", _EFFORT)
    tree = Tree(propagated(linear), task.seed, on_branch)
    found, prices = tree.master.solve(dearest, lambda x: send("penalty_bound", math.ceil(x)))
    if found is None or tree.rows.is_broken:
        return send("infeasible")
    send("ready")
    cheapest = _Bisection(
        lambda target, patience: tree.find(target, ANY_LOAD, patience),
        instance.penalty,
        partial(send, "penalty_bound"),
        partial(send, "solution"),
    )
    cheapest.begin(math.ceil(prices.bound), dearest + 1, task.start)
    cheapest.close()
    if cheapest.best is None:
        return send("infeasible")
    # Reduced-cost fixing leaves only a small part of the instance open.
    ruled_out = prices.bound + prices.extra > cheapest.high
    penalties[tree.rows.layer, tree.rows.node] += np.where(ruled_out, np.inf, 0)
    narrow = Tree(propagated(linear), task.seed, on_branch)
    lightest = _Bisection(
        partial(narrow.find, cheapest.high),
        lambda tuples: int(instance.loads(tuples).max()),
        partial(send, "load_bound", cheapest.high),
        partial(send, "solution"),
    )
    lightest.begin(int(narrow.rows.fixed_load.max()), ANY_LOAD, cheapest.best)
    lightest.raise_without_branching()
    return lightest.close()


class _Bisection:
    """No solution has a value below `low`, and `best` has the value `high`."""

    def __init__(
        self,
        find: Callable[[int, int], Ints | None],
        value: Callable[[Ints], int],
        send_bound: Callable[[int], None],
        send_solution: Callable[[Ints], None],
    ) -> None:
        self._find, self._value = find, value
        self._send_bound, self._send_solution = send_bound, send_solution

    def begin(self, low: int, beyond: int, start: Ints | None) -> None:
        self.low, self.best = low, start
        self.high = beyond if start is None else self._value(start)
        self._send_bound(low)

    def raise_without_branching(self) -> None:
        """The relaxation alone is quick to refute, and mostly does so right up to the optimum."""
        doubtful = self.high
        while self.low < min(doubtful, self.high):
            target = (self.low + min(doubtful, self.high) - 1) // 2
            doubtful = doubtful if self._decide(target, 0) else target

    def close(self) -> None:
        """The bound is tried first, as it is likeliest to be met. Hard targets wait their turn."""
        patience = _FIRST_PATIENCE
        while self.low < self.high:
            for target in dict.fromkeys((self.low, (self.low + self.high - 1) // 2, self.high - 1)):
                if self.low <= target < self.high and not self._decide(target, patience):
                    patience += patience // 2

    def _decide(self, target: int, patience: int) -> bool:
        try:
            found = self._find(target, patience)
        except Undecided:
            return False
        if found is None:
            self.low = target + 1
            self._send_bound(self.low)
        else:
            self.best, self.high = found, self._value(found)
            self._send_solution(found)
        return True
