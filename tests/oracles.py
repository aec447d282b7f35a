"""Brute force, and the random instances that it can handle. Nothing here uses the engines."""

import itertools
import math
import os
from fractions import Fraction

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

import mbap_plugin as mbap

seeds = st.integers(0, 2**32 - 1)
DEPTH = int(os.environ.get("MBAP_TEST_DEPTH", "1"))  # `tox -e campaign` raises it


def examples(count):
    return settings(max_examples=count * DEPTH)


FIGURE_1 = mbap.Instance(
    [[3, 5, 4], [8, 5, 4], [3, 6, 4]],
    [[(0, 1), (1, 2), (2, 0), (0, 0), (1, 1), (2, 2)], [(1, 0), (2, 2), (0, 1)]],
)


def random_case(
    seed, *, rules=True, penalties=False, conflicts=False, weights=None, counting=False
):
    """The arguments of a tiny instance, as plain data."""
    random = np.random.default_rng(seed)
    n, m = [(1, 3), (3, 1), (4, 2), (5, 2), (2, 7), (3, 3), (3, 4), (3, 5), (4, 3), (4, 3)][
        random.integers(10)
    ]
    values = weights(random, (m, n)) if weights else random.integers(-5, 30, (m, n))
    values = values * (random.random((m, n)) < random.choice([0.5, 1]))
    case = {"weights": values.tolist(), "limits": []}
    if random.random() < 0.75:
        case["edges"] = random.random((m - 1, n, n)) < random.choice([0.6, 0.8, 0.95])
    if rules and random.random() < 0.5:
        case["allowed"] = random.random((m, n, n)) < 0.9
    nodes = list(itertools.product(range(int(conflicts), m), range(n)))
    for _ in range(random.integers(4) if rules and nodes else 0):
        chosen = [nodes[at] for at in random.permutation(len(nodes))[: random.integers(2, 5)]]
        if conflicts:
            case["limits"].append(mbap.Limit(chosen, 1))
        else:
            amounts = {node: int(random.integers(-2, 5)) for node in chosen}
            tuples = None if random.random() < 0.6 else [int(random.integers(n))]
            case["limits"].append(mbap.Limit(amounts, int(random.integers(-1, 7)), tuples))
    if counting:
        case["limits"] += counting_limits(random, m, n)
    if penalties:
        case["penalties"] = random.integers(0, 3, (m, n, n)) * (random.random((m, n, 1)) < 0.5)
    return case


def counting_limits(random, m, n):
    """Limits that count others, which are shared and may count others in turn."""
    nodes, made = list(itertools.product(range(m), range(n))), []

    def limit(counts, cap):
        chosen = [nodes[at] for at in random.permutation(len(nodes))[: random.integers(5)]]
        amounts = {
            node: int(random.integers(-2, 4)) / int(random.choice([1, 2])) for node in chosen
        }
        tuples = None if random.random() < 0.8 else [int(random.integers(n))]
        counted = [made[at] for at in random.integers(len(made), size=counts)] if made else []
        return mbap.Limit(amounts, cap, tuples, counting=counted)

    for _ in range(random.integers(2, 7)):
        made.append(limit(random.integers(3), int(random.integers(-1, 3))))
    return [limit(4, int(random.integers(2, 5))) for _ in range(random.integers(1, 3))]


def excess(limit, path):
    if limit.tuples is not None and path[0] not in limit.tuples:
        return 0
    collected = sum(limit.coefficients.get(node, 0) for node in enumerate(path))
    return max(0, collected + sum(passes(each, path) for each in limit.counting) - limit.cap)


def passes(limit, path):
    return excess(limit, path) > 0


def random_costs(seed, m, n, prices=(1, 2, 0.25, 7, 22.37)):
    """Charges on nodes, on limits, and on limits that count others."""
    random, nodes = np.random.default_rng([seed, 2]), list(itertools.product(range(m), range(n)))

    def price():
        each = [prices[at] for at in random.integers(len(prices), size=n)]
        return each if random.random() < 0.4 else each[0]

    def limit(counting=()):
        amounts = {node: int(random.integers(-3, 9)) for node in nodes if random.random() < 0.4}
        tuples = None if random.random() < 0.7 else [int(random.integers(n))]
        return mbap.Limit(amounts, int(random.integers(-2, 8)), tuples, counting=counting)

    def table():
        return random.integers(4, size=(m, n, n)) * (random.random((m, n, 1)) < 0.5)

    amounts = [table() for _ in range(random.integers(3))]
    amounts += [limit() for _ in range(random.integers(3))]
    amounts += [limit([limit(), limit([limit()])])] * int(random.integers(2))
    charges = [mbap.Charge(each, price(), firm=random.random() < 0.3) for each in amounts]
    return mbap.Costs(charges, fixed=int(random.integers(2)) * 0.1)


def charged_to(costs, path):
    k, total = path[0], Fraction(0)
    for charge in costs.charges:
        price = charge.price[k] if isinstance(charge.price, list) else charge.price
        if isinstance(charge.on, mbap.Limit):
            total += Fraction(str(price)) * excess(charge.on, path)
        else:
            total += Fraction(str(price)) * sum(int(charge.on[j][i][k]) for j, i in enumerate(path))
    return total


def best_by_brute_force(case, exact=lambda weight: Fraction(str(weight))):
    """The least (penalty, heaviest load), or None. With costs, theirs comes between the two."""
    weights = case["weights"]
    m, n = len(weights), len(weights[0])
    price = {}
    for path in itertools.product(range(n), repeat=m):
        k, held = path[0], list(enumerate(path))
        fits = "edges" not in case or all(case["edges"][j][u][path[j + 1]] for j, u in held[:-1])
        fits &= "allowed" not in case or all(case["allowed"][j][i][k] for j, i in held)
        fits &= not any(passes(limit, path) for limit in case.get("limits", ()))
        if fits:
            penalty = sum(case["penalties"][j][i][k] for j, i in held) if "penalties" in case else 0
            cost = [charged_to(case["costs"], path)] if "costs" in case else []
            price[path] = (penalty, *cost, sum(exact(weights[j][i]) for j, i in held))
    found = []
    for orders in itertools.product(itertools.permutations(range(n)), repeat=m - 1):
        paths = list(zip(range(n), *orders, strict=True))
        if all(path in price for path in paths):
            *sums, loads = zip(*map(price.get, paths), strict=True)
            found.append((*map(sum, sums), max(loads)))
    return min(found, default=None)


def assert_agrees(case, **options):
    instance, best = mbap.Instance(**case), best_by_brute_force(case)
    solution = mbap.solve(instance, **options)
    if best is None:
        assert solution.status == "infeasible"
        assert solution.explanation
    else:
        assert solution.status == "optimal"
        assert (solution.penalty or 0, solution.objective) == (best[0], float(best[-1]))
        if "costs" in case:
            assert solution.cost == float(best[1] + Fraction(str(case["costs"].fixed)))
        assert mbap.verify(instance, solution)


def random_comfort(seed, m, n, tolerance=0):
    random = np.random.default_rng([seed, 1])
    busy = random.random((m, n)) < 0.7
    nodes = list(itertools.product(range(m), range(n)))

    def some_nodes():
        if random.random() < 0.4:  # as a count of days worked has them
            return {node: 2 for node in nodes if busy[node]}
        return {node: int(random.integers(-4, 7)) / 2 for node in nodes if random.random() < 0.4}

    def some_tuples():
        return None if random.random() < 0.6 else random.permutation(n)[: random.integers(n) + 1]

    steps = [
        mbap.StepPrice(
            np.where(busy, random.integers(4, size=(m, n)), np.nan), *random.integers(9, size=2)
        )
        for _ in range(random.integers(3))
    ]
    limits = [
        mbap.PricedLimit(
            some_nodes(),
            int(random.integers(-2, 6)) / 2,
            some_tuples(),
            price=int(random.integers(9)),
            square_price=int(random.integers(3)),
            both_ways=random.random() < 0.3,
            steps={j: -1 for j in range(m - 1) if random.random() < 0.3},
        )
        for _ in range(random.integers(4))
    ]
    return mbap.Comfort(steps, limits, tolerance, busy, some_tuples())


def path_cost(comfort, path):
    if comfort.tuples is not None and path[0] not in comfort.tuples:
        return 0
    held, cost = list(enumerate(path)), 0
    for step, (u, v) in itertools.product(comfort.steps, itertools.pairwise(held)):
        if not math.isnan(apart := abs(step.values[u] - step.values[v])):
            cost += step.per_unit * apart + step.per_change * (apart != 0)
    for limit in comfort.limits:
        if limit.tuples is None or path[0] in limit.tuples:
            used = sum(limit.nodes.get(node, 0) for node in held)
            for j, amount in limit.steps.items():
                used += amount * (comfort.busy[held[j]] and comfort.busy[held[j + 1]])
            excess = abs(used - limit.cap) if limit.both_ways else max(0, used - limit.cap)
            cost += limit.price * excess + limit.square_price * excess**2
    return cost
