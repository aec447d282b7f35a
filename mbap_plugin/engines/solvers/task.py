"""What an exact engine is asked, and how it answers. Needs numpy alone, so workers start fast."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sums import Level

# Messages: ("solution", tuples), ("bound", value), ("infeasible",), ("ready",) when the model is
# built. A bound is on the task's own goal, among the solutions that the task admits. An engine that
# can count its work also sends ("effort", seconds), by which it can be stopped at the same point on
# every run, and ("outlook", seconds) before a step that it cannot count. ("near", tuples) breaks
# rules, but is a good place to search from. An engine that takes both goals in turn sends
# ("penalty_bound", value) and ("load_bound", penalty, value).
Send: TypeAlias = Callable[..., None]


@dataclass(frozen=True)
class Task:
    instance: Instance
    options: Bools | None  # [layer, node, tuple]: what is still possible; None for everything
    start: Ints | None
    aim: Level  # the goal: the penalty, the cost or the heaviest load
    bound: int | None  # known already, on the goal
    most_penalty: int | None
    deadline: float  # by the wall clock, which processes share
    seed: int = 0
    threads: int = 1
    most_cost: int | None = None
    counted: float | None = None  # in a repeatable call, the effort that replaces the deadline

    def seconds_left(self) -> float:
        if self.counted is not None:
            return 1e7
        return max(0.01, min(1e7, self.deadline - time.time()))
