"""What a host cares about: the first call, small calls, many threads, and large files."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import psutil
from harness import Settings, Trial, isolated, timed

import mbap_plugin as mbap

JOBS = pd.DataFrame({"job": list("abcdefgh"), "duration": [7, 5, 9, 3, 8, 4, 6, 2]})
DUTIES = pd.DataFrame(
    [("early", "Mon-Sun", "06:00", "13:30"), ("late", "Mon-Sat", "14:00", "22:10")],
    columns=["duty", "days", "start", "end"],
)
SMALL = {
    "solve": lambda: mbap.solve(mbap.Instance([[3, 5, 4, 1], [8, 5, 4, 2], [3, 6, 4, 7]])),
    "schedule": lambda: mbap.schedule(JOBS, 3, [("a", "c"), ("b", "e")]),
    "roster": lambda: mbap.roster(DUTIES, 4, start="2027-03-01"),
}
_BATCH = 500


def request(jobs: int, seed: int = 0, longest: int = 100) -> tuple:
    """Five jobs a machine, with about two conflicts each."""
    random = np.random.default_rng([jobs, seed])
    frame = pd.DataFrame({"job": range(jobs), "duration": random.integers(1, longest, jobs)})
    return (
        frame,
        jobs // 5,
        np.argwhere(np.triu(random.random((jobs, jobs)) < 2 / jobs, 1)).tolist(),
    )


@contextmanager
def empty_cache():
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder),
    ):
        yield


def first_command(*arguments: str) -> dict:
    with empty_cache():
        started = time.perf_counter()
        line = [sys.executable, "-m", "mbap_plugin", *arguments]
        subprocess.run(line, check=True, capture_output=True)
        return {"status": "done", "seconds": round(time.perf_counter() - started, 2)}


def first_call(jobs: int) -> dict:
    """Its time includes importing the call. Then it is made again until every kernel is there."""

    def call():
        return mbap.schedule(*request(jobs, longest=10**6), time_limit=1, wait_to_compile=False)

    with empty_cache():
        started, row = time.perf_counter(), timed(call)
        while any("not ready" in note for note in call().notes):
            time.sleep(0.5)
    return row | {"note": f"with kernels after {time.perf_counter() - started:.1f} s"}


def requests(calls: int) -> dict:
    """Of 20 jobs. One thread and 16 take turns, so that both meet the same noise."""
    given, process = [request(20, seed) for seed in range(100)], psutil.Process()

    def call(number: int) -> float:
        return timed(mbap.schedule, *given[number % 100], time_limit=1)["seconds"]

    def in_use() -> np.ndarray:
        time.sleep(0.2)  # The system still counts a thread for a moment after it is joined.
        return np.array(
            [process.memory_info().rss >> 20, process.num_threads(), len(process.children())]
        )

    def served(threads: int) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            times[threads] += pool.map(call, range(_BATCH))
        return time.perf_counter() - started

    times, seconds, held = {1: [], 16: []}, [], []
    served(16)
    held.append(in_use())
    for _ in range(calls // _BATCH // 2):
        seconds.append((served(1), served(16)))
        held.append(in_use())
    alone, together = np.sum(seconds, axis=0)
    grown = "{} MB, {} threads and {} processes".format(*held[-1] - held[0])
    lately = held[-1][0] - held[len(held) // 2][0]
    note = f"16 threads serve {alone / together:.0%}; grown by {grown}; second half {lately} MB"
    return {"status": "optimal", "seconds": statistics.median(times[1]), "note": note}


def small_calls(name: str, calls: int) -> dict:
    for _ in range(50):
        result = SMALL[name]()
    before, times = psutil.Process().memory_info().rss, []
    for _ in range(calls):
        started = time.perf_counter()
        SMALL[name]()
        times.append(time.perf_counter() - started)
    growth = (psutil.Process().memory_info().rss - before) / 2**20
    note = f"median of {calls}; memory grew {growth:.1f} MB"
    return {"status": result.status, "seconds": round(statistics.median(times), 4), "note": note}


def many_threads(calls: int) -> dict:
    """Mixed calls of 1 s each, some of which use workers and run out of time."""
    hard = mbap.instances.paper_instance(30, 15, "sparse", 1)
    easy = mbap.instances.paper_instance(10, 5, "sparse", 1)
    kinds = [
        *SMALL.values(),
        partial(mbap.solve, hard, time_limit=1),
        partial(mbap.solve, easy, time_limit=1, method="mip"),
        partial(mbap.solve, hard, time_limit=1, method="cpsat"),
    ]

    def call(number: int) -> float:
        started = time.perf_counter()
        kinds[number % len(kinds)]().require_solution()
        return time.perf_counter() - started

    process = psutil.Process()
    list(map(call, range(len(kinds))))
    files = process.num_fds()
    with ThreadPoolExecutor(8) as pool:
        slowest = max(pool.map(call, range(calls)))
    note = (
        f"slowest of {calls}; left {len(process.children())} processes, "
        f"{process.num_fds() - files} files"
    )
    return {"status": "feasible", "seconds": round(slowest, 3), "note": note}


def read_rows(rows: int) -> dict:
    """Read and check a duty file: 500 dates, with times that differ from row to row."""
    dates = pd.date_range("2027-01-04", periods=500).strftime("%d.%m.%Y")
    lines = (
        f"D{row // 500};{dates[row % 500]};{4 + row % 11}:{row % 59:02};"
        f"{17 + row % 7}:{row % 53:02};1:{row % 47:02}"
        for row in range(rows)
    )
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "duties.csv")).write_text(
            "\n".join(["duty;date;start;end;work", *lines])
        )
        problem_class = mbap.RosterProblem
        started = time.perf_counter()
        duties = len(problem_class(duties=path, drivers=100).depot.duties)
    return {
        "status": "read",
        "seconds": round(time.perf_counter() - started, 3),
        "note": f"{duties} duties",
    }


def hosting(settings: Settings):
    scale = 10 if settings.quick else 1
    for words in (["warmup"], ["warmup", "machines"], ["demo"])[:: 3 if settings.quick else 1]:
        yield Trial("empty cache", " ".join(words), "auto", partial(first_command, *words))
    for jobs in (20, 60, 1000):
        yield Trial("empty cache", f"{jobs} jobs", "auto", partial(isolated, first_call, jobs))
    yield Trial("requests", "20 jobs", "auto", partial(isolated, requests, 10_000 // scale))
    for name in SMALL:
        yield Trial("small call", name, "auto", partial(isolated, small_calls, name, 1000 // scale))
    yield Trial("8 threads", "mixed calls", "auto", partial(isolated, many_threads, 200 // scale))
    for rows in (100_000 // scale, 1_000_000 // scale):
        yield Trial("reading", f"{rows:,} rows", "auto", partial(isolated, read_rows, rows))
