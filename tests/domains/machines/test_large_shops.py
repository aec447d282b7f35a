"""Shops that are solved without their idle nodes."""

import pickle
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.packing import view, walker
from mbap_plugin.hooks import builtin
from tests.domains.machines.test_schedule import assert_agrees, jobs
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]


class Spy:
    def __init__(self, rule=None):
        self.rule = rule

    @mbap.hookimpl
    def mbap_restrict(self):
        return self.rule

    @mbap.hookimpl
    def mbap_map_back(self, translation, solution):
        self.translation, self.solution = translation, solution


def many(count, longest=100, **more):
    return jobs(*np.random.default_rng(count).integers(1, longest + 1, count), **more)


@pytest.mark.parametrize("crowded", [False, True])
@examples(40)
@given(seeds)
def test_small_shops_solved_as_large_ones_agree_with_brute_force(crowded, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(builtin, "FEW_ITEMS", 0)
        patch.setattr(walker, "_MOST_CELLS_TO_TABULATE", 0)
        if crowded:  # no exact engine of ours is then left, so the bound may fall short
            patch.setattr(view, "_MOST_PAIRS_IN_LAYERS", 0)
            patch.setattr(view, "_SMALL_LAYER", 1)
        more = {"time_limit": 0.05, "must_prove": False} if crowded else {}
        assert_agrees(seed, "makespan", "auto", **more)


def test_memory_follows_the_jobs_and_not_jobs_times_machines():
    table, machines = many(20_000), 3000
    mbap.schedule(many(500), 5)
    tracemalloc.start()
    result = mbap.schedule(table, machines, [(0, 1)], gap=0.02)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.solved
    assert peak < len(table) * machines  # under a byte for each


def test_swaps_reach_the_bound_where_longest_first_is_far_off():
    table = many(3050, 50).assign(duration=lambda frame: frame["duration"] + 50)
    pairs = [(job, (job * 7 + 1) % 3050) for job in range(3050) if (job * 6 + 1) % 3050]
    first = mbap.schedule(table, 100, pairs, method="greedy")
    result = mbap.schedule(table, 100, pairs)
    assert first.objective > 1.005 * result.objective
    assert (result.status, result.objective) == ("optimal", -(-table["duration"].sum() // 100))


def test_the_first_schedule_needs_no_time_even_where_jobs_have_more_conflicts_than_machines():
    pairs = np.random.default_rng(0).integers(0, 2000, (10_000, 2))
    pairs = pd.DataFrame(pairs[pairs[:, 0] != pairs[:, 1]])
    assert mbap.schedule(many(2000), 9, pairs, time_limit=1e-3).solved


def test_large_bags_among_loose_jobs():
    bags = [job % 3 if job < 2400 else None for job in range(5000)]
    result = mbap.schedule(many(5000, bag=bags), 800, gap=0.01)
    assert result.gap <= 0.01
    assert not result.assignments.dropna().duplicated(["bag", "machine"]).any()


@pytest.mark.parametrize(
    ("more", "conflicts", "words"),
    [
        (
            {"machines": ["1;2"] * 3 + [None] * 997, "bag": ["x"] * 3 + [None] * 997},
            [],
            "only: 1 and 2",
        ),
        ({}, [(k, (k + 1) % 5) for k in range(5)] + [(k, 5) for k in range(5)], "every way"),
    ],
)
def test_a_large_shop_is_refuted_by_a_small_part(more, conflicts, words):
    result = mbap.schedule(many(1000, **more), 3, conflicts)
    assert result.status == "infeasible"
    assert words in result.explanation


def test_restrictions_hold_without_writing_idle_nodes_out():
    rule = mbap.Restriction().separate(0, 1)
    for machine in range(2, 3001):
        rule.forbid(0, machine).forbid(2, machine)
    spy = Spy(rule)
    result = mbap.schedule(many(20_000), 3000, plugins=[spy], gap=0.05)
    machine = result.assignments["machine"]
    assert machine[0] == machine[2] == 1 != machine[1]
    on_first = result.assignments["job"][machine == 1]
    assert sorted(spy.translation.paths(spy.solution)[0][1:]) == on_first.tolist()


def test_what_needs_the_idle_nodes_says_so_when_they_are_too_many():
    with pytest.raises(mbap.InputError, match=r"20,001 layers of 3,000.*a method other than"):
        mbap.schedule(many(20_000), 3000, method="m1")


def test_plugins_see_an_ordinary_instance_and_solution():
    spy, table = Spy(), many(500, machines=["1;2"] + [None] * 499)
    result = mbap.schedule(table, 7, [(1, 2), (2, 3), (3, 4), (4, 1)], plugins=[spy])
    instance, solution = pickle.loads(pickle.dumps(spy.translation.instance)), spy.solution
    assert instance.weights.sum() == table["duration"].sum()
    assert instance.density == instance.written_out.density == result.density
    stored = mbap.Instance.from_json(instance.to_json())
    assert mbap.verify(stored, mbap.Solution.from_json(solution.to_json()))
    assert mbap.solve(instance, start=solution).objective == result.objective
    assert sorted(spy.translation.items) == list(range(500))


def test_a_limit_of_a_plugin_binds_a_large_shop():
    spy = Spy(mbap.Restriction().limit(range(40), 10))
    result = mbap.schedule(many(450), 4, plugins=[spy], gap=0.01)
    assert result.assignments["machine"][:40].value_counts().tolist() == [10] * 4


@given(seeds)
def test_holders_are_judged_as_their_tuples_would_be(seed):
    random, spy = np.random.default_rng(seed), Spy()
    table = many(6, bag=["a", "a", *[None] * 4], machines=[*[None] * 5, "1;2"])
    mbap.schedule(table, 4, [(1, 2), (3, 4), (0, 4)], plugins=[spy], method="greedy")
    instance, holders = spy.translation.instance, random.integers(0, 4, 6)
    if len(set(zip(instance.layer, holders, strict=True))) < 6:
        assert "two nodes of layer" in first_violation(instance, holders)
    else:
        in_layers = first_violation(instance.written_out, instance.tuples(holders))
        assert (first_violation(instance, holders) is None) == (in_layers is None)


@pytest.mark.parametrize("scale", [np.pi, 10**17 + 1])
def test_awkward_durations_keep_a_true_bound(scale):
    whole = many(600)["duration"].tolist()
    durations = [length * scale for length in whole]
    result = mbap.schedule(jobs(*durations), 7, time_limit=0.2)
    least = -(-sum(whole) // 7) * scale * (1 + 1e-12)
    assert result.lower_bound <= least <= result.objective * (1 + 1e-11)
    result = mbap.schedule(jobs(sum(durations), *durations), 7, time_limit=0.2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(sum(durations)))


def test_a_cancelled_call_looks_for_no_cliques_and_still_breaks_no_rule(monkeypatch):
    monkeypatch.setattr("mbap_plugin.domains.machines.layering.conflict_graph", None)
    (cancel := threading.Event()).set()
    pairs = [(a, (a + step) % 4000) for a in range(4000) for step in (1, 2, 7)]
    shop = dict.fromkeys(range(4000), 1), 10, pairs
    result = mbap.schedule(*shop, cancel=cancel)
    assert result.solved
    assert mbap.check_schedule(result, *shop).empty


def test_the_first_call_of_a_process_finds_a_schedule_in_a_short_time_limit(python):
    code = """if True:
        import mbap_plugin as mbap
        pairs = [(a, (5 * a + 3) % 20) for a in range(17)]
        jobs = {a: 7 + a * a % 23 for a in range(20)}
        print(mbap.schedule(jobs, 4, pairs, time_limit=0.2).solved)
    """
    assert python("-c", code).stdout == "True\n"
