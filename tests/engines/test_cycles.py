"""Instances with a cycle, against brute force: any windows, events, limits and large numbers."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import mbap_plugin as mbap
from examples.benchmarks.campaign.engines import ENGINES, in_worker
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.options import Options
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.cycles.annealing import anneal
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.solvers.catalogue import CYCLE_FLOW
from tests.oracles import counting_limits, seeds


def by_flow(run, worker):
    """It is asked again for the least load, unless its first solution is near it."""
    for _ in range(2):
        if not run.settled():
            in_worker(CYCLE_FLOW)(run, worker)


CLOSERS = {name: ENGINES[name].close for name in ("M1", "M2", "cpsat")} | {"flow": by_flow}


def random_instance(seed, *, cycle_alone=False, scale=1):
    random = np.random.default_rng(seed)
    lengths, days = [([1], 3), ([2], 5), ([3], 3), ([1, 2], 3), ([4], 2), ([2, 2], 2)][seed % 6]
    n = sum(lengths)

    def window(events, earlier, least_cap):
        places = [(int(random.integers(3)), int(random.integers(days)) + 1) for _ in range(3)]
        amounts = {
            x: random.integers(-1, 3, n) * scale + random.integers(2, size=n) for x in places
        }
        counting = [(e, int(random.integers(e >= earlier, 3))) for e in range(events)]
        counting = [each for each in counting if random.random() < 0.5]
        return Window(amounts, int(random.integers(least_cap, least_cap + 4)) * scale, counting)

    count = int(random.integers(3))
    events = [window(count, earlier, 1) for earlier in range(count)]
    priced = Window(window(0, 0, 0).amounts, 1.5, price=2, square_price=1, both_ways=seed % 2 == 0)
    cycle = Cycle(
        lengths, random.random((n, n)) < 0.85, [window(count, count, 4)], events, [priced]
    )
    weights = random.integers(0, 9, (days + 1, n)) * scale + random.integers(2, size=(days + 1, n))
    edges = random.random((days, n, n)) < 0.93
    if cycle_alone:
        weights[0], edges[0] = 0, True
        return mbap.Instance(weights, edges, cycle=cycle)
    allowed = random.random((days + 1, n, n)) < 0.97
    limits = counting_limits(random, days + 1, n) if random.random() < 0.5 else []
    return mbap.Instance(weights, edges, allowed=allowed, limits=limits, cycle=cycle)


def keeps_cycle(cycle, tuples):
    """Some choice of the events passed must be consistent, and keep the windows."""
    rings = [ring.tolist() for ring in np.split(tuples, np.cumsum(cycle.lengths)[:-1])]
    return all(keeps_ring(cycle, ring) for ring in rings)


def keeps_ring(cycle, ring):
    size = len(ring)
    if not all(cycle.edges[ring[k - 1][-1], ring[k][1]] for k in range(size)):
        return False

    def passes(window, k, passed):
        held = sum(x[ring[(k - back) % size][j]] for (back, j), x in window.amounts.items())
        return (
            held + sum((e, (k - back) % size) in passed for e, back in window.counting) > window.cap
        )

    places, passed = list(itertools.product(range(len(cycle.events)), range(size))), set()
    while more := {(e, k) for e, k in places if passes(cycle.events[e], k, passed)} - passed:
        passed |= more
    return not any(passes(window, k, passed) for window in cycle.windows for k in range(size))


def solutions(instance):
    line, plain = range(instance.n), instance.replace(cycle=None)
    for layers in itertools.product(itertools.permutations(line), repeat=instance.m - 1):
        tuples = np.column_stack([line, *layers])
        if keeps_cycle(instance.cycle, tuples) and not first_violation(plain, tuples):
            yield tuples


def optimum(instance):
    return min(map(instance.heaviest, solutions(instance)), default=None)


@settings(max_examples=20)
@given(seeds)
def test_the_checker_and_json(seed):
    instance = random_instance(seed, cycle_alone=True).replace(edges=None)
    stored, random = mbap.Instance.from_json(instance.to_json()), np.random.default_rng(seed)
    for _ in range(20):
        tuples = np.tile(np.arange(instance.n)[:, None], instance.m)
        tuples[:, 1:] = random.permuted(tuples[:, 1:], axis=0)
        assert (first_violation(stored, tuples) is None) == keeps_cycle(instance.cycle, tuples)


@pytest.mark.parametrize("engine", ["M1", "M2", "cpsat", "flow", "annealing"])
def test_each_engine_alone(engine, first_seed=0):
    with Worker() as worker:
        for seed in range(first_seed, first_seed + 21):
            scale = 10**9 + 7 if seed % 7 == 0 else 1
            instance = random_instance(seed, cycle_alone=engine == "flow", scale=scale)
            run, best = mbap.Run(instance, Options(seed=seed)), optimum(instance)
            cheap_bounds(run)
            if engine == "annealing":
                steps = anneal(run)
                for _ in range(200):
                    if run.objective != best:
                        next(steps)
            else:
                CLOSERS[engine](run, worker)
                assert run.settled()
            assert run.objective == best


def test_a_walk_that_lies_wholly_on_one_side_of_a_cut_is_not_lost():
    """Nodes are 0, 1 or 2, twice each a day. Only equal ones, or 0 and 1, may be neighbours."""
    sort = np.repeat([0, 1, 2], 2)
    joined = (sort[:, None] == sort) | (sort[:, None] + sort == 1)
    for lengths, status in (([4, 2], "optimal"), ([2, 2, 2], "optimal"), ([3, 3], "infeasible")):
        instance = mbap.Instance(
            np.zeros((3, 6)), [joined | True, joined], cycle=Cycle(lengths, joined)
        )
        solution = mbap.solve(instance)
        assert solution.status == status
        assert "flow" in (solution.found_by, solution.proved_by)


@settings(max_examples=8)
@given(seeds)
def test_the_least_cost_is_found_when_loads_are_free(seed):
    instance = random_instance(seed)
    values = np.random.default_rng(seed).integers(9, size=instance.weights.shape)
    limit = mbap.PricedLimit([(1, 0), (2, 0)], 1, price=5)
    comfort = mbap.Comfort([mbap.StepPrice(values, per_unit=1, per_change=2)], [limit])
    instance = instance.replace(weights=0 * values, comfort=comfort)
    if costs := list(map(instance.discomfort, solutions(instance))):
        assert mbap.solve(instance, method="search").discomfort == pytest.approx(min(costs))


def test_what_a_cycle_cannot_have_is_refused():
    weights, ones = np.ones((3, 2)), np.ones(2, int)
    with pytest.raises(mbap.InputError, match="add up to 2"):
        mbap.Instance(weights, cycle=Cycle([3]))
    with pytest.raises(mbap.InputError, match="cannot count event 0"):
        mbap.Instance(weights, cycle=Cycle([2], events=[Window({}, 0, [(0, 0)])]))
    with pytest.raises(mbap.InputError, match="not a whole number"):
        mbap.Instance(weights, cycle=Cycle([2], windows=[Window({(0, 1): ones / 2}, 1)]))
    with pytest.raises(mbap.InputError, match="no penalties"):
        mbap.Instance(weights, penalties={(1, 0): ones}, cycle=Cycle([2]))
    with pytest.raises(mbap.InputError, match="cannot join one tuple to the next"):
        mbap.solve(mbap.Instance(weights, cycle=Cycle([2])), method="greedy")
