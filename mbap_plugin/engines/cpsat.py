"""The CP-SAT models, built and solved inside a worker."""

from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.catalogue import wants_load_model
from mbap_plugin.engines.reduction import Place, reduce
from mbap_plugin.engines.task import Send, Task


class _Model:
    """`goal` is to be minimised; with `offset` added it is the task's own goal."""

    def __init__(self, task: Task) -> None:
        self.task, self.model = task, cp_model.CpModel()
        instance = task.instance
        floors = instance.units.min(axis=1)
        self.w = instance.units - floors[:, None]
        self.offset = int(floors.sum())
        self.most = int(self.w.max(axis=1).sum())
        least = 0
        if not task.least_penalty and task.start is not None:
            self.most = int(instance.loads(task.start).max()) - self.offset
        if not task.least_penalty and task.bound is not None:
            least = max(0, task.bound - self.offset)
        self.goal = self.heaviest = self.model.new_int_var(least, self.most, "heaviest")


class _LoadModel(_Model):
    """A literal for each edge, and for each node the load so far. It has no tuple index."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        model, instance, w = self.model, task.instance, self.w.tolist()
        self.edges: dict[tuple[int, int, int], Any] = {}
        loads: list[Any] = w[0]
        for j in range(instance.m - 1):
            following = [model.new_int_var(0, self.most, "") for _ in range(instance.n)]
            sides = defaultdict(list)
            usable = instance.cut(j)
            if task.options is not None:
                usable = usable & (task.options[j] @ task.options[j + 1].T)
            for u, v in np.argwhere(usable).tolist():
                self.edges[j, u, v] = used = model.new_bool_var("")
                model.add(following[v] == loads[u] + w[j + 1][v]).only_enforce_if(used)
                sides[0, u].append(used)
                sides[1, v].append(used)
                if task.start is not None:
                    model.add_hint(used, bool(v in task.start[task.start[:, j] == u, j + 1]))
            for side in np.ndindex(2, instance.n):
                model.add_exactly_one(sides[side])
            loads = following
        for load in loads:
            model.add(load <= self.heaviest)

    def read(self, solver: Any) -> Ints:
        n, m = self.task.instance.n, self.task.instance.m
        successor = {(j, u): v for (j, u, v), used in self.edges.items() if solver.value(used)}
        columns = [list(range(n))]
        for j in range(m - 1):
            columns.append([successor[j, u] for u in columns[-1]])
        return np.array(columns).T


class _NodeModel(_Model):
    """M1 in clauses: a literal for each node and tuple."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.reduction = reduction = reduce(task.instance, task.options, task.start)
        model, m, n = self.model, task.instance.m, task.instance.n
        places = map(tuple, np.argwhere(reduction.options).tolist())
        self.x = x = {place: model.new_bool_var("") for place in places}
        for j in range(m):
            for i in reduction.nodes(j):
                takers = [x[j, i, k] for k in reduction.takers(j, i)]
                model.add(cp_model.LinearExpr.sum(takers) == int(reduction.copies[j, i]))
        for k in range(n):
            self._add_path(k)
        for k, coefficients, cap in reduction.limit_rows():
            model.add(self._collected(k, coefficients) <= cap)
        penalty = sum(self._collected(k, reduction.penalties(k)) for k in range(n))
        if task.most_penalty is not None:
            model.add(penalty <= task.most_penalty)
        if task.least_penalty:
            self.goal, self.offset = penalty, 0
        if reduction.start is not None:
            for (j, i, k), held in x.items():
                model.add_hint(held, bool(reduction.start[k, j] == i))

    def _add_path(self, k: int) -> None:
        instance, x = self.task.instance, self.x
        choices = [np.array(self.reduction.choices(j, k), np.int64) for j in range(instance.m)]
        weights = {}
        for j, nodes in enumerate(choices):
            self.model.add_exactly_one(x[j, i, k] for i in nodes.tolist())
            for i in nodes.tolist():
                weights[j, i] = int(self.w[j, i])
                if j + 1 < instance.m:
                    barred = choices[j + 1][~instance.cut(j)[i, choices[j + 1]]].tolist()
                    if barred:
                        self.model.add_at_most_one(x[j, i, k], *(x[j + 1, v, k] for v in barred))
        self.model.add(self._collected(k, weights) <= self.heaviest)

    def _collected(self, k: int, values: dict[Place, int]) -> Any:
        held = [self.x[j, i, k] for j, i in values]
        return cp_model.LinearExpr.weighted_sum(held, list(values.values()))

    def read(self, solver: Any) -> Ints:
        standing = np.zeros((self.task.instance.n, self.task.instance.m), np.int64)
        for (j, i, k), held in self.x.items():
            if solver.value(held):
                standing[k, j] = i
        return self.reduction.expand(standing)


def solve(task: Task, send: Send) -> None:
    by_load = wants_load_model(task.instance)
    built = _LoadModel(task) if by_load else _NodeModel(task)
    built.model.minimize(built.goal)

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            send("solution", built.read(self))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = task.seconds_left()
    solver.parameters.num_workers = task.threads
    solver.parameters.random_seed = task.seed
    solver.parameters.catch_sigint_signal = False
    if by_load and task.threads == 1:
        solver.parameters.linearization_level = 0  # its linear relaxation says nothing
    solver.best_bound_callback = lambda bound: send("bound", int(bound) + built.offset)
    send("ready")
    status = solver.solve(built.model, Reporter())
    if status == cp_model.OPTIMAL:
        send("solution", built.read(solver))
        send("bound", solver.value(built.goal) + built.offset)
    elif status == cp_model.INFEASIBLE and task.start is None:
        send("infeasible")
    elif status == cp_model.MODEL_INVALID:
        raise ValueError(built.model.validate())
