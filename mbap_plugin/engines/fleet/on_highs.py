"""A fleet's exact model on HiGHS, inside a worker."""

import math
from collections.abc import Callable

import highspy
import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.fleet.model import Inquiry, Model
from mbap_plugin.engines.solvers.digits import HIGHS_RANGE
from mbap_plugin.engines.solvers.effort import count_highs
from mbap_plugin.engines.solvers.task import Send, Task


def solve(task: Task, send: Send) -> None:
    Inquiry(task, send, HIGHS_RANGE, _solve).run()


def _solve(
    model: Model,
    task: Task,
    send: Send,
    found: Callable[[Ints], None],
    bounded: Callable[[int], None],
) -> bool | None:
    def report(bound: float) -> None:
        if math.isfinite(bound):
            bounded(math.ceil(bound - 0.05))  # its tolerances must not round a bound up

    def offer(values: list[float]) -> None:
        found(np.rint(values).astype(np.int64))

    highs = _built(model, task)
    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: report(event.data_out.mip_dual_bound))
    count_highs(highs, task, send)
    highs.run()
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status == known.kOptimal:
        offer(highs.getSolution().col_value)
        report(highs.getInfo().mip_dual_bound)
    return {known.kOptimal: True, known.kInfeasible: False}.get(status)


def _built(model: Model, task: Task) -> "highspy.Highs":
    highs, size = highspy.Highs(), len(model.ranges)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "random_seed": task.seed}
    for option, value in (options | {"time_limit": task.seconds_left()}).items():
        highs.setOptionValue(option, value)
    highs.addVars(size, *np.array(model.ranges, np.float64).T.copy())
    highs.changeColsIntegrality(size, np.arange(size, dtype=np.int32), np.ones(size, np.uint8))
    highs.changeColCost(model.goal, 1)
    for least, groups in ((1, model.exactly_one), (0, model.at_most_one)):
        for group in groups:
            highs.addRow(least, 1, len(group), group, [1] * len(group))
    for terms, most in model.rows:
        factors, variables = [factor for factor, _ in terms], [each for _, each in terms]
        highs.addRow(-highspy.kHighsInf, most, len(terms), variables, factors)
    return highs
