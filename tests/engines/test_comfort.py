"""Comfort on bare instances, against a brute force that prices each path on its own."""

import itertools
import math
import threading

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.engines.annealing.pace import Pace
from mbap_plugin.engines.annealing.team import Team
from tests.oracles import (
    best_by_brute_force,
    examples,
    path_cost,
    random_case,
    random_comfort,
    seeds,
)

pytestmark = pytest.mark.logic

AMPLE = 10**6  # a tolerance under which any loads will do


def solutions(case):
    """Each legal solution, with its penalty."""
    m, n = np.shape(case["weights"])
    for orders in itertools.product(itertools.permutations(range(n)), repeat=m - 1):
        paths = list(zip(range(n), *orders, strict=True))
        held = [(j, i, path[0]) for path in paths for j, i in enumerate(path)]
        steps = [(j, *path[j : j + 2]) for path in paths for j in range(m - 1)]
        fits = "edges" not in case or all(case["edges"][step] for step in steps)
        fits = fits and ("allowed" not in case or all(case["allowed"][each] for each in held))
        if fits and all(
            sum(limit.coefficients.get(node, 0) for node in enumerate(path)) <= limit.cap
            for limit in case["limits"]
            for path in paths
            if limit.tuples is None or path[0] in limit.tuples
        ):
            yield paths, sum(case["penalties"][x] for x in held) if "penalties" in case else 0


@examples(60)
@given(seeds)
def test_the_least_cost_is_found_when_loads_are_free(seed):
    case = random_case(seed, penalties=seed % 4 == 0)
    comfort = random_comfort(seed, *np.shape(case["weights"]), AMPLE)
    instance = mbap.Instance(**case, comfort=comfort)
    solution = mbap.solve(instance)
    ranks = [(p, sum(path_cost(comfort, x) for x in paths)) for paths, p in solutions(case)]
    if not ranks:
        assert solution.status == "infeasible"
        return
    assert mbap.verify(instance, solution)
    assert solution.discomfort == sum(path_cost(comfort, x) for x in solution.tuples.tolist())
    assert (solution.penalty or 0, solution.discomfort) == min(ranks)
    lightest = solution.without_tolerance or solution
    assert (lightest.status, lightest.objective) == ("optimal", best_by_brute_force(case)[1])
    assert (solution.status == "optimal") == (solution.without_tolerance is None)


@pytest.mark.parametrize(
    "weights",
    [
        None,
        lambda random, shape: random.integers(10**13, 10**13 + 4, shape),
        lambda random, shape: random.integers(1, 4, shape) / 7,
        lambda random, shape: np.sqrt(random.integers(1, 5, shape)) + 1e-15 * random.random(shape),
    ],
    ids=["small", "large", "sevenths", "rounded"],
)
@examples(12)
@given(seeds)
def test_without_a_tolerance_the_verdict_is_untouched(weights, seed):
    bare = mbap.Instance(**random_case(seed, penalties=seed % 3 == 0, weights=weights))
    instance = bare.replace(comfort=random_comfort(seed, bare.m, bare.n))
    before, after = mbap.solve(bare, workers=1), mbap.solve(instance, workers=1)
    for name in ("status", "objective", "lower_bound", "penalty"):
        assert getattr(after, name) == getattr(before, name)
    if after.solved:
        assert mbap.verify(instance, after)
        assert after.discomfort <= instance.discomfort(before.tuples)


def wide(tolerance=0, carried=0):
    """Steadiness pulls the loads apart, as like nodes weigh alike."""
    weights = np.random.default_rng(5).integers(300, 500, (8, 40))
    weights[0] = [carried] + [0] * 39
    values = np.vstack([np.full(40, np.nan), weights[1:]])
    return mbap.Instance(weights, comfort=mbap.Comfort([mbap.StepPrice(values, 1)], [], tolerance))


@pytest.mark.parametrize(("tolerance", "carried"), [(0, 0), (40, 0), (0, 900), (40, 900)])
def test_loads_stay_even_also_below_one_that_starts_heavy(tolerance, carried):
    instance = wide(tolerance, carried)
    before = mbap.solve(instance.replace(comfort=None), workers=1)
    after = mbap.solve(instance, workers=1)
    assert after.objective <= before.objective + tolerance
    assert after.discomfort < 0.9 * instance.discomfort(before.tuples)
    for among in (slice(None), slice(1, None)):
        growth = np.ptp(after.loads[among]) - np.ptp(before.loads[among])
        assert growth <= 2 * tolerance + 0.01 * before.loads[among].mean()


def test_a_seed_repeats_and_another_differs():
    first, again, other = (mbap.solve(wide(40), workers=1, seed=s).tuples for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_a_cancelled_search_returns_a_solution_within_the_tolerance(monkeypatch):
    cancel, walk, slices = threading.Event(), Team.anneal, []

    def walk_and_cancel(self, params, count, *more):
        walk(self, params, count, *more)
        slices.append(count)
        if len(slices) == 30:
            cancel.set()

    monkeypatch.setattr(Team, "anneal", walk_and_cancel)
    solution = mbap.solve(instance := wide(40), cancel=cancel)
    assert len(slices) == 30
    assert mbap.verify(instance, solution)
    assert solution.objective <= solution.lower_bound + 40
    assert solution.notes == ("The run was stopped early.",)


def test_time_is_held_back_only_once_there_is_a_solution():
    run = mbap.Run(mbap.Instance([[1]]), Options(time_limit=1000))
    run.hold_back(600)
    assert run.time_left() > 900
    run.offer([[0]])
    assert 500 < run.time_left() < 601


def test_comfort_gets_its_turn_when_the_load_cannot_be_proven():
    def restless(run):
        run.offer(np.tile(np.arange(40)[:, None], 8))
        while not run.finished():
            threading.Event().wait(0.001)

    class Plugin:
        @mbap.hookimpl
        def mbap_engines(self):
            return {"restless": restless}

    instance = wide()
    solution = mbap.solve(instance, method="restless", plugins=[Plugin()], time_limit=2)
    assert solution.discomfort < instance.discomfort(np.tile(np.arange(40)[:, None], 8))


@pytest.mark.parametrize(("seconds", "hurried"), [(1000, False), (math.inf, False), (20, True)])
def test_a_round_that_would_be_late_skips_ahead_and_still_ends_cold(seconds, hurried):
    stages = []
    pace = Pace(lambda: seconds - len(stages))
    for progress in pace.stages(100, 0.8):
        stages.append(progress)
    assert (pace.hurried, len(stages) < 100, stages[0], stages[-1]) == (hurried, hurried, 0, 1)


@examples(15)
@given(seeds)
def test_an_instance_and_its_solution_survive_json(seed):
    weights = np.random.default_rng(seed).integers(30, size=(4, 3))
    instance = mbap.Instance(weights, comfort=random_comfort(seed, 4, 3, AMPLE))
    stored, solution = mbap.Instance.from_json(instance.to_json()), mbap.solve(instance)
    assert stored.to_json() == instance.to_json()
    assert stored.discomfort(solution.tuples) == solution.discomfort
    assert mbap.Solution.from_json(solution.to_json()).to_json() == solution.to_json()


def test_the_callers_later_edits_do_not_reach_an_instance():
    values, nodes = np.array([[0.0, 1], [1, 0]]), {(1, 0): 1}
    comfort = mbap.Comfort([mbap.StepPrice(values, 1)], [mbap.PricedLimit(nodes, 0, price=5)])
    instance = mbap.Instance([[1, 1], [1, 1]], comfort=comfort)
    values[:], nodes[1, 1] = 0, 9
    assert instance.replace().discomfort(np.array([[0, 0], [1, 1]])) == 7


@pytest.mark.parametrize(
    ("comfort", "message"),
    [
        (True, "not a Comfort"),
        (mbap.Comfort(tolerance=-1), "tolerance must be"),
        (mbap.Comfort(tuples=[2]), "tuples must list"),
        (mbap.Comfort(busy=[True]), r"busy must hold .* \(2, 2\)"),
        (mbap.Comfort([mbap.StepPrice([[1, 2], [3, math.inf]])]), r"steps\[0\]: each value"),
        (mbap.Comfort([], [mbap.Limit([(1, 0)], 1)]), "not a PricedLimit"),
        (mbap.Comfort([], [mbap.PricedLimit([(2, 0)], 1)]), r"limits\[0\]: \(2, 0\) is not"),
        (mbap.Comfort([], [mbap.PricedLimit([], [1, 2, 3])]), "3 caps for 2 tuples"),
        (mbap.Comfort([], [mbap.PricedLimit([], 1, price=math.nan)]), "price must be"),
        (mbap.Comfort([], [mbap.PricedLimit([], 1, steps={1: 1})]), "no step starts in layer 1"),
    ],
)
def test_bad_comfort_is_named(comfort, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.Instance([[1, 2], [3, 4]], comfort=comfort)
