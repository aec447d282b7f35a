"""Tries every solution, in exact arithmetic. It shares no code with the product."""

import itertools
import math
from fractions import Fraction

import numpy as np

from .cases import Case

_BARRED = 2**50  # the penalty of a path that breaks a rule


def best(case: Case) -> tuple[int, Fraction] | None:
    """The least (penalty, heaviest load), or `None` if there is no solution."""
    m, n = len(case.weights), len(case.weights[0])
    paths = list(itertools.product(range(n), repeat=m))
    denominator = math.lcm(*(w.denominator for row in case.weights for w in row))
    whole = [[int(w * denominator) for w in row] for row in case.weights]
    load = np.reshape([sum(map(list.__getitem__, whole, path)) for path in paths], (n,) * m)
    penalty = np.reshape([_penalty(case, path) for path in paths], (n,) * m)
    # A solution is an order for each layer after the first, so each layer gets an axis of orders.
    orders = np.array(list(itertools.permutations(range(n))))
    held = [np.ix_([k], *[orders[:, k]] * (m - 1)) for k in range(n)]
    total = sum(penalty[each] for each in held)
    heaviest = np.max([load[each] for each in held], axis=0)
    if case.cycle is not None:
        picks = np.indices(total.shape[1:]).reshape(m - 1, -1)
        nodes = np.concatenate([np.tile(np.arange(n), (1, total.size, 1)), orders[picks]])
        total = np.where(keeps_cycle(case.cycle, nodes).reshape(total.shape), total, _BARRED)
    if total.min() >= _BARRED:
        return None
    return int(total.min()), Fraction(int(heaviest[total == total.min()].min()), denominator)


def keeps_cycle(cycle, nodes: np.ndarray) -> np.ndarray:
    """For each solution in `nodes[layer, solution, tuple]`."""
    kept = np.ones(nodes.shape[1], bool)
    for ring in np.split(nodes, np.cumsum(cycle.lengths)[:-1], axis=2):
        passed = events_passed(cycle, ring)
        kept &= cycle.edges[ring[-1], np.roll(ring[1], -1, axis=1)].all(axis=1)
        for window in cycle.windows:
            kept &= (collected(window, ring, passed) <= window.cap).all(axis=1)
    return kept


def events_passed(cycle, ring: np.ndarray) -> list[np.ndarray]:
    """Each round but the last passes at least one more."""
    passed = [0 * ring[0] for _ in cycle.events]
    for _ in range(len(cycle.events) * ring.shape[2]):
        passed = [collected(event, ring, passed) > event.cap for event in cycle.events]
    return passed


def collected(window, ring: np.ndarray, passed: list[np.ndarray]) -> np.ndarray:
    held = [np.roll(x[ring[j]], back, axis=1) for (back, j), x in window.amounts.items()]
    return sum(
        [*held, *(np.roll(passed[e], back, axis=1) for e, back in window.counting)], 0 * ring[0]
    )


def _penalty(case: Case, path: tuple[int, ...]) -> int:
    k, nodes = path[0], list(enumerate(path))
    if case.edges is not None and not all(case.edges[j, i, path[j + 1]] for j, i in nodes[:-1]):
        return _BARRED
    if case.allowed is not None and not all(case.allowed[j, i, k] for j, i in nodes):
        return _BARRED
    if any(_passes(limit, path) for limit in case.limits):
        return _BARRED
    return 0 if case.penalties is None else sum(int(case.penalties[j, i, k]) for j, i in nodes)


def _passes(limit, path: tuple[int, ...]) -> bool:
    amounts, counted = limit.coefficients, sum(_passes(each, path) for each in limit.counting)
    binds = limit.tuples is None or path[0] in limit.tuples
    return binds and sum(amounts.get(node, 0) for node in enumerate(path)) + counted > limit.cap
