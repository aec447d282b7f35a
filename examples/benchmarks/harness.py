"""What every suite shares: a resumable CSV of trials, and timing in a fresh process."""

import csv
import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil


@dataclass(frozen=True)
class Settings:
    quick: bool
    data: Path | None
    out: Path


@dataclass(frozen=True)
class Trial:
    """One solver on one case. `measure` returns status, objective, bound and seconds."""

    group: str
    case: str
    solver: str
    measure: Callable[[], dict]


FIELDS = ["group", "case", "solver", "status", "objective", "bound", "seconds", "megabytes", "note"]


def record(path: Path, trials: Iterable[Trial]) -> pd.DataFrame:
    """Run the trials that `path` does not hold yet, appending each as it ends."""
    if not path.exists():
        path.write_text(",".join(FIELDS) + "\n")
    with path.open(newline="") as file:
        done = {(row["group"], row["case"], row["solver"]) for row in csv.DictReader(file)}
    for trial in trials:
        key = (trial.group, trial.case, trial.solver)
        if key not in done:
            row = dict(zip(FIELDS, key, strict=False)) | trial.measure()
            with path.open("a", newline="") as file:
                csv.DictWriter(file, FIELDS).writerow(row)
    rows = pd.read_csv(path, dtype={"group": str, "case": str, "note": str})
    rows["closed"] = rows.status.isin(["optimal", "infeasible"])
    rows["gap %"] = 100 * (rows.objective - rows.bound) / rows.objective.abs()
    return rows


def timed(call: Callable, *arguments, **options) -> dict:
    """Time one of our calls from the outside."""
    started = time.perf_counter()
    result = call(*arguments, **options)
    return {
        "status": str(result.status),
        "objective": result.objective,
        "bound": result.lower_bound,
        "seconds": round(time.perf_counter() - started, 4),
        "note": result.proved_by,
    }


def command(*arguments: object) -> dict:
    """Time `mbap ... --json` from start to exit, with the peak memory of all its processes."""
    return _watch([sys.executable, "-m", "mbap_plugin", *map(str, arguments), "--json"])


def isolated(function: Callable, *arguments: object) -> dict:
    """Run a measuring function in a fresh process, and add its peak memory."""
    module, name = function.__module__, function.__name__
    code = (
        f"import json, sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import {module}; "
        f"print(json.dumps({module}.{name}(*{arguments!r})))"
    )
    return _watch([sys.executable, "-c", code])


def _watch(line: list[str]) -> dict:
    started, peak = time.perf_counter(), 0
    with psutil.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        while True:
            try:
                output = process.communicate(timeout=0.05)[0]
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, _memory(process))
    seconds = round(time.perf_counter() - started, 3)
    result = json.loads(output)
    note = result.get("explanation") or result.get("proved_by")
    found = {"bound": result.get("lower_bound"), "seconds": seconds, "note": note}
    return found | {key: result[key] for key in FIELDS if key in result} | {"megabytes": peak >> 20}


def _memory(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
    except psutil.Error:
        return 0


def summary(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    return (
        rows.groupby([*by, "solver"], sort=False)
        .agg(
            cases=("case", "size"),
            closed=("closed", "sum"),
            objective=("objective", "mean"),
            bound=("bound", "mean"),
            gap=("gap %", "mean"),
            median_s=("seconds", "median"),
            max_s=("seconds", "max"),
            total_s=("seconds", "sum"),
        )
        .round(3)
        .reset_index()
    )


def listing(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns="closed").round(3)
