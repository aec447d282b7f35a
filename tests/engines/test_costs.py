"""The level of cost, on every engine that takes it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from examples.benchmarks.campaign.engines import ENGINES
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.conclusion import conclude
from mbap_plugin.engines.portfolio.methods import auto
from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.portfolio.table import ANNEALING
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.greedy import greedy
from tests.oracles import (
    assert_agrees,
    best_by_brute_force,
    examples,
    random_case,
    random_comfort,
    random_costs,
    seeds,
)

pytestmark = pytest.mark.logic
AWKWARD = (0.0001, 3, 999_983.37, 17.2308)


def priced_case(seed):
    case = random_case(seed, penalties=seed % 3 == 0, counting=seed % 5 == 0)
    prices = {"prices": AWKWARD} if seed % 4 == 1 else {}
    return case | {"costs": random_costs(seed, *np.shape(case["weights"]), **prices)}


@examples(120)
@given(seeds)
def test_auto_proves_the_penalty_the_cost_and_the_load_in_turn(seed):
    assert_agrees(priced_case(seed))


@pytest.mark.parametrize("name", ["M1", "M2", "cpsat"])
def test_each_exact_model_states_the_cost(name):
    with Worker() as worker:

        @examples(25)
        @given(seeds)
        def agrees(seed):
            best = best_by_brute_force(case := priced_case(seed))
            cheap_bounds(run := Run(instance := mbap.Instance(**case), Options()))
            run.follow(greedy(run), np.inf if seed % 2 else 0)
            ENGINES[name].close(run, worker)
            assert run.settled()
            assert not run.distrusted
            if best is not None:
                cost = instance.cost_table.in_money(run.cost) - instance.costs.fixed
                assert (run.penalty, cost, run.objective) == best

        agrees()


@examples(25)
@given(seeds)
def test_the_search_finds_the_least_cost(seed):
    best = best_by_brute_force(case := priced_case(seed) | {"limits": []})
    if best is not None:
        target = float(best[1] + Fraction(str(case["costs"].fixed)))
        run = Run(mbap.Instance(**case), Options(seed=seed))
        run.raise_penalty_bound(best[0])
        cheap_bounds(run)
        run.follow(greedy(run))
        steps = ANNEALING.steps(run, Profile(run.instance), 0)
        for _ in range(60):
            if run.best is not None and float(run.instance.cost_table.in_money(run.cost)) == target:
                return
            run.follow(steps, 1)
        assert run.instance.m == 1


@examples(20)
@given(seeds)
def test_costs_survive_json(seed):
    instance = mbap.Instance(**priced_case(seed))
    instance = instance.replace(costs=replace(instance.costs, ties={(0, 0): range(instance.n)}))
    again = mbap.Instance.from_json(instance.to_json())
    tuples = np.indices((instance.n, instance.m))[0]
    assert again.to_json() == instance.to_json()
    assert again.cost(tuples) == instance.cost(tuples)


@examples(30)
@given(seeds)
def test_a_tolerance_is_kept_and_buys_nothing_firm(seed):
    case = priced_case(seed)
    instance = mbap.Instance(**case, comfort=random_comfort(seed, *np.shape(case["weights"])))
    hints = mbap.Hints(cost_tolerance=lambda *_: Fraction(9))
    solution = conclude(Run(instance, Options(), hints=hints), auto)
    if (cheapest := solution.cheapest) is not None:
        assert cheapest.status == "optimal"
        assert solution.status == "feasible"
        assert cheapest.cost < solution.cost <= cheapest.cost + 9
        assert solution.penalty == cheapest.penalty
        assert instance.firm_cost(solution.tuples) <= instance.firm_cost(cheapest.tuples)
    assert solution.status == "infeasible" or mbap.verify(instance, solution)


def test_a_tolerance_buys_a_lighter_load():
    costs = mbap.Costs([mbap.Charge({(1, 0): [0, 3]})])
    run = Run(mbap.Instance([[9, 0], [9, 0]], costs=costs), Options())
    assert conclude(run, auto).objective == 18
    run = Run(run.instance, Options(), hints=mbap.Hints(cost_tolerance=lambda *_: Fraction(3)))
    solution = conclude(run, auto)
    assert (solution.objective, solution.cost, solution.cost_lower_bound) == (9, 3, 0)
    assert mbap.Solution.from_json(solution.to_json()).cheapest.objective == 18


def test_ties_decide_only_between_equal_costs():
    ties = {(1, 0): [5, 0, 0], (1, 1): [0, 1, 1]}
    costs = mbap.Costs([mbap.Charge({(1, 0): [0, 1, 1]}, 0.01)], ties=ties)
    solution = mbap.solve(mbap.Instance(np.zeros((2, 3)), costs=costs))
    assert (solution.status, solution.cost, solution.tuples[0, 1]) == ("optimal", 0, 0)


def test_prices_too_fine_to_add_exactly_are_rounded_down():
    charges = [mbap.Charge({(1, 0): [1, 1]}, 1e12), mbap.Charge({(1, 1): [1, 2]}, 1 / 3)]
    instance = mbap.Instance(np.zeros((2, 2)), costs=mbap.Costs(charges))
    assert not instance.cost_table.exact
    assert 1e12 + 0.32 < mbap.solve(instance).cost_lower_bound <= 1e12 + 1 / 3


@pytest.mark.parametrize(
    ("charge", "message"),
    [
        (mbap.Charge({}, -1), r"costs.charges\[0\]: -1 is not a finite"),
        (mbap.Charge({}, [1, 2, 3]), "has 3 prices for 2 tuples"),
        (mbap.Charge(mbap.Limit({(1, 0): 0.5}, 0)), "not a whole number"),
        (mbap.Charge(mbap.Window({}, 0)), "has no cycle"),
    ],
)
def test_faulty_charges_are_named(charge, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.Instance(np.zeros((2, 2)), costs=mbap.Costs([charge]))
