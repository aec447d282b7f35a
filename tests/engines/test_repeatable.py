import json
import os
import time

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap

RANDOM = np.random.default_rng(5)
JOBS = dict(enumerate(RANDOM.integers(1, 10**6, 70).tolist()))
CONFLICTS = np.argwhere(np.triu(RANDOM.random((70, 70)) < 0.2, 1)).tolist()
TIMES = pd.DataFrame(RANDOM.integers(100, 200, (60, 8)))
DUTIES = [
    {"duty": k, "days": "Mon-Sun", "start": f"{5 + k}:{7 * k % 60:02}", "end": f"{13 + k}:00"}
    for k in range(9)
]
SPARSE = mbap.instances.paper_instance(9, 9, "sparse", 1)
RULES = {"start": "2027-05-03", "days": 14, "max_days_per_week": 5, "min_consecutive_days": 2}
CALLS = {
    "schedule": lambda **x: mbap.schedule(JOBS, 9, CONFLICTS, time_limit=0.3, **x),
    "fleet": lambda **x: mbap.schedule(list(TIMES.index), durations=TIMES, time_limit=0.2, **x),
    "roster": lambda **x: mbap.roster(DUTIES, 14, **RULES, time_limit=0.3, **x),
    "rota": lambda **x: mbap.rota(DUTIES, lines=14, time_limit=0.3, method="search", **x),
    "HiGHS": lambda **x: mbap.schedule(
        list(TIMES.index), durations=TIMES, time_limit=0.7, method="mip", **x
    ),
    "CP-SAT": lambda **x: mbap.schedule(JOBS, 9, CONFLICTS, time_limit=0.7, method="cpsat", **x),
}


def answer(name, **options):
    return CALLS[name](repeatable=True, **options).to_dict() | {"runtime": None}


@pytest.mark.parametrize("name", CALLS)
def test_a_run_that_ends_at_its_limit_is_the_same_on_a_slow_clock_with_two_workers(
    name, monkeypatch
):
    first, real, started = answer(name, workers=1), time.monotonic, time.monotonic()
    assert first["status"] == "feasible" or "hurried" in str(first["notes"])
    monkeypatch.setattr(time, "monotonic", lambda: started + 5 * (real() - started))
    assert answer(name, workers=2) == first


def test_another_process_with_other_hashes_and_vector_units_agrees(python):
    from numpy._core._multiarray_umath import __cpu_dispatch__

    code = "import json; from tests.engines.test_repeatable import answer\n"
    code += "print(json.dumps([answer('schedule'), answer('roster')]))"
    other = {"PYTHONHASHSEED": "7", "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    done = python("-c", code, env=os.environ | other | {"PYTHONPATH": os.getcwd()})
    assert json.loads(done.stdout) == [answer("schedule"), answer("roster")]


def test_it_cannot_go_without_waiting_and_takes_only_a_switch():
    with pytest.raises(mbap.InputError, match="cannot go with wait_to_compile=False"):
        mbap.schedule(JOBS, 2, repeatable=True, wait_to_compile=False)
    with pytest.raises(mbap.InputError, match="repeatable must be True or False, not 'no'"):
        mbap.schedule(JOBS, 2, repeatable="no")


def test_each_poll_of_a_plugins_engine_counts_as_a_millisecond():
    polls = []

    class Idler:
        @mbap.hookimpl
        def mbap_engines(self):
            return {"idle": lambda run: polls.extend(iter(run.finished, True))}

    mbap.solve(SPARSE, method="idle", plugins=[Idler()], time_limit=0.2005, repeatable=True)
    assert len(polls) == 200


def test_risk_bounds_stop_at_a_short_limit():
    samples = pd.DataFrame(np.random.default_rng(0).pareto(2, (4000, 6)))
    short, full = (
        mbap.var_bounds(samples, 0.5, time_limit=x, repeatable=True).worst[0] for x in (0.004, 9)
    )
    assert short < full
