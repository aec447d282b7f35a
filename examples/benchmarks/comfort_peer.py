"""A CP-SAT model of an instance's comfort: the same rules, prices and band of loads as ours."""

import time

import numpy as np
from ortools.sat.python import cp_model
from peers import CORES

from mbap_plugin.engines.annealing.band import load_band

Sum = cp_model.LinearExpr
_FAR = 10**4  # more than any minute of a day, any duty's number and any excess


def comfort_model(instance, solution, seconds: float):
    """Returns how it went, and its best tuples. It starts from `solution`, hinted in full."""
    deadline, start = time.perf_counter() + seconds, solution.tuples
    comfort, heaviest = instance.comfort_table, int(instance.loads(start).max())
    extra = int(comfort.given.tolerance / instance.scale.unit)
    band = load_band(instance, start, comfort.counted, heaviest, extra)
    model, lines, costs = cp_model.CpModel(), [], []
    for k in range(instance.n):
        if time.perf_counter() > deadline:
            return "still building its model", start
        lines.append(line := _Line(model, instance, start[k]))
        model.add_linear_constraint(line.total(instance.units)[0], *band[k].tolist())
        line.keep_rules()
        costs += [*line.step_costs(), *line.limit_costs()]
    for node in lines[0].takes:
        model.add_exactly_one(line.takes[node] for line in lines)
    model.minimize(Sum.sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 4 * CORES
    solver.parameters.max_time_in_seconds = max(0.1, deadline - time.perf_counter())
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "no solution of its own", start
    tuples = np.full_like(start, -1)
    tuples[:, 0] = start[:, 0]
    for k, line in enumerate(lines):
        for (j, i), literal in line.takes.items():
            tuples[k, j] = i if solver.value(literal) else tuples[k, j]
    for j, layer in enumerate(tuples.T[1:], 1):
        layer[layer < 0] = np.flatnonzero(~comfort.busy[j])
    assert instance.discomfort(tuples) <= solver.objective_value + 0.5
    return f"cost {instance.discomfort(start):.0f} to {instance.discomfort(tuples):.0f}", tuples


class _Line:
    """One driver: a literal for each duty. Expressions come with their value at the start."""

    def __init__(self, model, instance, start) -> None:
        self.model, self.instance, self.comfort = model, instance, instance.comfort_table
        self.start, self.k = start, start[0]
        self.takes, self.works = {}, [self.variable(0, 0)]
        for j in range(1, instance.m):
            nodes = np.flatnonzero(self.comfort.busy[j]).tolist()
            self.takes |= {(j, i): self.variable(1, i == start[j]) for i in nodes}
            self.works.append(self.variable(1, start[j] in nodes))
            model.add(self.works[j] == Sum.sum([self.takes[j, i] for i in nodes]))

    def variable(self, most, hint):
        self.model.add_hint(variable := self.model.new_int_var(0, most, ""), int(hint))
        return variable

    def total(self, amounts, nodes=None):
        nodes = [node for node in (self.takes if nodes is None else nodes) if node in self.takes]
        whole = [int(amounts[node]) for node in nodes]
        at_start = sum(x for (j, i), x in zip(nodes, whole, strict=True) if self.start[j] == i)
        return Sum.weighted_sum([self.takes[node] for node in nodes], whole), at_start

    def layer(self, values, j):
        return self.total(values, [(j, i) for i in range(self.instance.n)])

    def both_days(self, j):
        return self.comfort.busy[j, self.start[j]] and self.comfort.busy[j + 1, self.start[j + 1]]

    def keep_rules(self):
        """Rest makes the edges nested, so one row for each two days states them."""
        edges, n = self.instance.edges, self.instance.n
        for limit in self.instance.limits:
            cap = limit.cap[self.k] if isinstance(limit.cap, tuple) else limit.cap
            self.model.add(self.total(limit.nodes, limit.nodes)[0] <= cap)
        for j in range(1, self.instance.m - 1):
            barred, ranks = ~edges[j], np.zeros((self.instance.m, n), int)
            ranks[j] = barred.sum(axis=1)
            ranks[j + 1] = n + 1 - np.where(barred, ranks[j][:, None], n + 1).min(axis=0)
            self.model.add(self.layer(ranks, j)[0] + self.layer(ranks, j + 1)[0] <= n)

    def step_costs(self):
        for step in self.comfort.given.steps:
            for j in range(1, self.instance.m - 1):
                (one, was), (other, is_now) = (self.layer(step.values, x) for x in (j, j + 1))
                apart = abs(was - is_now) * self.both_days(j)
                moved = self.variable(_FAR, apart) if step.per_unit else self.variable(1, apart > 0)
                reach = moved if step.per_unit else _FAR * moved
                for difference in (one - other, other - one):
                    self.model.add(difference <= reach).only_enforce_if(self.works[j : j + 2])
                yield int(step.per_unit or step.per_change) * moved

    def limit_costs(self):
        for limit in self.comfort.given.limits:
            if self.k not in limit.tuples:
                continue
            cap = np.broadcast_to(limit.cap, len(limit.tuples))[list(limit.tuples).index(self.k)]
            used, at_start = self.total(limit.nodes, limit.nodes)
            for j, amount in limit.steps.items():
                both = self.variable(1, self.both_days(j))
                self.model.add_min_equality(both, self.works[j : j + 2])
                used, at_start = used + amount * both, at_start + amount * self.both_days(j)
            over = abs(at_start - int(cap)) if limit.both_ways else max(0, at_start - int(cap))
            excess = self.variable(100, over)
            self.model.add(excess >= used - int(cap))
            if limit.both_ways:
                self.model.add(excess >= int(cap) - used)
            yield int(limit.price) * excess
            if limit.square_price:
                square = self.variable(_FAR, over**2)
                self.model.add_multiplication_equality(square, excess, excess)
                yield int(limit.square_price) * square
