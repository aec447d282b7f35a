import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.instances import paper_instance
from tests.oracles import FIGURE_1, assert_agrees, best_by_brute_force, examples, random_case, seeds

pytestmark = pytest.mark.usefixtures("kept_workers")

EXACT = ["auto", "mip", "m1", "m2", "cpsat"]


@pytest.mark.parametrize("method", EXACT)
def test_figure_1_gives_17(method):
    solution = mbap.solve(FIGURE_1, method=method)
    assert (solution.status, solution.objective, solution.gap) == ("optimal", 17, 0)
    assert solution.tuples.tolist() == [[0, 0, 1], [1, 1, 0], [2, 2, 2]]


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("method", ["m1", "m2"])
@examples(12)
@given(seeds)
def test_the_formulations_agree_with_brute_force(method, rules, seed):
    assert_agrees(random_case(seed, rules=rules), method=method)


@pytest.mark.logic
@pytest.mark.parametrize(
    "kind", [{"rules": False}, {}, {"conflicts": True}, {"penalties": True}], ids=str
)
@examples(40)
@given(seeds)
def test_auto_agrees_with_brute_force(kind, seed):
    assert_agrees(random_case(seed, **kind))


@pytest.mark.parametrize("method", ["auto", "m1"])
@examples(8)
@given(seeds)
def test_large_and_decimal_weights_are_solved_exactly(method, seed):
    assert_agrees(
        random_case(
            seed, weights=lambda r, s: r.integers(1, 4, s) * 10**11 + r.integers(9, size=s)
        ),
        method=method,
    )
    assert_agrees(
        random_case(seed, weights=lambda r, s: r.integers(-99, 999, s) / 100), method=method
    )


@examples(8)
@given(seeds)
def test_optimal_holds_for_the_true_weights_even_where_they_are_rounded(seed):
    case = random_case(
        seed, rules=False, weights=lambda r, s: r.integers(1, 4, s) + r.random(s) / 1e14 + math.pi
    )
    best = best_by_brute_force(case, exact=Fraction)
    solution = mbap.solve(instance := mbap.Instance(**case))
    assert solution.solved == (best is not None)
    if best is not None and not instance.scale.exact:
        assert solution.lower_bound <= float(best[1]) <= solution.objective
        assert (instance.heaviest(solution.tuples) == best[1]) or solution.status == "feasible"


def test_irrational_weights_can_be_proven_optimal():
    assert mbap.solve(mbap.Instance([[math.pi] * 5000, [math.e] * 5000])).status == "optimal"
    assert (
        mbap.solve(mbap.Instance(np.sqrt([[2, 3, 5], [7, 11, 13], [17, 19, 23]]))).status
        == "optimal"
    )


@pytest.mark.parametrize(("kind", "formulation"), [("sparse", "M2"), ("dense", "M1")])
def test_mip_chooses_by_density(kind, formulation):
    for n in (10, 30):
        assert mbap.solve(paper_instance(n, 5, kind, 1), method="greedy").formulation == formulation
    assert mbap.solve(paper_instance(4, 4, "dense", 1), method="mip").formulation == "M1"
    assert mbap.solve(paper_instance(10, 5, "sparse", 3), method="mip").proved_by == "M2"


@given(seeds)
def test_two_layers_need_no_mip(seed):
    random = np.random.default_rng(seed)
    case = {
        "weights": random.integers(50, size=(2, 5)).tolist(),
        "edges": random.random((1, 5, 5)) < 0.6,
    }
    assert_agrees(case | {"allowed": random.random((2, 5, 5)) < 0.95}, method="greedy")


def test_a_missing_matching_names_the_nodes():
    edges = [[(0, 0), (1, 1), (2, 2)], [(0, 0), (1, 0), (2, 1), (2, 2)]]
    solution = mbap.solve(mbap.Instance(np.ones((3, 3)), edges))
    assert (
        "2 nodes of layer 1 (0 and 1) compete for 1 partner in layer 2 (0)" in solution.explanation
    )
    assert solution.objective is None
    with pytest.raises(mbap.NoSolutionError, match="compete"):
        _ = solution.tuples


def test_the_greedy_gives_the_lightest_tuple_the_heaviest_node():
    solution = mbap.solve(mbap.Instance([[1, 5, 9], [2, 3, 4]]), method="greedy")
    assert solution.tuples[:, 1].tolist() == [2, 1, 0]


@given(seeds)
def test_the_greedy_keeps_its_guarantees(seed):
    case = random_case(seed, rules=False, weights=lambda r, s: r.integers(0, 10, s) ** 2)
    m, n = np.shape(case["weights"])
    complete = {"weights": case["weights"]}
    greedy = mbap.solve(mbap.Instance(**complete), method="greedy")
    assert greedy.objective <= (2 - Fraction(1, n)) * best_by_brute_force(complete)[1]
    if m == 3 and (best := best_by_brute_force(case)):
        assert mbap.solve(mbap.Instance(**case), method="greedy").objective <= 2 * best[1]


def test_a_gap_ends_the_run_as_feasible():
    solution = mbap.solve(paper_instance(30, 15, "sparse", 1), gap=0.1)
    assert solution.status == "feasible"
    assert 0 < solution.gap <= 0.1


def test_a_start_is_kept_and_checked():
    instance = paper_instance(10, 10, "sparse", 2)
    best = mbap.solve(instance)
    again = mbap.solve(instance, start=best, method="greedy")
    assert (again.objective, again.found_by) == (best.objective, "start")
    with pytest.raises(mbap.InputError, match="start is not a solution"):
        mbap.solve(instance, start=np.zeros((10, 10), int))


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_one_worker_repeats_exactly(kind):
    runs = [mbap.solve(paper_instance(20, 10, kind, 3), workers=1, seed=5) for _ in range(2)]
    assert runs[0].status == "optimal"
    assert (runs[0].tuples == runs[1].tuples).all()


@pytest.mark.parametrize("method", ["m1", "m2", "cpsat"])
def test_a_model_too_big_is_never_built(method):
    random = np.random.default_rng(0)
    instance = mbap.Instance(
        random.integers(1000, size=(8, 400)), random.random((7, 400, 400)) < 0.3
    )
    solution = mbap.solve(instance, method=method)
    assert solution.status == "feasible"
    assert "too big" in solution.notes[0]


def test_without_or_tools_a_gap_mentions_the_extra(monkeypatch):
    monkeypatch.setattr(catalogue, "has_cpsat", lambda: False)
    assert "cpsat" in str(mbap.solve(paper_instance(30, 15, "sparse", 1), time_limit=0.5))
    assert mbap.solve(FIGURE_1).notes == ()
    with pytest.raises(mbap.InputError, match=r"mbap-plugin\[cpsat\]"):
        mbap.solve(FIGURE_1, method="cpsat")


def test_ties_are_broken_toward_even_loads():
    instance = mbap.Instance.padded([[100, 0, 0], *[[w] for w in (8, 7, 6, 5, 4)]])
    assert sorted(mbap.solve(instance).loads) == [15, 15, 100]


@pytest.mark.parametrize("top", [3, 5])
@examples(25)
@given(seeds)
def test_three_equal_columns_mix_completely(top, seed):
    weights = np.random.default_rng(seed).permuted(np.tile(np.arange(1, top + 1), (3, 1)), axis=1)
    for method in ("auto", "rearrangement"):
        assert set(mbap.solve(mbap.Instance(weights), method=method).loads) == {3 * (top + 1) // 2}
