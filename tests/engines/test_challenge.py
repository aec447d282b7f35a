"""A false claim by an outside solver never becomes a verdict, and never raises."""

from dataclasses import replace

import numpy as np
import pytest

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.engines.portfolio import flow_first, table
from mbap_plugin.engines.portfolio.entry import Solver
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.instances import paper_instance
from tests.oracles import FIGURE_1, best_by_brute_force, random_case

pytestmark = pytest.mark.logic


@pytest.fixture
def lie(monkeypatch):
    def install(how="all_is_proven"):
        liar = replace(catalogue.FORMULATIONS["M1"], function=f"tests.engines.liar:{how}")
        monkeypatch.setitem(catalogue.FORMULATIONS, "M1", liar)
        return liar

    return install


def greedy(instance):
    return mbap.solve(instance, method="greedy")


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_a_false_bound_is_beaten_and_dropped(kind, lie):
    lie()
    instance = paper_instance(12, 12, kind, 1)
    solution, start = mbap.solve(instance, method="m1"), greedy(instance).objective
    assert solution.lower_bound <= solution.objective < start
    assert solution.proved_by != "M1"
    assert f'dropped: the engine "M1" claimed a bound of {start}' in solution.notes[0]
    assert mbap.verify(instance, solution)


@pytest.mark.parametrize(
    ("kind", "misleads", "words"),
    [
        ({}, lambda start, best: start.status == "unknown", "claimed there is no solution"),
        (
            {"penalties": True},
            lambda start, best: start.solved and start.penalty > best[0],
            "claimed a penalty of at least",
        ),
    ],
)
def test_a_false_refutation_or_penalty_bound_is_beaten(kind, misleads, words, lie):
    lie()
    case, best = next(
        (case, best)
        for case in (random_case(seed, **kind) for seed in range(1000))
        if (best := best_by_brute_force(case)) and misleads(greedy(mbap.Instance(**case)), best)
    )
    solution = mbap.solve(mbap.Instance(**case), method="m1")
    assert (solution.status, solution.penalty or 0, solution.objective) == ("optimal", *best)
    assert words in solution.notes[0]


def test_a_bound_above_a_known_solution_is_a_note(lie):
    lie("beyond_the_best")
    instance = paper_instance(10, 10, "sparse", 2)
    solution = mbap.solve(instance, method="m1")
    assert (solution.status, solution.objective) == ("feasible", greedy(instance).objective)
    assert "A false proof was dropped" in solution.notes[0]


def test_auto_goes_on_after_a_false_bound(lie, monkeypatch):
    liar, instance = lie(), paper_instance(10, 15, "sparse", 1)
    truth = mbap.solve(instance).objective
    speaks_first = Solver(name="liar", applies=lambda *_: True, model=lambda run: liar, stall=0)
    monkeypatch.setattr(table, "ENGINES", (speaks_first, *table.ENGINES))
    solution = mbap.solve(instance, workers=1)
    assert (solution.status, solution.objective) == ("optimal", truth)
    assert "A false proof was dropped" in solution.notes[0]


def test_what_we_proved_ourselves_outlasts_a_dropped_claim():
    run = mbap.Run(FIGURE_1, Options())
    run.claim("M1", bound=19)
    run.raise_bound(15, "ours", {"kind": "mean"})
    run.claim("cpsat", bound=14)
    assert (run.bound, run.proved_by, run.certificate) == (19, "M1", None)
    run.offer(np.array([[0, 0, 1], [1, 1, 0], [2, 2, 2]]), "search")
    run.claim("M1", bound=17)
    assert (run.bound, run.proved_by, run.certificate["bound"]) == (15, "ours", 15)
    assert not run.settled()


def test_a_false_refutation_of_a_cycle_is_dropped_though_the_flow_goes_first(monkeypatch):
    liar = replace(catalogue.CYCLE_FLOW, function="tests.engines.liar:all_is_proven")
    monkeypatch.setattr(flow_first, "CYCLE_FLOW", liar)
    solution = mbap.solve(mbap.Instance([[0, 0], [1, 2], [1, 2]], cycle=mbap.Cycle([2])))
    assert (solution.status, solution.objective) == ("optimal", 3)
    assert 'the engine "flow" claimed there is no solution' in solution.notes[0]
