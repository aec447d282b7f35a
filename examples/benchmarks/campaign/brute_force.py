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
    if total.min() >= _BARRED:
        return None
    return int(total.min()), Fraction(int(heaviest[total == total.min()].min()), denominator)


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
