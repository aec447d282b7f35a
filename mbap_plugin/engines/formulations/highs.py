"""Solves M1 or M2 on HiGHS, inside a worker."""

import math
from typing import Any

import numpy as np
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers.highs import Highs

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.formulations.base import Formulation, weighted
from mbap_plugin.engines.formulations.m1 import M1
from mbap_plugin.engines.formulations.m2 import M2
from mbap_plugin.engines.reduction import reduce
from mbap_plugin.engines.task import Send, Task

_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


def solve_m1(task: Task, send: Send) -> None:
    _Session(M1, task, send).solve()


def solve_m2(task: Task, send: Send) -> None:
    # A single layer has no edges to put variables on.
    _Session(M2 if task.instance.m > 1 else M1, task, send).solve()


class _Session:
    """Where coefficients were rounded, the model is a relaxation. Its answer is then checked
    exactly, tuples that break a limit or are no improvement are cut off, and it is solved again.
    """

    def __init__(self, kind: type[Formulation], task: Task, send: Send) -> None:
        self.task, self.send = task, send
        self.reduction = reduce(task.instance, task.options, task.start)
        self.form = form = kind(self.reduction)
        self.best = math.inf if task.start is None else self._value(task.start)
        self.bound = -math.inf
        self.exhausting = False
        if task.most_penalty is not None:
            form.at_most(form.penalty(), task.most_penalty)
        if task.least_penalty:
            form.model.objective.set_value(weighted(form.penalty()))
        elif task.bound is not None and form.divisor == 1:
            form.model.D.setlb(max(0, task.bound - form.floor))
        if self.reduction.start is not None:
            form.start_from(self.reduction.start)

    def solve(self) -> None:
        form, task = self.form, self.task
        solver = self._solver()
        self.send("ready")
        while not form.impossible:
            solver.config.time_limit = task.seconds_left()
            results = solver.solve(form.model)
            if results.termination_condition in _INFEASIBLE:
                break
            if results.best_feasible_objective is None:
                return
            values = results.solution_loader.get_primals()
            standing = form.read(values.__getitem__)
            self._offer(standing)
            self._report(results.best_objective_bound)
            if results.termination_condition != TerminationCondition.optimal:
                return
            if self.bound >= self.best or not self._cut_off(standing):
                return
            solver.config.warmstart = False
            self.exhausting = True
        if self.best == math.inf:
            self.send("infeasible")
        elif self.exhausting:  # otherwise the start itself was refused, and nothing is proven
            self.send("bound", self.best)

    def _solver(self) -> Any:
        solver = Highs()
        solver.config.load_solution = False
        solver.config.mip_gap = 0
        solver.config.warmstart = self.reduction.start is not None
        solver.highs_options = {
            "threads": 1,
            "random_seed": self.task.seed,
            "mip_feasibility_tolerance": 1e-8,
        }
        solver.set_instance(self.form.model)
        # Pyomo has no callbacks for HiGHS, and without them a worker killed at the deadline would
        # take its best solution with it.
        highs = getattr(solver, "_solver_model", None)
        column = getattr(solver, "_pyomo_var_to_solver_var_map", None)
        if highs is not None and column is not None:

            def improved(event: Any) -> None:
                values = np.array(event.data_out.mip_solution)
                self._offer(self.form.read(lambda x: values[column[id(x)]]))

            highs.cbMipImprovingSolution.subscribe(improved)
            highs.cbMipInterrupt.subscribe(lambda e: self._report(e.data_out.mip_dual_bound))
        return solver

    def _value(self, tuples: Ints) -> int:
        instance = self.task.instance
        return (
            instance.penalty(tuples)
            if self.task.least_penalty
            else int(instance.loads(tuples).max())
        )

    def _offer(self, standing: Ints) -> None:
        if not self._over_limits(standing).any():
            tuples = self.reduction.expand(standing)
            self.best = min(self.best, self._value(tuples))
            self.send("solution", tuples)

    def _report(self, bound: float | None) -> None:
        if bound is None or not math.isfinite(bound):
            return
        whole = math.ceil(bound - 0.05)  # its tolerances must not round a bound up
        if not self.task.least_penalty:
            whole = self.form.floor + whole * self.form.divisor
        # The cuts remove only solutions that are no better than the best.
        if min(whole, self.best) > self.bound:
            self.bound = min(whole, self.best)
            self.send("bound", self.bound)

    def _over_limits(self, standing: Ints) -> Any:
        table = self.task.instance.limit_table
        sums = np.zeros((len(table), len(standing)), np.int64)
        held = standing.T[table.layer] == table.node[:, None]
        np.add.at(sums, table.limit, held * table.coefficient[:, None])
        return (sums > table.cap_rows[table.cap_index]).any(axis=0)

    def _cut_off(self, standing: Ints) -> bool:
        form, bad = self.form, self._over_limits(standing)
        if not self.task.least_penalty and self.best < math.inf:
            bad |= self.task.instance.loads(standing) >= self.best
            form.at_most([(1, form.model.D)], (int(self.best) - 1 - form.floor) // form.divisor)
        for k in np.flatnonzero(bad).tolist():
            path = dict.fromkeys(enumerate(standing[k].tolist()), 1)
            form.at_most(form.collected(k, path), form.m - 1)
        return bool(bad.any())
