"""The promises to a host: threads, signals, crashes, and nothing left behind."""

import asyncio
import logging
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import mbap_plugin as mbap
from mbap_plugin.instances import paper_instance
from tests.oracles import FIGURE_1

HARD = paper_instance(30, 15, "sparse", 1)
HOST = """
import mbap_plugin as mbap, psutil, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
try:
    mbap.solve(mbap.instances.paper_instance(30, 15, "sparse", 1), method="m2", time_limit=100)
except KeyboardInterrupt:
    print("interrupted", len(psutil.Process().children()))
"""


def wait_for(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError


def workers(process=None):
    found = []
    for child in (process or psutil.Process()).children():
        try:
            found += [child] if "worker_main" in " ".join(child.cmdline()) else []
        except psutil.Error:
            continue
    return found


def test_importing_is_light(python):
    code = (
        "import sys, mbap_plugin; print({'pyomo', 'numba', 'ortools', 'pandas'} & set(sys.modules))"
    )
    assert python("-c", code).stdout == "set()\n"


def test_threads_leave_the_host_as_it_was(capfd):
    def state():
        handlers = [signal.getsignal(signal.SIGINT), *logging.root.handlers, logging.root.level]
        return (
            handlers,
            sys.stdout,
            random.getstate(),
            np.random.get_state()[1].tolist(),
            threading.active_count(),
        )

    def call(number):
        sys.stdout.write(f"host {number}\n")
        if number % 3:
            return mbap.schedule([("a", 17), ("b", 9), ("c", 8)], 2).objective
        return mbap.solve(FIGURE_1, method=("m1", "cpsat")[number % 2]).objective

    call(1), call(0), capfd.readouterr()
    before, files = state(), psutil.Process().num_fds()
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(call, range(18))) == {17}
    assert (state(), workers()) == (before, [])
    assert psutil.Process().num_fds() <= files
    out, err = capfd.readouterr()
    assert (sorted(out.splitlines()), err) == (sorted(f"host {n}" for n in range(18)), "")


def test_asyncio():
    assert asyncio.run(asyncio.to_thread(mbap.solve, FIGURE_1, method="mip")).objective == 17


def test_a_daemonic_worker_and_a_script_without_a_guard(python, tmp_path):
    (tmp_path / "script.py").write_text("""
import multiprocessing, mbap_plugin as mbap
instance = mbap.instances.paper_instance(10, 5, "sparse", 3)
def job():
    print(mbap.solve(instance, method="m2").objective, flush=True)
daemon = multiprocessing.get_context("fork").Process(target=job, daemon=True)
daemon.start()
daemon.join()
print(mbap.run_many([instance])[0].objective)
""")
    assert python("script.py").stdout.split() == ["307", "307"]


@pytest.mark.parametrize("method", ["auto", "m2"])
def test_another_thread_can_cancel(method):
    cancel, events = threading.Event(), []
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(
            mbap.solve, HARD, method=method, time_limit=1000, cancel=cancel, progress=events.append
        )
        wait_for(lambda: any(event.kind == "tick" for event in events))
        cancel.set()
        assert mbap.verify(HARD, call.result())
    assert "stopped early" in call.result().notes[-1]
    assert not workers()


def test_progress_can_stop_the_run_and_can_be_shown(capsys):
    assert (
        mbap.solve(HARD, time_limit=1000, progress=lambda e: e.objective is not None).found_by
        == "greedy"
    )
    mbap.solve(FIGURE_1, progress=True)
    assert "best 17   bound 17" in capsys.readouterr().err


def test_a_killed_worker_costs_only_its_own_work():
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(mbap.solve, HARD, method="m2", time_limit=1000)
        worker = wait_for(workers)[0]
        wait_for(lambda: worker.cpu_times().user > 1.5)
        worker.kill()
        assert mbap.verify(HARD, call.result())
    assert call.result().notes == ("M2 stopped early: its worker process was killed by signal 9.",)


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_workers_never_outlive_the_host(sent):
    with psutil.Popen([sys.executable, "-c", HOST], stdout=subprocess.PIPE, text=True) as host:
        worker = wait_for(lambda: workers(host))[0]
        wait_for(lambda: worker.cpu_times().user > 1.5)
        host.send_signal(sent)
        assert host.communicate()[0] == ("interrupted 0\n" if sent == signal.SIGINT else "")
    assert wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
