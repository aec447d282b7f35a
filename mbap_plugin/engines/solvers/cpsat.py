"""The CP-SAT models, built and solved inside a worker."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.sums import Level
from mbap_plugin.engines.solvers.bit_scaling import Goal, Phase, minimise
from mbap_plugin.engines.solvers.catalogue import wants_load_model
from mbap_plugin.engines.solvers.digits import Terms, TrustedRange, capped_rows
from mbap_plugin.engines.solvers.effort import run_cpsat
from mbap_plugin.engines.solvers.reduction import PASSED, Place, reduce
from mbap_plugin.engines.solvers.task import Send, Task

# CP-SAT's presolve overflows, and then drops true solutions, once a row's coefficients sum to 2^31.
# It also adds rows together, so we stay well short of that.
TRUSTED = TrustedRange(coefficient=2**28, row_sum=2**28)


class _Model:
    """`goal` is to be minimised."""

    def __init__(self, phase: Phase) -> None:
        self.phase, self.task, self.model = phase, phase.task, cp_model.CpModel()
        self.goal = self.model.new_int_var(0, phase.spread, "goal")
        self.model.minimize(self.goal)

    def within_goal(self, terms: Terms) -> None:
        self._add(self.phase.rows(terms, self.goal, self._new_carry))

    def capped(self, terms: Terms, cap: int) -> None:
        self._add(capped_rows(terms, cap, self.phase.goal.trusted, self._new_carry))

    def _add(self, rows: Iterable[tuple[Terms, int]]) -> None:
        for terms, most in rows:
            variables, factors = [x for _, x in terms], [factor for factor, _ in terms]
            self.model.add(cp_model.LinearExpr.weighted_sum(variables, factors) <= most)

    def _new_carry(self, largest: int) -> Any:
        return self.model.new_int_var(-largest, largest, "")


class _LoadModel(_Model):
    """A literal for each edge, and for each node the load so far. It has no tuple index."""

    def __init__(self, phase: Phase) -> None:
        super().__init__(phase)
        self.edges = [self._edges(j) for j in range(self.task.instance.m - 1)]
        digits = phase.digits
        weights = np.array([list(map(digits.split, layer)) for layer in phase.values.tolist()])
        totals: list[Terms] = [[] for _ in range(self.task.instance.n)]
        for place in range(digits.count):  # each digit of the weights is summed on its own
            worth, w = digits.base**place, weights[:, :, place]
            most = min(int(w.max(axis=1).sum()), (phase.least + phase.spread) // worth)
            for terms, load in zip(totals, self._last_loads(w.tolist(), most), strict=True):
                terms.append((worth, load))
        for terms in totals:
            self.within_goal(terms)

    def _edges(self, j: int) -> dict[tuple[int, int], Any]:
        options, start = self.task.options, self.phase.start
        usable = self.task.instance.cut(j)
        if options is not None:
            usable = usable & (options[j] @ options[j + 1].T)
        edges, sides = {}, defaultdict(list)
        for u, v in np.argwhere(usable).tolist():
            edges[u, v] = used = self.model.new_bool_var("")
            sides[0, u].append(used)
            sides[1, v].append(used)
            if start is not None:
                self.model.add_hint(used, bool(v in start[start[:, j] == u, j + 1]))
        for side in np.ndindex(2, self.task.instance.n):
            self.model.add_exactly_one(sides[side])
        return edges

    def _last_loads(self, w: list[list[int]], most: int) -> list[Any]:
        loads: list[Any] = w[0]
        for edges, weights in zip(self.edges, w[1:], strict=True):
            following = [self.model.new_int_var(0, most, "") for _ in weights]
            for (u, v), used in edges.items():
                self.model.add(following[v] == loads[u] + weights[v]).only_enforce_if(used)
            loads = following
        return loads

    def read(self, solver: Any) -> Ints:
        columns = [list(range(self.task.instance.n))]
        for edges in self.edges:
            successor = {u: v for (u, v), used in edges.items() if solver.value(used)}
            columns.append([successor[u] for u in columns[-1]])
        return np.array(columns).T


class _NodeModel(_Model):
    """M1 in clauses: a literal for each node and tuple."""

    def __init__(self, phase: Phase) -> None:
        super().__init__(phase)
        task = self.task
        self.reduction = reduction = reduce(task.instance, task.options, phase.start)
        model, m, n = self.model, task.instance.m, task.instance.n
        places = map(tuple, np.argwhere(reduction.options).tolist())
        self.x = x = {place: model.new_bool_var("") for place in places}
        for j in range(m):
            for i in reduction.nodes(j):
                takers = [x[j, i, k] for k in reduction.takers(j, i)]
                model.add(cp_model.LinearExpr.sum(takers) == int(reduction.copies[j, i]))
        self.passed = {(PASSED, q, k): model.new_bool_var("") for q, k in reduction.lifts}
        self.literals = x | self.passed
        for k in range(n):
            self._add_path(k)
        for by_tuple, cap in reduction.rows:
            self.capped([t for k in by_tuple for t in self._collected(k, by_tuple[k])], cap)
        if task.aim != Level.LOAD:
            self.within_goal(self._of_all(phase.prices(reduction)))
        for prices, most in phase.held(reduction):
            self.capped(self._of_all(prices), most)
        if reduction.start is not None:
            for (j, i, k), held in x.items():
                model.add_hint(held, bool(reduction.start[k, j] == i))
            for (_, q, k), passed in self.passed.items():
                model.add_hint(passed, reduction.at_start(q, k))

    def _add_path(self, k: int) -> None:
        instance, x = self.task.instance, self.x
        choices = [np.array(self.reduction.choices(j, k), np.int64) for j in range(instance.m)]
        for j, nodes in enumerate(choices):
            self.model.add_exactly_one(x[j, i, k] for i in nodes.tolist())
            for i in nodes.tolist() if j + 1 < instance.m else ():
                if barred := choices[j + 1][~instance.cut(j)[i, choices[j + 1]]].tolist():
                    self.model.add_at_most_one(x[j, i, k], *(x[j + 1, v, k] for v in barred))
        if self.task.aim == Level.LOAD:
            w = self.phase.values
            weights = {
                (j, i): int(w[j, i]) for j, nodes in enumerate(choices) for i in nodes.tolist()
            }
            self.within_goal(self._collected(k, weights))

    def _collected(self, k: int, values: dict[Place, int]) -> Terms:
        return [(value, self.literals[j, i, k]) for (j, i), value in values.items()]

    def _of_all(self, by_tuple: Iterable[dict[Place, int]]) -> Terms:
        return [term for k, values in enumerate(by_tuple) for term in self._collected(k, values)]

    def read(self, solver: Any) -> Ints:
        standing = np.zeros((self.task.instance.n, self.task.instance.m), np.int64)
        for (j, i, k), held in self.x.items():
            if solver.value(held):
                standing[k, j] = i
        return self.reduction.expand(standing)


def solve(task: Task, send: Send) -> None:
    minimise(Goal(task, send, TRUSTED), _solve)


def new_solver(task: Task) -> Any:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = task.seconds_left()
    solver.parameters.num_workers = task.threads
    solver.parameters.random_seed = task.seed
    solver.parameters.catch_sigint_signal = False
    return solver


def _solve(phase: Phase) -> bool:
    task = phase.task
    by_load = wants_load_model(task.instance)
    built = _LoadModel(phase) if by_load else _NodeModel(phase)

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            phase.goal.offer(built.read(self))

    solver = new_solver(task)
    if by_load and task.threads == 1:
        solver.parameters.linearization_level = 0  # its linear relaxation says nothing
    solver.best_bound_callback = lambda bound: phase.report_bound(int(bound))
    phase.goal.send("ready")
    status = run_cpsat(solver, built.model, Reporter(), task, phase.goal.send)
    if status == cp_model.OPTIMAL:
        phase.goal.offer(built.read(solver))
        phase.report_bound(solver.value(built.goal))
    elif status == cp_model.INFEASIBLE:
        phase.report_infeasible()
    elif status == cp_model.MODEL_INVALID:
        raise ValueError(built.model.validate())
    return bool(status == cp_model.OPTIMAL)
