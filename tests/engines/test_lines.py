"""The line engine's parts, each against brute force or a solver of linear programs."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import linear_sum_assignment, linprog

import mbap_plugin as mbap
from examples.benchmarks.campaign import brute_force, cases
from examples.benchmarks.campaign.engines import favoured
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.options import Options
from mbap_plugin.engines.lines import diagrams, graph, unfolding
from mbap_plugin.engines.lines.assignment import cheapest_assignment
from mbap_plugin.engines.lines.days import Days, in_digits
from mbap_plugin.engines.lines.proving import Prover
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.lines.repeating import repeat
from mbap_plugin.engines.lines.selection import selections
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.run import Run
from tests.oracles import examples, passes, seeds

pytestmark = pytest.mark.logic

RULES = ("allowed", "conflicts", "counting")


def finish(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def drawn(seed, *always):
    case = cases.draw(seed, RULES, ("limits", *always))
    assume(len(case.weights) > 1 and len(case.weights[0]) <= 5)
    return case, case.instance()


def sorts_of(instance, most, near=None):
    days = Days(instance, near)
    (sorts := Sorts(days, next(selections(days)))).refine(most)
    return sorts


def legal_lines(case, instance, k):
    n, m = instance.n, instance.m
    return {
        path
        for path in itertools.product([k], *[range(n)] * (m - 1))
        if all(instance.cut(j)[path[j], path[j + 1]] for j in range(m - 1))
        and (case.allowed is None or case.allowed[range(m), path, k].all())
        and not any(passes(limit, path) for limit in case.limits)
    }


def words(lines, crew, letters):
    """Those of all the crew's paths through the graph."""
    found, crews = [(lines.roots[crew], ())], len(lines.roots)
    for first, end in zip(lines.start[crew:-1:crews], lines.start[crew + 1 :: crews], strict=True):
        arcs = list(
            zip(lines.tail[first:end], lines.head[first:end], lines.letter[first:end], strict=True)
        )
        found = [(b, (*word, x % letters)) for at, word in found for a, b, x in arcs if a == at]
    return {word for _, word in found}


@pytest.mark.parametrize("most", [2, 9])
@examples(40)
@given(seeds)
def test_a_relaxed_graph_has_every_legal_line_and_a_cautious_one_no_other(most, seed):
    case, instance = drawn(seed)
    sorts = sorts_of(instance, most)
    assume((sorts.own < 0).all())
    relaxed, cautious = (finish(graph.unfolded(Relaxation(sorts, each))) for each in (0, 1))
    for k in range(instance.n):
        legal, crew, letters = (
            legal_lines(case, instance, k),
            sorts.days.crew[k],
            sorts.sort.max() + 2,
        )

        def spelt(path):
            return tuple(sorts.sort[day, node] for day, node in enumerate(path[1:]))

        assert set(map(spelt, legal)) <= words(relaxed, crew, letters)
        safe = words(cautious, crew, letters)
        usable = itertools.product([k], *map(np.flatnonzero, sorts.usable[:, crew]))
        assert {path for path in usable if spelt(path) in safe} <= legal
        assert most == 2 or safe == set(map(spelt, legal))


@pytest.mark.parametrize("penalties", ["penalties", "previous"])
@examples(40)
@given(seeds)
def test_any_prices_give_a_true_bound(penalties, seed):
    case, instance = drawn(seed, penalties)
    assume(best := brute_force.best(case))
    relaxation = Relaxation(sorts_of(instance, 1 + seed % 4, favoured(instance)))
    lines, random = finish(graph.unfolded(relaxation)), np.random.default_rng(seed)
    for size in (0, 1, 1e3, 1e6, 1e30, np.nan):
        prices = size * random.normal(size=relaxation.demand.size)
        units = np.array(relaxation.days.units)
        assert graph.lagrangian_bound(relaxation, lines, units, prices) <= best[0]


@examples(30)
@given(seeds)
def test_the_bound_is_that_of_the_linear_program_over_all_lines(seed):
    case, instance = drawn(seed, "previous")
    n, m = instance.n, instance.m
    assume(case.penalties.max() == 1)
    paths = [path for k in range(n) for path in legal_lines(case, instance, k)]
    assume(paths)
    holds = np.array([np.eye(n)[list(path)].ravel() for path in paths]).T
    costs = [case.penalties[range(1, m), path[1:], path[0]].sum() for path in paths]
    mix = linprog(costs, A_eq=holds, b_eq=np.ones(n * m))
    run, sorts = Run(instance, Options()), sorts_of(instance, n + 1, favoured(instance))
    finish(Prover(run, sorts.days).bound(sorts))
    assert (run.obstacle is None) == mix.success
    if mix.success:
        assert run.penalty_bound == np.ceil(mix.fun - 1e-6)


@pytest.mark.parametrize(
    ("row", "units"),
    [([0, 1, 1], [1]), ([0, 1, 50], [50, 1]), ([0, 6, 9], [3]), ([0, 1, 4], [1]), ([0, 0, 0], [1])],
)
def test_a_penalty_is_split_into_digits_only_where_none_can_carry(row, units):
    nodes = itertools.product((1, 2), range(3))
    instance = mbap.Instance(np.ones((3, 3)), penalties=dict.fromkeys(nodes, row))
    assert Days(instance).units == units
    assert sum(map(np.multiply, in_digits(6 * row[2], units), units)) == 6 * row[2]


def test_the_lesser_digit_is_bounded_even_where_the_greater_is_open():
    """Three nodes, of which no tuple may have two. Shares of two tuples could take them all."""
    penalties = {(j, 0): [1, 1, 100] for j in (1, 2, 3)}
    limits = [mbap.Limit([(a, 0), (b, 0)], 1, [0, 1]) for a, b in ((1, 2), (2, 3), (1, 3))]
    instance = mbap.Instance(np.ones((4, 3)), limits=limits, penalties=penalties)
    run = Run(instance, Options(), hints=Hints())
    run.offer([[0, 0, 1, 1], [1, 1, 2, 2], [2, 2, 0, 0]])
    finish(Prover(run, (sorts := sorts_of(instance, 3)).days).bound(sorts))
    assert (run.penalty, run.penalty_bound) == (201, 102)
    assert list(run.minor_bounds) == [range(200, 300)]
    assert run.minor_bounds[range(200, 300)] <= 201


def test_a_pool_that_fills_up_is_replaced_and_in_the_end_given_up(monkeypatch):
    random = np.random.default_rng(0)
    amounts = {node: int(random.integers(1000)) for node in np.ndindex(11, 4) if node[0]}
    instance = mbap.Instance(np.ones((11, 4)), limits=[mbap.Limit(amounts, 5000)])
    relaxation, sizes = Relaxation(sorts_of(instance, 5)), []
    monkeypatch.setattr(unfolding.diagrams, "empty_pool", _recording(diagrams.empty_pool, sizes))
    monkeypatch.setattr(graph, "_NODES_A_LETTER", 1)
    lines = finish(graph.unfolded(relaxation))
    assert len(sizes) > 1
    lightest = sum(min(amounts[j, i] for i in range(4)) for j in range(1, 11))
    costs = np.zeros(relaxation.cell.shape, int)
    for (j, i), amount in amounts.items():
        costs[j - 1, :, relaxation.sort[j - 1, i]] = amount
    assert graph.cheapest_lines(lines, costs)[0] == lightest
    assert 4990 < -graph.cheapest_lines(lines, -costs)[0] <= 5000
    monkeypatch.setattr(graph, "_LARGEST_POOL", 1000)
    assert finish(graph.unfolded(relaxation)) is None


def _recording(function, sizes):
    return lambda *arguments: (sizes.append(arguments[-1]), function(*arguments))[1]


@examples(40)
@given(seeds)
def test_the_assignment_is_the_cheapest(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 70))
    sort = random.integers(1 + seed % 4, size=n)
    costs = random.integers(-5, 50, (n, 4))[:, sort] + 1e4 * (random.random((n, n)) < 0.1)
    columns = cheapest_assignment(costs, sort)
    assert sorted(columns) == list(range(n))
    assert costs[range(n), columns].sum() == costs[linear_sum_assignment(costs)].sum()


def test_rolling_caps_with_no_slack_are_kept_by_repeating_one_period():
    random = np.random.default_rng(1)
    week = random.integers(1, 60, (4, 8))
    week[0] += week.sum(axis=0).max() - week.sum(axis=0)
    weights = np.vstack([np.zeros(8, int), *[random.permuted(week, axis=1)] * 5])
    limits = [
        mbap.Limit({(j, i): int(weights[j, i]) for j in range(x, x + 4) for i in range(8)}, cap)
        for x, cap in zip(range(1, 18), itertools.repeat(int(week[:, 0].sum())))
    ]
    run = Run(mbap.Instance(weights, limits=limits), Options())
    run.follow(repeat(run, 4), 500)
    assert Fraction(run.objective) == 5 * week[:, 0].sum()
