"""The scheduler, on made-up engines whose headway is known."""

import itertools
import threading
import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.engines.conclusion import conclude
from mbap_plugin.engines.portfolio import scheduler
from mbap_plugin.engines.portfolio.entry import Family, OwnEngine, Solver
from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.instances import paper_instance

pytestmark = pytest.mark.logic

N = 400
SLICES = 2000


class Race:
    """Node k of either layer weighs 10 k. Each improvement takes 10 off the heaviest load."""

    def __init__(self):
        self.run = mbap.Run(mbap.Instance([10 * np.arange(N)] * 2), Options(time_limit=100))
        self.turns, self.shift = [], 0
        self.run.raise_bound(0, "nothing")

    def improve(self):
        partners = np.arange(N)
        partners[N - self.shift :] = np.arange(self.shift)[::-1]
        partners[: N - self.shift] = np.arange(self.shift, N)
        self.run.offer(np.stack([np.arange(N), partners], axis=1))
        self.shift += 1

    def raise_bound(self):
        self.run.raise_bound(self.run.bound + 10, "made up")

    def engine(self, name, family, act=None, slices=None, **more):
        def steps(*_):
            for count in itertools.islice(itertools.count(1), slices):
                self.turns.append(name)
                if act and count % 20 == 0:
                    act()
                self.run.clock.stopped |= len(self.turns) >= SLICES
                yield

        return OwnEngine(name=name, family=family, applies=lambda *_: True, steps=steps, **more)

    def go(self, *entries, cores=1):
        scheduler.Scheduler(self.run, Profile(self.run.instance), entries, cores).run()
        return {name: count / len(self.turns) for name, count in Counter(self.turns).items()}


@pytest.fixture
def race():
    return Race()


def test_time_goes_to_the_heuristic_that_pays_and_the_prover_is_not_starved(race):
    race.improve()
    shares = race.go(
        race.engine("finder", Family.HEURISTIC, race.improve), race.engine("prover", Family.PROVER)
    )
    assert 0.08 < shares["prover"] < 0.2
    longest_wait = max(len(list(run)) for name, run in itertools.groupby(race.turns))
    assert longest_wait < 12


def test_a_prover_that_pays_earns_time_for_its_kin(race):
    race.improve()
    shares = race.go(
        race.engine("finder", Family.HEURISTIC),
        race.engine("bound", Family.PROVER, race.raise_bound),
        race.engine("silent", Family.PROVER),
    )
    assert shares["bound"] > shares["silent"] > 4 * shares["finder"] > 0


def test_time_moves_when_the_headway_does(race):
    def early():
        return len(race.turns) < SLICES / 4

    race.improve()
    race.go(
        race.engine("finder", Family.HEURISTIC, lambda: early() and race.improve()),
        race.engine("prover", Family.PROVER, lambda: early() or race.raise_bound()),
    )
    first, last = Counter(race.turns[200:500]), Counter(race.turns[-500:])
    assert first["finder"] > 3 * first["prover"]
    assert last["prover"] > 3 * last["finder"]


def test_an_engine_waits_for_its_start_cost_its_forerunner_and_a_solution(race):
    first = race.engine("first", Family.PROVER, slices=5)
    race.go(
        race.engine("dear", Family.PROVER, slices=1, start_cost=lambda *_: 500),
        race.engine("second", Family.PROVER, slices=1, after=first),
        first,
        race.engine("polisher", Family.PROVER, slices=1, needs_solution=True),
        race.engine("finder", Family.HEURISTIC, race.improve, slices=100),
    )
    turns = race.turns
    assert turns.index("dear") == 50
    assert turns[: turns.index("second")].count("first") == 5
    assert turns[: turns.index("polisher")].count("finder") == 20


@pytest.mark.parametrize("cores", [1, 2])
def test_it_ends_when_nothing_is_left_and_never_waits_for_nothing(race, cores):
    too_big = replace(catalogue.CPSAT, terms=lambda *_: 10**12, narrows=False)
    race.go(
        race.engine("dear", Family.PROVER, slices=30, start_cost=lambda *_: 10**9),
        race.engine("polisher", Family.PROVER, needs_solution=True),
        Solver(name="too big", applies=lambda *_: True, model=lambda run: too_big),
        cores=cores,
    )
    assert race.turns == ["dear"] * 30
    assert "too big" in race.run.notes[0]
    assert race.run.time_left() > 0


def test_an_error_on_another_core_reaches_the_caller(race):
    caller, threads = threading.current_thread(), threading.active_count()

    def fail_elsewhere(*_):
        while threading.current_thread() is caller:
            time.sleep(0.001)
            yield
        raise ZeroDivisionError

    entry = replace(race.engine("faulty", Family.HEURISTIC), steps=fail_elsewhere)
    with pytest.raises(ZeroDivisionError):
        race.go(replace(entry, on_every_core=True), cores=2)
    assert threading.active_count() == threads


def test_one_worker_repeats_every_step_however_the_machine_stumbles():
    def history(pause):
        heard = []

        def listen(event):
            time.sleep(pause)
            if event.kind in ("solution", "bound"):
                heard.append((event.engine, event.objective, event.lower_bound))

        solution = mbap.solve(paper_instance(15, 15, "sparse", 25), workers=1, progress=listen)
        return solution.status, solution.tuples.tolist(), heard

    steady = history(0)
    assert steady == history(0.02)
    assert steady[0] == "optimal"
    assert len({engine for engine, *_ in steady[2]}) > 4


def test_an_engine_repeats_only_after_news_and_a_rest(race):
    race.improve()
    race.go(
        race.engine("finder", Family.HEURISTIC, race.improve, slices=70),
        race.engine("again", Family.PROVER, slices=1, repeats_after=50),
    )
    assert race.turns.count("again") == 1 + 70 // 20


def test_on_one_core_a_solver_that_counts_its_effort_hands_the_core_back(race):
    endless = replace(catalogue.PATTERNS, function="tests.engines.liar:toils_in_vain")
    race.go(
        race.engine("finder", Family.HEURISTIC),
        Solver(name="endless", applies=lambda *_: True, model=lambda run: endless, stall=10_000),
    )
    assert len(race.turns) == SLICES
    assert race.run.notes == []


@pytest.mark.parametrize(("method", "advises_auto"), [("auto", False), ("greedy", True)])
def test_a_run_that_ends_early_with_nothing_advises_another_method(method, advises_auto):
    solution = conclude(mbap.Run(mbap.Instance([[1, 2]]), Options(method=method)), lambda run: None)
    assert solution.status == "unknown"
    assert ('Try "auto"' in solution.explanation) == advises_auto
