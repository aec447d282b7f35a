"""Solves M1 or M2 on HiGHS, inside a worker."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers.highs import Highs

from mbap_plugin.engines.formulations.base import Formulation
from mbap_plugin.engines.formulations.m1 import M1
from mbap_plugin.engines.formulations.m2 import M2
from mbap_plugin.engines.solvers.bit_scaling import Goal, Phase, minimise
from mbap_plugin.engines.solvers.digits import HIGHS_RANGE
from mbap_plugin.engines.solvers.effort import count_highs
from mbap_plugin.engines.solvers.reduction import reduce
from mbap_plugin.engines.solvers.task import Send, Task

_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


def solve_m1(task: Task, send: Send) -> None:
    minimise(Goal(task, send, HIGHS_RANGE), partial(_solve, M1))


def solve_m2(task: Task, send: Send) -> None:
    # A single layer has no edges to put variables on.
    minimise(Goal(task, send, HIGHS_RANGE), partial(_solve, M2 if task.instance.m > 1 else M1))


def _solve(kind: type[Formulation], phase: Phase) -> bool:
    task = phase.task
    reduction = reduce(task.instance, task.options, phase.start)
    form = kind(reduction, phase)
    if form.impossible:
        phase.report_infeasible()
        return False
    if reduction.start is not None:
        form.start_from(reduction.start)
    solver = _solver(form)
    phase.goal.send("ready")
    solver.config.time_limit = task.seconds_left()
    results = solver.solve(form.model)
    if results.termination_condition in _INFEASIBLE:
        phase.report_infeasible()
        return False
    if results.best_feasible_objective is None:
        return False
    _offer(form, results.solution_loader.get_primals().__getitem__)
    _report(phase, results.best_objective_bound)
    return bool(results.termination_condition == TerminationCondition.optimal)


def _solver(form: Formulation) -> Any:
    solver = Highs()
    solver.config.load_solution = False
    solver.config.mip_gap = 0
    solver.config.warmstart = form.reduction.start is not None
    solver.highs_options = {"threads": 1, "random_seed": form.phase.task.seed}
    solver.set_instance(form.model)
    # Pyomo has no callbacks for HiGHS, and without them a worker killed at the deadline would
    # take its best solution with it.
    highs = getattr(solver, "_solver_model", None)
    column = getattr(solver, "_pyomo_var_to_solver_var_map", None)
    if highs is not None and column is not None:

        def improved(event: Any) -> None:
            values = np.array(event.data_out.mip_solution)
            _offer(form, lambda x: values[column[id(x)]])

        highs.cbMipImprovingSolution.subscribe(improved)
        highs.cbMipInterrupt.subscribe(lambda e: _report(form.phase, e.data_out.mip_dual_bound))
        count_highs(highs, form.phase.task, form.phase.goal.send)
    return solver


def _offer(form: Formulation, value: Callable[[Any], float]) -> None:
    form.phase.goal.offer(form.reduction.expand(form.read(value)))


def _report(phase: Phase, bound: float | None) -> None:
    if bound is not None and math.isfinite(bound):
        phase.report_bound(math.ceil(bound - 0.05))  # its tolerances must not round a bound up
