"""Whatever goes wrong with a worker or its channel ends as "failed", and never hangs."""

import json
import os
import pickle
import sys

import psutil
import pytest

import mbap_plugin as mbap
from mbap_plugin.engines.runtime import worker
from tests.hooks.test_guest import wait_for
from tests.oracles import FIGURE_1

pytestmark = pytest.mark.logic


def talk(function, task=None):
    heard = []

    def has_ended():
        heard.extend(process.messages(0))
        return any(kind in ("done", "failed") for kind, *_ in heard)

    with worker.Worker() as process:
        process.submit(f"tests.engines.saboteur:{function}", task)
        wait_for(has_ended)
    return heard


@pytest.fixture
def at_start_up(tmp_path, monkeypatch):
    def install(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    return install


@pytest.mark.parametrize("line", ["Company Python 3", "Loaded site settings", "<mbap wor"])
def test_a_line_printed_at_start_up_is_passed_over(line, at_start_up, python):
    at_start_up(f"print({line!r}, flush=True)")
    code = "import mbap_plugin as m; print(m.run_many([m.Instance([[7]])])[0].objective)"
    assert python("-c", code).stdout == f"{line}\n7\n"


@pytest.mark.parametrize("code", ["import time; time.sleep(600)", "import sys; sys.stdin.read(1)"])
def test_an_interpreter_that_never_gets_going(code, at_start_up, monkeypatch):
    at_start_up(code)
    monkeypatch.setattr(worker, "_GREETING_SECONDS", 1)
    assert "its worker process" in str(mbap.run_many([FIGURE_1])[0])


@pytest.mark.parametrize(
    ("function", "task"),
    [("write", b"cno_such_module\nname\n"), ("write", pickle.dumps(5)), ("hang_up", None)],
)
def test_a_broken_channel(function, task, monkeypatch):
    monkeypatch.setattr(worker, "_PARTING_SECONDS", 0.2)
    assert talk(function, task)[0] == ("failed", "its worker process broke off its messages")


def test_a_worker_that_dies_and_leaves_a_child_on_the_pipe():
    (_, child), failure = talk("leave_a_child_on_the_pipe")[:2]
    assert failure == ("failed", "its worker process ended with status 3")
    assert wait_for(
        lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie"
    )


def test_a_task_may_use_the_standard_streams():
    assert talk("use_the_standard_streams") == [("read", ""), ("done",)]


def test_no_thread_waits_on_standard_input_and_numpy_comes_before_any_thread(at_start_up, tmp_path):
    """On Windows, an import of numpy hangs while another thread waits on piped standard input."""
    at_start_up(f"""
import json, os, sys, threading
start = threading.Thread.start
def watched(thread):
    on_null = os.path.samestat(os.fstat(0), os.stat(os.devnull))
    with open({str(tmp_path / "events")!r}, "a") as file:
        print(json.dumps([on_null, "numpy" in sys.modules]), file=file)
    start(thread)
threading.Thread.start = watched
""")
    mbap.run_many([FIGURE_1])
    assert json.loads((tmp_path / "events").read_text().splitlines()[0]) == [True, True]


@pytest.mark.parametrize("program", ["app-server", "", None])
def test_a_host_program_is_never_started_as_python(program, tmp_path, monkeypatch):
    (host := tmp_path / "app-server").write_text(f"#!/bin/sh\ntouch {tmp_path}/started\n")
    host.chmod(0o755)
    monkeypatch.setattr(sys, "executable", program and str(host))
    solution = mbap.solve(mbap.instances.paper_instance(10, 5, "sparse", 3), method="m2")
    assert (solution.status, solution.proved_by, solution.notes) == ("optimal", "M2", ())
    assert not (tmp_path / "started").exists()


def test_a_frozen_program_does_without_workers(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    solution = mbap.solve(mbap.instances.paper_instance(10, 5, "sparse", 3), method="m2")
    assert solution.status == "feasible"
    assert "no Python interpreter" in solution.notes[0]
    assert mbap.run_many([FIGURE_1])[0].objective == 17
