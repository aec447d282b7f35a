"""`together`, jobs of length 0, and machines of unequal speed."""

import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.domains.machines.test_large_shops import Spy
from tests.domains.machines.test_schedule import jobs

PAIR = ["x", "x", None, None]


def test_jobs_with_the_same_value_share_a_machine():
    result = mbap.schedule(jobs(5, 5, 1, 1, together=PAIR), 2)
    assert (result.status, result.objective, result.notes) == ("optimal", 10, ())
    assert result.assignments["end"].tolist() == [5, 10, 1, 2]


def test_the_check_finds_a_set_that_was_parted():
    plan = pd.DataFrame({"job": range(4), "machine": [1, 2, 1, 2]})
    found = mbap.check_schedule(plan, jobs(5, 5, 1, 1, together=PAIR))
    assert found["message"].tolist() == [
        "Job 1 on machine 2 must be together with job 0, which is on 1."
    ]


@pytest.mark.parametrize(
    ("more", "conflicts", "words"),
    [
        (
            {},
            [(1, 0)],
            'jobs 0 and 1 must share a machine (together is "x"), but they are in conflict',
        ),
        ({"bag": PAIR}, [], 'both are in the bag "x"'),
        ({"machines": ["1", "2", None, None]}, [], "no machine is open to all"),
        ({}, [(0, 2), (1, 3), (2, 3)], "0 (together with 1)"),
    ],
)
def test_a_set_that_cannot_be_kept_is_named(more, conflicts, words):
    result = mbap.schedule(jobs(5, 5, 1, 1, together=PAIR, **more), 2, conflicts)
    assert result.status == "infeasible"
    assert words in result.explanation


@pytest.mark.parametrize(
    ("rule", "makespan"),
    [
        (mbap.Restriction().separate(0, 1), None),
        (mbap.Restriction().separate(1, 2).separate(2, 3), 11),
        (mbap.Restriction().forbid(0, 1).forbid(1, 2), None),
        (mbap.Restriction().limit([0, 1], 1), None),
        (mbap.Restriction().limit({0: 0.1, 1: 0.2}, 0.3), 10),
    ],
)
def test_a_plugin_sees_and_restricts_every_job_of_a_set(rule, makespan):
    spy = Spy(rule)
    assert mbap.schedule(jobs(5, 5, 1, 1, together=PAIR), 2, plugins=[spy]).objective == makespan
    assert sorted(spy.translation.items) == [0, 1, 2, 3]


@pytest.mark.parametrize("values", [["yes", "no", "no", "yes"], [True, False, False, True]])
def test_a_column_of_yes_and_no_is_not_taken_for_two_sets(values):
    result = mbap.schedule(jobs(5, 1, 1, 5, together=values), 2)
    assert result.objective == 6
    assert "names no set of jobs" in result.notes[0]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
@pytest.mark.parametrize("count", [9, 900])
def test_jobs_of_length_0_are_spread(objective, count):
    result = mbap.schedule(jobs(7, 7, 7, *[0] * count), 3, objective=objective)
    assert result.loads["jobs"].tolist() == [1 + count // 3] * 3


def test_spreading_breaks_no_rule_and_uses_no_late_machine():
    machines = pd.DataFrame({"machine": list("abcd"), "available_from": [0, 0, 0, 99]})
    table, spy = jobs(5, *[0] * 8), Spy(mbap.Restriction().forbid(1, "b").forbid(1, "c"))
    result = mbap.schedule(table, machines, [(0, job) for job in range(2, 9)], plugins=[spy])
    assert (result.objective, result.assignments["machine"][1]) == (5, "a")
    assert result.loads["jobs"].tolist()[3] == 0
    assert result.loads["jobs"].max() <= 5


def test_a_speed_column_is_said_to_be_unused():
    machines = pd.DataFrame({"machine": ["old", "new"], "Speed factor": [1, 2]})
    (note,) = mbap.schedule(jobs(4, 4), machines).notes
    assert note.endswith("all machines are taken as equally fast, unless you call it speed.")
