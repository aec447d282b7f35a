"""Instances with a cycle, against brute force: any windows, events, limits and large numbers."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from examples.benchmarks.campaign import brute_force
from examples.benchmarks.campaign.cases import RINGS, random_cycle
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.options import Options
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.annealing.schedule import anneal
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.cycles.network import network
from tests.oracles import counting_limits, examples, path_cost, random_comfort, seeds

pytestmark = pytest.mark.logic


def random_instance(seed, scale=1):
    random = np.random.default_rng(seed)
    lengths, m = RINGS[seed % 6]
    n, cycle = sum(lengths), random_cycle(random, lengths, m, scale)
    amounts = {(int(random.integers(3)), 1): random.integers(-3, 6, n) / 2}
    counting = [(event, int(random.integers(3))) for event in range(len(cycle.events))]
    priced = Window(amounts, 1.5, counting, price=2, square_price=1, both_ways=seed % 2 == 0)
    return mbap.Instance(
        random.integers(0, 9, (m, n)) * scale + random.integers(2, size=(m, n)),
        random.random((m - 1, n, n)) < 0.95,
        allowed=random.random((m, n, n)) < 0.98,
        limits=counting_limits(random, m, n) if random.random() < 0.5 else [],
        penalties=random.integers(3, size=(m, n, n)) // 2 if random.random() < 0.3 else None,
        cycle=replace(cycle, priced=[priced]),
    )


def splits(instance):
    line = range(instance.n)
    orders = itertools.product(itertools.permutations(line), repeat=instance.m - 1)
    return np.array([np.column_stack([line, *layers]) for layers in orders])


def solutions(instance):
    tuples, plain = splits(instance), instance.replace(cycle=None)
    kept = brute_force.keeps_cycle(instance.cycle, tuples.transpose(2, 0, 1))
    return [each for each in tuples[kept] if not first_violation(plain, each)]


def cost(instance, comfort, tuples):
    """The first step of each tuple comes from the last node of the one before."""
    total, counted = 0, range(instance.n) if comfort.tuples is None else comfort.tuples
    for ring in np.split(tuples, np.cumsum(instance.cycle.lengths)[:-1]):
        nodes = ring.T[:, None, :]
        passed = brute_force.events_passed(instance.cycle, nodes)
        (window,) = instance.cycle.priced
        overs = brute_force.collected(window, nodes, passed)[0] - window.cap
        for path, before, over in zip(ring.tolist(), np.roll(ring, 1, axis=0), overs, strict=True):
            steps = [replace(step, values=np.array(step.values)) for step in comfort.steps]
            for step in steps:
                step.values[0] = step.values[-1, before[-1]]
            excess = (abs(over) if window.both_ways else max(0, over)) * (path[0] in counted)
            total += path_cost(replace(comfort, steps=steps), path)
            total += window.price * excess + window.square_price * excess**2
    return total


@examples(20)
@given(seeds)
def test_the_checker_and_json(seed):
    instance = random_instance(seed).replace(edges=None, allowed=None, limits=())
    stored, tuples = mbap.Instance.from_json(instance.to_json()), splits(instance)[::11]
    kept = brute_force.keeps_cycle(instance.cycle, tuples.transpose(2, 0, 1))
    assert [first_violation(stored, each) is None for each in tuples] == kept.tolist()


def test_an_event_is_complete_before_it_is_counted_though_it_counts_a_later_one():
    always = Window({}, -1)
    events = [Window({}, 0, [(2, 1)]), Window({}, 0, [(0, 0)]), always]
    cycle = Cycle([2], windows=[Window({}, 0, [(1, 0)])], events=events)
    instance = mbap.Instance(np.ones((2, 2)), cycle=cycle)
    assert instance.sums.usage_over_caps(splits(instance)[0]).tolist() == [[1, 1, 1, 1]] * 2


@examples(20)
@given(seeds)
def test_annealing_reaches_the_optimum(seed):
    instance = random_instance(seed, scale=10**9 + 7 if seed % 7 == 0 else 1)
    assume(ranks := [(instance.penalty(x), instance.heaviest(x)) for x in solutions(instance)])
    run = mbap.Run(instance, Options(seed=seed))
    steps = anneal(LayerWalker(run, splits(instance)[0], 0))
    for _ in range(200):
        if (run.penalty, run.objective) != min(ranks):
            next(steps)
    assert (run.penalty, run.objective) == min(ranks)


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


@pytest.mark.parametrize("back", [2, 3, 5])
@pytest.mark.parametrize("n", [1, 3])
def test_amounts_of_nothing_far_back_leave_the_flow_its_walks(n, back):
    """The table of sums drops such amounts, so it does not show how far a window looks back."""
    ones = np.ones(n, int)
    window = Window({(1, 1): ones, (1, 2): 2 * ones, (back, 3): 0 * ones}, 3)
    instance = mbap.Instance(np.ones((4, n)), cycle=Cycle([n], windows=[window]))
    arcs = network(instance, instance.cycle, 1000, by_edges=True)
    assert arcs.day.tolist() == [0, 1, 2]


@examples(15)
@given(seeds)
def test_every_combination_of_sums_gives_its_least_cost_when_loads_are_free(seed):
    """Limits, windows, penalties, priced limits with steps, and comfort for only some tuples."""
    instance = random_instance(seed)
    comfort = random_comfort(seed, instance.m, instance.n)
    instance = instance.replace(weights=0 * instance.weights, comfort=comfort)
    assume(legal := solutions(instance))
    start = min(legal, key=instance.penalty)
    solution = mbap.solve(instance, method="search", start=start, gap=math.inf)
    least = min((instance.penalty(each), cost(instance, comfort, each)) for each in legal)
    assert solution.discomfort == cost(instance, comfort, solution.tuples)
    assert (solution.penalty or 0, solution.discomfort) == least


def test_auto_proves_the_least_penalty_of_a_cycle_and_then_its_load():
    cases = (x for x in map(random_instance, itertools.count(2)) if x.penalties and x.n > 2)
    instance = next(each for each in cases if len(solutions(each)) > 10)
    solution = mbap.solve(instance)
    least = min((instance.penalty(each), instance.heaviest(each)) for each in solutions(instance))
    assert (solution.status, solution.penalty, solution.objective) == ("optimal", *least)


def test_what_a_cycle_cannot_have_is_refused():
    weights, ones = np.ones((3, 2)), np.ones(2, int)
    with pytest.raises(mbap.InputError, match="add up to 2"):
        mbap.Instance(weights, cycle=Cycle([3]))
    with pytest.raises(mbap.InputError, match="cannot count event 0"):
        mbap.Instance(weights, cycle=Cycle([2], events=[Window({}, 0, [(0, 0)])]))
    with pytest.raises(mbap.InputError, match="not a whole number"):
        mbap.Instance(weights, cycle=Cycle([2], windows=[Window({(0, 1): ones / 2}, 1)]))
    with pytest.raises(mbap.InputError, match="cannot join one tuple to the next"):
        mbap.solve(mbap.Instance(weights, cycle=Cycle([2])), method="greedy")
