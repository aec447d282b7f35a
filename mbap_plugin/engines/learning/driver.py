"""Builds the load model for clause learning, and runs it against the best solution."""

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.learning import conflicts
from mbap_plugin.engines.learning.state import CONFLICTS, WHY, Model, Solver
from mbap_plugin.engines.paths.network import Network
from mbap_plugin.engines.paths.tree import suits
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.jit import fixed

_CONFLICTS_PER_SLICE, _USUAL_EDGES = 100, 1000  # with more edges, a conflict costs more
_SOLUTION_EFFORT = 10  # what reading out a solution costs, in conflicts
_MOST_EVENTS = 400_000
_MOST_LITERALS = 2_000_000


def learn(run: Run) -> Steps:
    """Ask for a better solution than the best, again and again, until there is none."""
    if run.best is None or not suits(run.instance):
        return
    network = Network(run.instance, run.load)
    alive = network.matching_prices(np.ones(len(network.graph.tail), np.bool_))[1]
    edges = np.flatnonzero(alive)
    tail, head, units = network.graph.tail[edges], network.graph.head[edges], network.graph.units
    model = _model(tail, head, units)
    solver = _solver(model, units, network.n)
    per_slice = int(_CONFLICTS_PER_SLICE * min(1, _USUAL_EDGES / len(edges)) ** 0.5)
    fresh = True
    while True:
        effort = per_slice
        while effort > 0:
            target, before = run.load - 1, solver.counts[CONFLICTS]
            outcome = conflicts.search(model, solver, effort, target - network.floor, fresh)
            effort -= int(solver.counts[CONFLICTS] - before) + _SOLUTION_EFFORT
            fresh = False
            if outcome == conflicts.SOLVED:
                alive[edges] = solver.low[: 2 * len(edges) : 2] == 1
                run.offer(network.tuples(alive), "learning")
            elif outcome == conflicts.EXHAUSTED:
                return run.raise_bound(target + 1, "learning")
            elif outcome == conflicts.GAVE_UP:
                return None
        yield


def _model(tail: Ints, head: Ints, units: Ints) -> Model:
    edges = len(tail)
    before, after = 2 * (edges + tail), 2 * (edges + head)
    target, source = np.concatenate([after, before + 1]), np.concatenate([before, after + 1])
    order = np.argsort(target, kind="stable")
    target, source, edge = target[order], source[order], order % edges
    by_source, sides = np.argsort(source, kind="stable"), np.arange(2 * (edges + len(units)) + 1)
    arrays = (np.searchsorted(target, sides), target, source, units[head[edge]], 2 * edge)
    out_start = np.searchsorted(source[by_source], sides)
    arcs_of = np.argsort(order).reshape(2, edges).T
    return Model(edges, *map(fixed, (*arrays, out_start, by_source, arcs_of)))


def _solver(model: Model, units: Ints, n: int) -> Solver:
    edges, sides, clauses = model.edges, len(model.into) - 1, 2 * conflicts.MOST_CLAUSES

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    def stack(*shape: int) -> Ints:
        """Written before it is read. Clearing it would take longer than a short search does."""
        return np.empty(shape, np.int64)

    low = zeros(sides)
    low[1 : 2 * edges : 2] = -1
    low[2 * edges + 1 :: 2] = -int(units.sum()) - 1
    low[2 * edges : 2 * (edges + n) : 2] = units[:n]
    return Solver(
        low=low,
        latest=zeros(sides) - 1,
        trail=stack(_MOST_EVENTS, 6),
        level_start=zeros(edges + 2),
        counts=zeros(WHY + 1),
        clause_start=zeros(clauses + 1),
        literals=stack(_MOST_LITERALS, 2),
        glue=zeros(clauses),
        first_watch=zeros(sides) - 1,
        watches=zeros(2 * clauses, 2),
        needed=zeros(_MOST_EVENTS),
        marked=zeros(_MOST_EVENTS),
        strongest=zeros(sides) - 1,
        reasons=zeros(sides + 2, 2),
        learnt=zeros(_MOST_EVENTS),
        activity=np.append(np.zeros(edges), 1.0),
    )
