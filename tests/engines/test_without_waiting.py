"""Calls that do not wait to compile. Each test is as if the cache were empty."""

import json
import os
import threading
import time

import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbap_plugin as mbap
from mbap_plugin.engines.runtime import kernels

HOST = """
import json, os, sys, time, psutil, mbap_plugin as mbap
jobs, apart = dict(enumerate([31, 29, 23, 19, 17, 13, 11])), [(0, 6), (1, 2)]
def call():
    result = mbap.schedule(jobs, 3, apart, wait_to_compile=False)
    return result.objective, result.notes
def children():
    return [x.pid for x in psutil.Process().children()]
"""
DUTIES = [
    {"duty": "early", "days": "Mon-Sun", "start": "6:00", "end": "13:10"},
    {"duty": "late", "days": "Mon-Sat", "start": "14:00", "end": "22:25"},
]
TINY = {
    "schedule": lambda **x: mbap.schedule(dict(enumerate([3, 3, 2, 2, 2])), 2, [(0, 2)], **x),
    "fleet": lambda **x: mbap.schedule(
        [{"job": k, "duration": k + 3, "memory": 5 - k} for k in range(5)],
        [{"machine": k, "speed": k, "memory": 9} for k in (1, 2)],
        capacities=["memory"],
        **x,
    ),
    "min_machines": lambda **x: mbap.min_machines(dict(enumerate([4, 4, 3, 3, 3, 3])), 10, **x),
    "roster": lambda **x: mbap.roster(DUTIES, 3, start="2027-05-03", max_days_per_week=5, **x),
    "pay": lambda **x: mbap.roster(DUTIES, 3, start="2027-05-03", days=3, pay={"rate": 9}, **x),
    "min_drivers": lambda **x: mbap.min_drivers(DUTIES, start="2027-05-03", **x),
    "rota": lambda **x: mbap.rota(DUTIES, lines=3, **x),
    "assign": lambda **x: mbap.assign(
        [
            {"layer": j, "node": f"{j}{i}", "weight": (i + j) ** 2}
            for j in (1, 2, 3)
            for i in (1, 5)
        ],
        **x,
    ),
    "solve": lambda **x: mbap.solve(mbap.instances.paper_instance(4, 4, "sparse", 1), **x),
}


@pytest.fixture
def host(python, tmp_path):
    def run(code):
        done = python("-c", HOST + code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
        assert not done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def no_kernels(monkeypatch):
    """As if the cache were empty, and nothing could be compiled."""

    def call(kernel, *arguments):
        monkeypatch.setattr(kernel, "loaded", {})
        return real(kernel, *arguments)

    real = kernels.Kernel.__call__
    monkeypatch.setattr(kernels.Kernel, "__call__", call)
    monkeypatch.setattr(kernels.Shelf, "has_any", lambda _: False)
    monkeypatch.setattr("mbap_plugin.engines.runtime.background.find_python", lambda: None)
    monkeypatch.setattr("mbap_plugin.engines.runtime.background._by_process", {})


def test_one_process_compiles_for_later_calls_and_then_ends(host):
    first, helpers, has_numba, last = host("""
first, helpers = call(), set(children())
has_numba = "numba" in sys.modules
while children():
    helpers |= set(children())
    time.sleep(0.05)
print(json.dumps([first, len(helpers), has_numba, call()]))
""")
    assert first[0] == last[0] == 48
    assert "compiled in the background for later calls" in first[1][0] and last[1] == []
    assert (helpers, has_numba) == (1, False)


def test_the_process_dies_with_a_host_that_is_killed(host):
    (pid,) = host("""
call()
while not children():
    time.sleep(0.01)
print(json.dumps(children()), flush=True)
os.kill(os.getpid(), 9)
""")
    give_up = time.monotonic() + 2  # sooner than it would have ended by itself
    while is_alive(pid) and time.monotonic() < give_up:
        time.sleep(0.02)
    assert not is_alive(pid)


def is_alive(pid):
    return any(
        x.pid == pid and x.info["status"] != "zombie" for x in psutil.process_iter(["status"])
    )


@pytest.mark.parametrize("name", TINY)
def test_tiny_problems_of_every_domain_need_no_kernel(name, request):
    wanted = TINY[name]()
    request.getfixturevalue("no_kernels")
    result = TINY[name](wait_to_compile=False)
    assert (result.status, result.objective) == (wanted.status, wanted.objective)


def test_risk_bounds_need_no_kernel(no_kernels):
    samples = pd.DataFrame(
        {"a": [0, 0, 0, 1, 2, 7], "b": [0, 0, 0, 3, 4, 8], "c": [0, 0, 0, 1, 1, 40]}
    )
    bounds = mbap.var_bounds(samples, 0.5, wait_to_compile=False)
    assert "not ready" in bounds.notes[0] and "not ready" in str(bounds)
    assert bounds.worst[0] == 11  # 2 + 8 + 1 and 7 + 4 + 1, with the least beside 40


@pytest.mark.parametrize("method", ["auto", "greedy"])
@pytest.mark.parametrize("size", [20, 60, 1000])
def test_first_fit_answers_however_short_the_time(no_kernels, size, method):
    jobs = {k: 1000 + k * k % 977 for k in range(size)}
    conflicts = [(k, (7 * k + 1) % size) for k in range(size) if k != (7 * k + 1) % size]
    hurried = {"time_limit": 1e-6, "wait_to_compile": False, "method": method}
    assert mbap.min_machines(jobs, 300 * size, conflicts, **hurried).solved
    result = mbap.schedule(jobs, 6, conflicts, **hurried)
    assert result.solved and mbap.check_schedule(result.assignments, jobs, 6, conflicts).empty


def test_a_large_roster_says_what_it_lacks_and_how_to_get_it(no_kernels):
    duties = [DUTIES[0] | {"duty": k, "start": f"6:{k:02}"} for k in range(40)]
    options = {"wait_to_compile": False, "method": "search"}
    result = mbap.roster(duties, 50, start="2027-05-03", days=21, **options)
    notes = " ".join(result.notes)
    assert result.solved and "Comfort was left out" in notes
    assert "no Python interpreter to start. Call mbap.warmup()" in notes


def test_cancel_is_heard_while_every_engine_waits_for_its_kernel(no_kernels, monkeypatch):
    monkeypatch.setattr(kernels.NotReady, "may_come", lambda _: True)
    cancel, instance = threading.Event(), mbap.instances.paper_instance(60, 15, "sparse", 1)
    result = mbap.solve(
        instance,
        method="search",
        time_limit=1e6,
        wait_to_compile=False,
        cancel=cancel,
        progress=lambda event: event.kind == "tick" and cancel.set(),
    )
    assert result.status == "feasible" and "The run was stopped early." in result.notes


@given(st.lists(st.integers(1, 10**12), min_size=4, max_size=7), st.integers(2, 3))
def test_kernels_in_python_reach_the_compiled_optimum_on_large_numbers(no_kernels, jobs, machines):
    result = mbap.schedule(dict(enumerate(jobs)), machines, [(0, 1)], wait_to_compile=False)
    splits = [([jobs[0], jobs[1], 0][:machines])]
    for job in jobs[2:]:
        splits = [[*x[:k], x[k] + job, *x[k + 1 :]] for x in splits for k in range(machines)]
    assert (result.status, result.objective) == ("optimal", min(map(max, splits)))
