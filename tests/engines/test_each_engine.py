"""Each bound and search on its own. The exact engines are in test_campaign.py."""

import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from mbap_plugin.core.certificate import proven_bound
from mbap_plugin.core.options import Options
from mbap_plugin.engines.annealing.schedule import anneal
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.bounds.narrowing import narrowing_bound
from mbap_plugin.engines.bounds.obstacles import look_for_obstacle
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.packing.bounds import bin_packing_bound, look_for_clique
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths.bound import path_bound
from mbap_plugin.engines.paths.tree import prove
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.search.greedy import greedy
from mbap_plugin.instances import paper_instance, random_instance
from tests.oracles import best_by_brute_force, examples, random_case, seeds

pytestmark = pytest.mark.logic

SIZES = {"small": None, "huge": lambda random, shape: random.integers(10**9, size=shape)}


def started(case):
    run = Run(case if isinstance(case, mbap.Instance) else mbap.Instance(**case), Options())
    cheap_bounds(run)
    run.follow(look_for_obstacle(run))
    run.follow(greedy(run))
    return run


def assert_sound(run, best):
    if best is not None:
        assert run.obstacle is None
        assert run.penalty_bound <= best[0]
        assert run.lower_bound <= best[1]
    if run.certificate:
        assert proven_bound(run.instance, run.certificate) == run.bound


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("bound", [path_bound, narrowing_bound])
@examples(60)
@given(seeds)
def test_bounds_never_pass_the_optimum(bound, size, seed):
    run = started(
        case := random_case(
            seed, weights=SIZES[size], penalties=seed % 3 == 0, counting=seed % 5 == 0
        )
    )
    run.follow(bound(run))
    assert_sound(run, best_by_brute_force(case))


@examples(12)
@given(seeds)
def test_the_exact_searches_agree_beyond_brute_force(seed):
    runs = [started(random_instance(9, 9, 16, seed)) for _ in range(3)]
    for run, search in zip(runs, (prove, learn, path_bound), strict=True):
        run.follow(search(run))
    assert runs[0].load == runs[0].bound == runs[1].load == runs[1].bound
    assert_sound(runs[2], (0, runs[0].objective))


@pytest.mark.parametrize("size", SIZES)
@examples(80)
@given(seeds)
def test_packing_bounds_hold(size, seed):
    run = started(case := random_case(seed, conflicts=True, weights=SIZES[size]))
    assume(packing := as_packing(run.instance))
    best = best_by_brute_force(case)
    run.follow(look_for_clique(run, packing))
    run.follow(bin_packing_bound(run, packing))
    assert_sound(run, best)


@pytest.mark.parametrize(("packed", "counting"), [(False, False), (False, True), (True, False)])
@examples(20)
@given(seeds)
def test_annealing_reaches_the_optimum(packed, counting, seed):
    run = started(
        case := random_case(
            seed, conflicts=packed, penalties=not packed and seed % 2, counting=counting
        )
    )
    best, packing = best_by_brute_force(case), as_packing(run.instance)
    assume(best and run.instance.m > 1 and (packing or not packed) and not run.settled())
    walker = PackingWalker(run, packing, 0) if packed else LayerWalker(run, run.near, 0)
    steps = anneal(walker)
    for _ in range(300):
        if (run.penalty, run.objective) != best:
            next(steps)
    assert (run.penalty, run.objective) == best


@pytest.mark.parametrize(("n", "m", "variables"), [(10, 5, 501), (15, 10, 2251)])
def test_unreduced_models_have_the_papers_variables(n, m, variables, python):
    """Table 4.1. Pyomo stays out of this process, as it does out of a host's."""
    code = f"""
from mbap_plugin.core.sums import Level
from mbap_plugin.engines.solvers.bit_scaling import Goal, Phase
from mbap_plugin.engines.formulations import highs, m1, m2
from mbap_plugin.engines.solvers.reduction import unreduced
from mbap_plugin.engines.solvers.task import Task
from mbap_plugin.instances import paper_instance
whole = unreduced(instance := paper_instance({n}, {m}, "sparse", 1))
task = Task(instance, None, None, Level.LOAD, None, None, 0)
phase = Phase(Goal(task, print, highs.HIGHS_RANGE), 1)
print(m1.M1(whole, phase).model.nvariables(), m2.M2(whole, phase).model.nvariables())
"""
    edges = paper_instance(n, m, "sparse", 1).edge_count
    assert python("-c", code).stdout.split() == [str(variables), str(edges * n + 1)]


def test_the_papers_sparse_optima(data):
    reference = np.genfromtxt(data / "paper/reference.csv", delimiter=",", dtype=None, names=True)
    for kind, n, m, seed, _, best in reference[
        (reference["m"] < 15) & (reference["kind"] == "sparse")
    ][::25]:
        solution = mbap.solve(instance := paper_instance(n, m, kind, seed))
        assert (solution.status, solution.objective) == ("optimal", best)
        assert mbap.verify(instance, solution)
