"""The level of cost, on every engine that takes it."""

from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from examples.benchmarks.campaign.engines import ENGINES
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.columns.engine import ground
from mbap_plugin.engines.columns.mix import THOROUGH, Mix
from mbap_plugin.engines.columns.tree import Tree
from mbap_plugin.engines.conclusion import conclude
from mbap_plugin.engines.lines import tolling
from mbap_plugin.engines.lines.paths import finished
from mbap_plugin.engines.portfolio.methods import auto
from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.portfolio.table import ANNEALING
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.greedy import greedy
from tests.columns import by_columns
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


def without_penalties(seed):
    return {name: value for name, value in priced_case(seed).items() if name != "penalties"}


def assert_bounded(run, case):
    """Returns the least cost, if there is a solution."""
    if (best := best_by_brute_force(case)) is None:
        assert run.best is None
        return None
    least, money = best[1] + Fraction(str(case["costs"].fixed)), run.instance.cost_table.in_money
    assert run.obstacle is None
    assert run.penalty > best[0] or money(run.cost_bound) <= least <= money(run.cost)
    return least


@examples(40)
@given(seeds)
def test_whole_lines_bound_the_cost(seed):
    cheap_bounds(run := Run(mbap.Instance(**(case := priced_case(seed))), Options()))
    if ENGINES["lines"].takes(run):
        run.follow(greedy(run), np.inf if seed % 2 else 0)
        ENGINES["lines"].close(run, None)
        assert_bounded(run, case)


def test_a_day_with_too_many_open_sums_is_given_up_before_it_is_worked_out(monkeypatch):
    sizes, distinct = [], tolling._distinct

    def measured(columns):
        sizes.append(len(columns[0]) * (len(columns) - 1))
        return distinct(columns)

    def largest_day():
        sizes.clear()
        for case in map(priced_case, range(12)):
            cheap_bounds(run := Run(mbap.Instance(**case), Options()))
            if ENGINES["lines"].takes(run):
                run.follow(greedy(run))
                ENGINES["lines"].close(run, None)
                assert_bounded(run, case)
        return max(sizes, default=0)

    monkeypatch.setattr(tolling, "_distinct", measured)
    monkeypatch.setattr(tolling, "_MOST_VALUES", largest_day() // 2)
    assert 0 < largest_day() <= tolling._MOST_VALUES


@examples(60)
@given(seeds)
def test_columns_bound_the_cost(seed):
    case = without_penalties(seed)
    if run := by_columns(mbap.Instance(**case)):
        assert_bounded(run, case)


@examples(25)
@given(seeds)
def test_columns_bound_the_cost_after_a_descent_for_lack_of_time(seed):
    case = without_penalties(seed)
    with mock.patch("mbap_plugin.engines.columns.engine._TOO_FEW_ROUNDS", (10**12, 10**12)):
        if run := by_columns(mbap.Instance(**case)):
            assert_bounded(run, case)


def test_whole_lines_in_turn_move_a_tuple_to_the_node_that_is_worth_more():
    wish = mbap.Charge(mbap.Limit([(1, 0)], 0, [0]), 5)
    run = Run(mbap.Instance([[0, 0], [0, 1]], costs=mbap.Costs([wish], spare=1)), Options())
    mix = Mix(*finished(ground(run)), 1.0, 0)
    mix.jump(mix.letters.spelt(np.array([[0, 0], [1, 1]])), np.array([1.0]))
    finished(mix.respond(2.0))
    lines, cost, misfit = mix.rounded()
    assert (mix.letters.dealt(lines)[0, 1], mix.letters.in_units(cost), misfit) == (1, 0, 0)


@examples(40)
@given(seeds)
def test_branching_on_columns_bounds_the_cost_from_any_solution(seed):
    """The greedy's is seldom the best, so a branch that is closed wrongly shows."""
    run = Run(mbap.Instance(**(case := without_penalties(seed))), Options())
    run.follow(greedy(run))
    if run.best is not None and run.instance.m > 1 and (shared := finished(ground(run))):
        finished((mix := Mix(*shared, 1.0, seed)).seek(mix.everyone, *THOROUGH))
        run.follow(Tree(run, mix, lambda: None).search(), 500)
        assert_bounded(run, case)


def test_branching_closes_a_gap_that_the_best_mix_leaves():
    """One tuple wants to keep its node, and the other to change. Halves of lines can do both."""
    pairs = [[(j, i), (j + 1, 1 - i)] for j in (1, 2) for i in (0, 1)]
    wishes = [mbap.Limit(pair, 1, [0]) for pair in pairs]
    wishes += [mbap.Limit([(1, i), (3, i)], 1, [1]) for i in (0, 1)]
    costs = mbap.Costs([mbap.Charge(wish, 5) for wish in wishes])
    case = {"weights": [[0, 0]] * 4, "limits": [], "costs": costs}
    run = by_columns(mbap.Instance(**case), 10**6)
    assert run.instance.cost_table.in_money(run.cost_bound) == assert_bounded(run, case) == 5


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
