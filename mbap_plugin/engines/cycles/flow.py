"""Rings as closed walks through an automaton, by an integer flow on HiGHS, inside a worker.

The flow takes each sort of node as often as there are such nodes. It may fall apart into several
walks. If those cannot be spliced, cuts are added and it is solved again. The model has no tuple
index, so its size does not grow with a ring's length. It leaves out `allowed` and `limits`, and is
then a relaxation: its refutations hold, and its walks are checked.
"""

from collections import defaultdict
from dataclasses import replace

import highspy
import numpy as np
from numpy.typing import ArrayLike

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.sums import Level
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.cycles.network import Network, network
from mbap_plugin.engines.cycles.tours import closed_walks, spliced
from mbap_plugin.engines.solvers.effort import count_highs
from mbap_plugin.engines.solvers.reduction import deal_out
from mbap_plugin.engines.solvers.task import Send, Task

_MOST_COLUMNS = 60_000
_MOST_COLUMNS_WITH_LOADS = 6000  # with more, the weights are varied, and the search does better
_NARROW_GAP = 8  # units, as where all shifts have one length
_LARGEST_COEFFICIENT = 10**4  # the range in which HiGHS is trusted
# HiGHS's own cuts seldom help here, and a small pool of them halves the longest runs.
_OPTIONS = {"output_flag": False, "threads": 1, "mip_pool_soft_limit": 1, "mip_lp_age_limit": 1}


class _Undecided(Exception):
    """HiGHS has stopped without a verdict."""


def solve(task: Task, send: Send) -> None:
    assert task.instance.cycle is not None
    send("ready")
    try:
        start = task.start if task.start is not None else _find_any(task, task.instance.cycle, send)
        if start is not None and task.bound is not None and task.aim == Level.LOAD:
            _bisect(task, task.instance.cycle, task.bound, start, send)
    except _Undecided:
        return


def _find_any(task: Task, cycle: Cycle, send: Send) -> Ints | None:
    """Where the rules have too many states, those that only count days may still decide."""
    instance = task.instance
    coarse = Cycle(cycle.lengths, cycle.edges, list(filter(_counts_days, cycle.windows)))
    most = _MOST_COLUMNS // len(cycle.lengths)
    automaton = network(instance, cycle, most, by_edges=True)
    automaton = automaton or network(instance, coarse, most, by_edges=False)
    if automaton is None:
        return None
    if (tuples := _walk(task, cycle, automaton, send)) is None:
        send("infeasible")
    elif first_violation(instance, tuples):
        send("near", tuples)
    else:
        send("solution", tuples)
        return tuples
    return None


def _bisect(task: Task, cycle: Cycle, low: int, start: Ints, send: Send) -> None:
    """A cap on the load is one more window.

    A start that was given is likely to be optimal. One that we found is not, and if it is far off
    then the weights are varied, and the search lowers it much faster than we could.
    """
    instance = task.instance
    weights = {(0, j): instance.units[j] for j in range(1, instance.m)}
    high = int(instance.loads(start).max())
    target = low if task.start is None else high - 1
    if task.start is None and high - low > _NARROW_GAP:
        return
    while low < high:
        cap = Window(weights, target - int(instance.units[0].min()))
        capped = replace(cycle, windows=(*cycle.windows, cap))
        most = _MOST_COLUMNS_WITH_LOADS // len(cycle.lengths)
        if (automaton := network(instance, capped, most, by_edges=True)) is None:
            return
        if (tuples := _walk(task, cycle, automaton, send)) is None:
            send("bound", low := target + 1)
        elif first_violation(instance, tuples) or instance.loads(tuples).max() > target:
            return
        else:
            send("solution", tuples)
            high = int(instance.loads(tuples).max())
        target = (low + high - 1) // 2


def _counts_days(window: Window) -> bool:
    return not window.counting and all(np.abs(x).max() <= 1 for x in window.amounts.values())


def _walk(task: Task, cycle: Cycle, automaton: Network, send: Send) -> Ints | None:
    """Tuples that follow the automaton, or `None` if there are none."""
    if not len(automaton.tail):
        return None
    model = _Model(task, cycle, automaton, send)
    while (flows := model.solve()) is not None:
        walks = [list(closed_walks(automaton, flow)) for flow in flows]
        rings = [spliced(automaton, parts) for parts in walks]
        if all(rings):
            arcs = [arc for ring in rings for arc in ring or ()]
            sorts = automaton.sort[arcs].reshape(task.instance.n, -1)
            return np.column_stack([np.arange(len(sorts)), deal_out(automaton.sorts, sorts)])
        for ring, parts in enumerate(walks):
            for part in parts if len(parts) > 1 else ():
                model.connect(ring, automaton.tail[part])
    return None


class _Model:
    """Each ring has a flow of its own: a column for each arc."""

    def __init__(self, task: Task, cycle: Cycle, automaton: Network, send: Send) -> None:
        self._task, self._lengths, self._automaton = task, cycle.lengths, automaton
        self._highs = highspy.Highs()
        for option, value in (_OPTIONS | {"random_seed": task.seed}).items():
            self._highs.setOptionValue(option, value)
        self._columns = np.array([self._new(len(automaton.tail), most) for most in cycle.lengths])
        for day, sorts in enumerate(automaton.sorts):
            for sort, count in enumerate(np.bincount(sorts).tolist()):
                taking = (automaton.day == day) & (automaton.sort == sort)
                self._row(count, self._columns[:, taking].ravel(), 1, count)
        balance: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for arc, (tail, head) in enumerate(zip(automaton.tail, automaton.head, strict=True)):
            balance[tail][arc] -= 1
            balance[head][arc] += 1
        for columns, length in zip(self._columns, cycle.lengths, strict=True):
            self._row(length, columns[automaton.day == 0], 1, length)
            for signs in balance.values():
                self._row(0, columns[list(signs)], list(signs.values()), 0)
        count_highs(self._highs, task, send)

    def _new(self, count: int, most: int) -> Ints:
        columns: Ints = self._highs.getNumCol() + np.arange(count)
        self._highs.addVars(count, np.zeros(count), np.full(count, float(most)))
        self._highs.changeColsIntegrality(count, columns.astype(np.int32), np.ones(count, np.uint8))
        return columns

    def _row(self, least: float, columns: Ints, factors: ArrayLike, most: float) -> None:
        values = np.broadcast_to(np.array(factors, np.float64), len(columns)).copy()
        self._highs.addRow(least, most, len(columns), columns.astype(np.int32), values)

    def connect(self, ring: int, states: Ints) -> None:
        """A walk that is both within these states and outside them must leave them.

        To ask that every walk leave them would lose those that lie wholly on one side.
        """
        automaton, columns, length = self._automaton, self._columns[ring], self._lengths[ring]
        if length > _LARGEST_COEFFICIENT:
            raise _Undecided
        inside: Bools = np.isin(automaton.tail, states)
        sides = self._new(2, 1)
        for side, is_used in zip((inside, ~inside), sides, strict=True):
            starts = columns[side & (automaton.day == 0)]
            self._row(-np.inf, np.append(starts, is_used), [*[1] * len(starts), -length], 0)
        leaving = columns[inside & ~np.isin(automaton.head, states)]
        self._row(-1, np.append(leaving, sides), [*[1] * len(leaving), -1, -1], np.inf)

    def solve(self) -> Ints | None:
        """By ring and arc."""
        self._highs.setOptionValue("time_limit", self._task.seconds_left())  # for each run of a MIP
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise _Undecided
        flows: Ints = np.rint(self._highs.getSolution().col_value).astype(np.int64)[self._columns]
        return flows
