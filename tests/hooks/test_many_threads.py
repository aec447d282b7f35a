import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import mbap_plugin as mbap
from mbap_plugin.engines.runtime import turns
from mbap_plugin.engines.solvers import consulting

JOBS, CONFLICTS = dict(enumerate([31, 29, 23, 19, 17, 13, 11])), [(0, 6), (1, 2)]


@pytest.fixture
def fresh(monkeypatch):
    monkeypatch.setattr(turns, "_by_process", {})


class Meeting:
    """A plugin that notes how many calls are within it at once, and waits there for `others`."""

    def __init__(self, others=0):
        self.inside, self.most, self._all = 0, 0, threading.Barrier(1 + others)

    @mbap.hookimpl
    def mbap_check(self):
        self.inside += 1
        self._all.wait(60)
        time.sleep(0.002)
        self.most, self.inside = max(self.most, self.inside), self.inside - 1


def objectives(count, **options):
    with ThreadPoolExecutor(count) as pool:
        calls = [pool.submit(mbap.schedule, JOBS, 3, CONFLICTS, **options) for _ in range(count)]
    return [call.result().objective for call in calls]


def test_small_calls_run_one_at_a_time(fresh, monkeypatch):
    monkeypatch.setattr(turns, "_TURN_SECONDS", 60)
    monkeypatch.setattr(turns, "_LONGEST_WAIT", 60)
    assert objectives(8, plugins=[meeting := Meeting()], time_limit=240) == [48] * 8
    assert meeting.most == 1


def test_a_call_that_blocks_holds_no_other_up(fresh):
    assert objectives(4, plugins=[meeting := Meeting(others=3)]) == [48] * 4
    assert meeting.most == 4


def test_calls_share_a_few_workers_and_each_gets_its_proof(fresh, monkeypatch):
    alive, most = set(), []

    class Counted(consulting.Worker):
        def __enter__(self):
            alive.add(self)
            most.append(len(alive))
            return self

        def __exit__(self, *error):
            super().__exit__(*error)
            alive.remove(self)

    monkeypatch.setattr(turns, "most_workers", lambda: 2)
    monkeypatch.setattr(consulting, "Worker", Counted)
    machines = [{"machine": k, "speed": k} for k in (2, 3, 5)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: mbap.schedule(JOBS, machines, method="mip"), range(4)))
    assert {x.status for x in results} == {"optimal"} and not any(x.notes for x in results)
    assert (len(most), max(most)) == (4, 2)


def test_a_call_that_gets_no_worker_says_so(fresh, monkeypatch):
    monkeypatch.setattr(turns, "most_workers", lambda: 0)
    before = psutil.Process().children()
    result = mbap.schedule(JOBS, 5, CONFLICTS, method="m1", time_limit=0.3)
    assert result.status == "feasible" and psutil.Process().children() == before
    assert "M1 had to wait, as other calls used all" in result.notes[0]
