"""Shops beyond brute force, whose answers are known from how they are made."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap

RANDOM = np.random.default_rng


def test_memory_does_not_follow_jobs_times_machines():
    jobs = pd.DataFrame({"job": range(40_000), "duration": RANDOM(0).integers(1, 100, 40_000)})
    machines = pd.DataFrame({"machine": range(2000), "speed": RANDOM(1).choice([1, 1.7, 3], 2000)})
    tracemalloc.start()
    result = mbap.schedule(jobs, machines, gap=0.02, method="greedy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(jobs) * len(machines) / 2
    assert jobs["duration"].sum() / machines["speed"].sum() <= result.lower_bound
    assert result.gap < 0.02


def test_nearly_equal_times_are_bounded_by_counting_jobs():
    times = pd.DataFrame(RANDOM(2).integers(1000, 1100, (100, 30)))
    result = mbap.schedule(range(100), durations=times, method="search", gap=0.003)
    assert 4000 <= result.lower_bound <= result.objective < 4100


def test_the_relaxation_sees_that_machines_differ():
    """Every job is quickest on the first machine, so the least times say only 300."""
    times = pd.DataFrame(np.tile([3, 6, 6, 12], (400, 1)))
    result = mbap.schedule(range(400), durations=times, method="search")
    assert (result.status, result.objective) == ("optimal", 534)


def test_planted_capacities_are_filled_exactly():
    cuts = np.sort(RANDOM(3).integers(0, 65, (2, 12, 5)), axis=2)
    memory, cpu = np.diff(cuts, prepend=0, append=64).reshape(2, -1)
    jobs = pd.DataFrame({"job": range(72), "duration": 1, "memory": memory, "cpu": cpu})
    result = mbap.min_machines(jobs, 99, capacities={"memory": 66, "cpu": 66})
    assert result.machines == result.machines_lower_bound == 12


def test_raw_timings_stop_at_a_millionth_and_say_so():
    durations = RANDOM(4).lognormal(0, 1, 600)
    result = mbap.schedule(dict(enumerate(durations)), 4)
    assert result.status == "feasible"
    assert result.lower_bound <= durations.sum() / 4 + 1e-12
    assert 0 < result.gap <= 1e-6
    assert "within a millionth" in result.notes[-1]


@pytest.mark.parametrize("speed", [1, 2])
def test_noise_on_decimals_is_rounded_away_and_the_bound_stays_true(speed):
    durations = [0.1 + 0.2] * 21  # each is 0.30000000000000004
    machines = pd.DataFrame({"machine": [1, 2], "speed": [1, speed]})
    result = mbap.schedule({**dict(enumerate(durations)), "other": 0.7 - 0.4}, machines)
    assert result.objective == pytest.approx(3.3 if speed == 1 else 2.25, rel=1e-14)
    assert 0 <= result.gap < 1e-14
    assert (result.status == "optimal") == (result.gap == 0)
    assert "rounded for the search" in result.notes[-1]


def test_a_deadline_is_about_the_true_durations():
    assert mbap.schedule({"a": 0.1, "b": 0.2}, 1, deadline=0.3).status == "optimal"
    late = mbap.schedule({"a": 0.1 + 0.2}, 1, deadline=0.3)
    assert "before 0.30000000000000004, and the deadline is 0.3." in late.explanation
    assert mbap.min_machines(dict.fromkeys(range(30), 5 / 3), 5).machines == 10


def test_a_makespan_that_was_reported_is_met_as_a_deadline():
    machines = pd.Series({"x": 3, "y": 1}, name="speed")
    makespan = mbap.schedule({"a": 1}, machines).objective
    assert mbap.schedule({"a": 1}, machines, deadline=makespan).objective == makespan == 1 / 3
