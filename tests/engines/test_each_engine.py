"""Each engine and bound on its own, so that none can hide behind another."""

import time

import numpy as np
import pytest
from hypothesis import assume, given, settings

import mbap_plugin as mbap
from mbap_plugin.core.certificate import proven_bound
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.bounds.narrowing import narrow, narrowing_bound
from mbap_plugin.engines.bounds.obstacles import look_for_obstacle
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.packing.bounds import bin_packing_bound, look_for_clique
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths.bound import path_bound
from mbap_plugin.engines.paths.tree import prove
from mbap_plugin.engines.run import NO_LOAD, Run
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.annealing import anneal
from mbap_plugin.engines.search.enumeration import enumerate_tuples
from mbap_plugin.engines.search.greedy import greedy
from mbap_plugin.engines.search.walker import LayerWalker
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.solvers.consulting import take_in
from mbap_plugin.engines.solvers.task import Task
from mbap_plugin.instances import paper_instance, random_instance
from tests.oracles import best_by_brute_force, random_case, seeds

SIZES = {"small": None, "huge": lambda random, shape: random.integers(10**9, size=shape)}
RULED = [{}, {"penalties": True}, {"counting": True}, {"counting": True, "rules": False}]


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


def assert_closed(run, best):
    if best is None:
        assert run.obstacle is not None
    else:
        assert (run.penalty, run.objective, run.lower_bound) == (*best, best[1])
        assert not run.penalty_open


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("bound", [path_bound, narrowing_bound])
@settings(max_examples=150)
@given(seeds)
def test_bounds_never_pass_the_optimum(bound, size, seed):
    run = started(
        case := random_case(
            seed, weights=SIZES[size], penalties=seed % 3 == 0, counting=seed % 5 == 0
        )
    )
    run.follow(bound(run))
    assert_sound(run, best_by_brute_force(case))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("search", [prove, learn])
@settings(max_examples=150)
@given(seeds)
def test_the_exact_searches_close_plain_instances(search, size, seed):
    run = started(case := random_case(seed, rules=False, weights=SIZES[size]))
    run.follow(search(run))
    assert_closed(run, best_by_brute_force(case))


@pytest.mark.parametrize("counting", [False, True])
@settings(max_examples=300)
@given(seeds)
def test_enumeration_closes_instances_under_any_rules(counting, seed):
    case = random_case(seed, rules=seed % 4 > 0, penalties=seed % 3 == 0, counting=counting)
    run = started(case)
    run.follow(enumerate_tuples(run))
    assert_closed(run, best_by_brute_force(case))


@settings(max_examples=25)
@given(seeds)
def test_the_exact_searches_agree_beyond_brute_force(seed):
    runs = [started(random_instance(9, 9, 16, seed)) for _ in range(3)]
    for run, search in zip(runs, (prove, learn, path_bound), strict=True):
        run.follow(search(run))
    assert runs[0].load == runs[0].bound == runs[1].load == runs[1].bound
    assert_sound(runs[2], (0, runs[0].objective))


@pytest.mark.parametrize("size", SIZES)
@settings(max_examples=200)
@given(seeds)
def test_packing_bounds_hold_and_branching_closes(size, seed):
    run = started(case := random_case(seed, conflicts=True, weights=SIZES[size]))
    assume(packing := as_packing(run.instance))
    best = best_by_brute_force(case)
    run.follow(look_for_clique(run, packing))
    run.follow(bin_packing_bound(run, packing))
    assert_sound(run, best)
    run.follow(branch(run, packing))
    assert_closed(run, best)


@pytest.mark.parametrize(("packed", "counting"), [(False, False), (False, True), (True, False)])
@settings(max_examples=40)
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


@pytest.mark.parametrize(
    ("engine", "kinds"),
    [
        (catalogue.FORMULATIONS["M1"], [*RULED, {"weights": SIZES["huge"]}]),
        (catalogue.FORMULATIONS["M2"], [*RULED, {"weights": SIZES["huge"]}]),
        (catalogue.CPSAT, [*RULED, {"rules": False, "weights": SIZES["huge"]}]),
        (catalogue.PATTERNS, [{"conflicts": True}, {"conflicts": True, "weights": SIZES["huge"]}]),
        (catalogue.FLOW, [{"rules": False, "weights": lambda r, s: r.integers(4, size=s)}]),
        (
            catalogue.REPAIR,
            [kind | {"penalties": True} for kind in (*RULED, {"weights": SIZES["huge"]})],
        ),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_worker_engines_close_instances_unaided(engine, kinds):
    """Every other case starts from nothing; the rest from the greedy, with narrowed options."""

    def ask(run, narrowed):
        options = narrow(run, run.penalty, NO_LOAD) if narrowed and engine.narrows else None
        cap = run.penalty if run.best is not None and run.instance.penalties else None
        bound = run.penalty_bound if run.penalty_open else run.bound
        task = Task(run.instance, options, run.best, run.penalty_open, bound, cap, time.time() + 60)
        worker.submit(engine.function, task)
        while True:
            for kind, *content in worker.messages(60):
                assert kind != "failed", content
                if kind == "done":
                    return
                take_in(run, engine, task, kind, content)

    with Worker() as worker:
        for seed in range(120):
            case = random_case(seed, **kinds[seed % len(kinds)])
            run, warm = (
                Run(mbap.Instance(**case), Options()),
                seed % 4 < 2 or engine is catalogue.FLOW,
            )
            cheap_bounds(run)
            run = started(case) if warm else run
            if engine is catalogue.PATTERNS and not as_packing(run.instance):
                continue
            for _ in range(2):
                if not run.settled():
                    ask(run, narrowed=warm)
            assert_closed(run, best_by_brute_force(case))


@pytest.mark.parametrize(("n", "m", "variables"), [(10, 5, 501), (15, 10, 2251)])
def test_unreduced_models_have_the_papers_variables(n, m, variables, python):
    """Table 4.1. Pyomo stays out of this process, as it does out of a host's."""
    code = f"""
from mbap_plugin.engines.solvers.bit_scaling import Goal, Phase
from mbap_plugin.engines.formulations import highs, m1, m2
from mbap_plugin.engines.solvers.reduction import unreduced
from mbap_plugin.engines.solvers.task import Task
from mbap_plugin.instances import paper_instance
whole = unreduced(instance := paper_instance({n}, {m}, "sparse", 1))
phase = Phase(Goal(Task(instance, None, None, False, None, None, 0), print, highs.TRUSTED), 1)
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
