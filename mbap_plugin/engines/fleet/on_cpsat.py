"""A fleet's exact model on CP-SAT, inside a worker."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.fleet.model import Inquiry, Model
from mbap_plugin.engines.solvers.cpsat import TRUSTED, new_solver
from mbap_plugin.engines.solvers.effort import run_cpsat
from mbap_plugin.engines.solvers.task import Send, Task


def solve(task: Task, send: Send) -> None:
    Inquiry(task, send, TRUSTED, _solve).run()


def _solve(
    model: Model,
    task: Task,
    send: Send,
    found: Callable[[Ints], None],
    bounded: Callable[[int], None],
) -> bool | None:
    built = cp_model.CpModel()
    x = [built.new_int_var(least, most, "") for least, most in model.ranges]
    for group in model.exactly_one:
        built.add_exactly_one(x[each] for each in group)
    for group in model.at_most_one:
        built.add_at_most_one(x[each] for each in group)
    for terms, most in model.rows:
        variables, factors = [x[each] for _, each in terms], [factor for factor, _ in terms]
        built.add(cp_model.LinearExpr.weighted_sum(variables, factors) <= most)
    built.minimize(x[model.goal])

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            found(np.array(self.response_proto.solution))

    solver = new_solver(task)
    solver.best_bound_callback = lambda bound: bounded(round(bound))
    status = run_cpsat(solver, built, Reporter(), task, send)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(built.validate())
    if status == cp_model.OPTIMAL:
        found(np.array(solver.response_proto.solution))
        bounded(solver.value(x[model.goal]))
    return {cp_model.OPTIMAL: True, cp_model.INFEASIBLE: False}.get(status)
