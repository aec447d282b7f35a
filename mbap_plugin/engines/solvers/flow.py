"""The arc-flow model, for weights of a very small range: a flow through (node, load so far).

The model has no tuple index and twins are merged, so symmetry costs it nothing, and its linear
relaxation is the path bound. It runs on HiGHS, inside a worker. Its coefficients are all 1 or -1,
whatever the weights, so it is always within the range in which HiGHS is trusted.
"""

from collections import defaultdict

import highspy
import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.solvers.effort import count_highs
from mbap_plugin.engines.solvers.reduction import deal_out, twins
from mbap_plugin.engines.solvers.task import Send, Task

State = tuple[int, int, int]  # layer, node, load
Arc = tuple[State | None, State]


def solve(task: Task, send: Send) -> None:
    instance = task.instance
    if task.start is None or task.bound is None:
        return
    twin = twins(instance, None)
    low, best = task.bound, int(instance.loads(task.start).max())
    send("ready")
    target = best - 1
    while low < best:
        arcs = _arcs(task, twin, target)
        highs = _model(arcs, twin, task)
        count_highs(highs, task, send)
        highs.run()
        status = highs.getModelStatus()
        if not arcs or status == highspy.HighsModelStatus.kInfeasible:
            send("bound", low := target + 1)
        elif status == highspy.HighsModelStatus.kOptimal:
            flows = np.rint(highs.getSolution().col_value).astype(np.int64)
            tuples = deal_out(twin, _paths(arcs, flows))
            best = int(instance.loads(tuples).max())
            send("solution", tuples[np.argsort(tuples[:, 0])])
        else:
            return
        target = (low + best - 1) // 2


def _arcs(task: Task, twin: Ints, target: int) -> list[Arc]:
    instance = task.instance
    least = instance.units.min(axis=1)
    room, weights = target - int(least.sum()), (instance.units - least[:, None]).tolist()
    arcs: list[Arc] = [(None, (0, v, weights[0][v])) for v in np.unique(twin[0]).tolist()]
    states = [state for _, state in arcs]
    for j in range(1, instance.m):
        standing = np.unique(twin[j])
        steps = [
            (state, (j, v, state[2] + weights[j][v]))
            for state in states
            for v in standing[instance.cut(j - 1)[state[1], standing]].tolist()
            if state[2] + weights[j][v] <= room
        ]
        arcs += steps
        states = list(dict.fromkeys(state for _, state in steps))
    return arcs


def _model(arcs: list[Arc], twin: Ints, task: Task) -> "highspy.Highs":
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": task.seconds_left()}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    m, n = twin.shape
    for copies in np.concatenate([np.bincount(layer, minlength=n) for layer in twin]).tolist():
        highs.addRow(copies, copies, 0, [], [])  # row j * n + v: each twin is visited once
    balance: dict[State, int] = {}
    for column, (tail, head) in enumerate(arcs):
        entries = {head[0] * n + head[1]: 1}
        if head[0] < m - 1:
            if head not in balance:
                balance[head] = highs.getNumRow()
                highs.addRow(0, 0, 0, [], [])
            entries[balance[head]] = 1
        if tail is not None:
            entries[balance[tail]] = -1
        highs.addCol(0, 0, n, len(entries), list(entries), list(entries.values()))
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    return highs


def _paths(arcs: list[Arc], flows: Ints) -> Ints:
    onward: dict[State | None, list[State]] = defaultdict(list)
    for (tail, head), flow in zip(arcs, flows.tolist(), strict=True):
        onward[tail] += [head] * flow
    paths = [[state] for state in onward[None]]
    for path in paths:
        while onward[path[-1]]:
            path.append(onward[path[-1]].pop())
    return np.array(paths)[:, :, 1]
