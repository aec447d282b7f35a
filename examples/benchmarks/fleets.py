"""Machines that differ, rescheduling, and the fewest machines."""

import itertools
import time
from functools import partial

import numpy as np
import pandas as pd
from harness import Settings, Trial, isolated, timed

import mbap_plugin as mbap

FAMILIES = ("1-100", "10-100", "100-120", "100-200", "1000-1100", "by job", "by machine")
SIZES = ((100, 10), (100, 50), (200, 30), (500, 20), (1000, 10), (1000, 50))


def unrelated_times(family: str, jobs: int, machines: int, seed: int = 0) -> np.ndarray:
    """After Fanjul-Peyro and Ruiz."""
    random = np.random.default_rng([FAMILIES.index(family), jobs, machines, seed])
    if "-" in family:
        least, most = map(int, family.split("-"))
        return random.integers(least, most + 1, (jobs, machines))
    shape = (jobs, 1) if family == "by job" else (1, machines)
    return random.integers(1, 21, (jobs, machines)) + random.integers(1, 101, shape)


def solve_unrelated(times: np.ndarray, seconds: float, **options) -> dict:
    table = pd.DataFrame(times)
    return timed(mbap.schedule, list(table.index), durations=table, time_limit=seconds, **options)


def peer(name: str, family: str, jobs: int, machines: int, seconds: float) -> dict:
    """The plain model, on 2 cores. Its time limit leaves out building it."""
    times = unrelated_times(family, jobs, machines)
    started = time.perf_counter()
    objective, bound = {"CP-SAT": _on_cpsat, "HiGHS": _on_highs}[name](times, seconds)
    status = "unknown" if objective is None else "optimal" if bound >= objective else "feasible"
    elapsed = round(time.perf_counter() - started, 3)
    return {"status": status, "objective": objective, "bound": bound, "seconds": elapsed}


def _on_cpsat(times: np.ndarray, seconds: float) -> tuple:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = np.array([[model.new_bool_var("") for _ in row] for row in times], object)
    makespan = model.new_int_var(0, int(times.min(axis=1).sum()), "")
    for row in x:
        model.add_exactly_one(row)
    for column, own in zip(x.T, times.T, strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(list(column), own.tolist()) <= makespan)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.value(makespan) if solved else None, round(solver.best_objective_bound)


def _on_highs(times: np.ndarray, seconds: float) -> tuple:
    import highspy

    highs, size = highspy.Highs(), times.size + 1
    options = {"output_flag": False, "time_limit": float(seconds), "mip_rel_gap": 0.0, "threads": 2}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.addVars(size, np.zeros(size), np.append(np.ones(times.size), times.min(axis=1).sum()))
    highs.changeColsIntegrality(size, np.arange(size, dtype=np.int32), np.ones(size, np.uint8))
    highs.changeColCost(times.size, 1)
    x = np.arange(times.size).reshape(times.shape)
    for row in x:
        highs.addRow(1, 1, len(row), row, np.ones(len(row)))
    for column, own in zip(x.T, times.T, strict=True):
        highs.addRow(-np.inf, 0, len(own) + 1, np.append(column, times.size), np.append(own, -1))
    highs.run()
    info = highs.getInfo()
    objective = round(info.objective_function_value) if info.primal_solution_status == 2 else None
    return objective, int(np.ceil(max(0, info.mip_dual_bound) - 1e-6))


def unrelated(settings: Settings):
    """One draw of each family at each size. Each peer has a process of its own."""
    seconds = 1 if settings.quick else 5
    for family, (jobs, machines) in itertools.product(
        FAMILIES, SIZES[: 1 if settings.quick else 6]
    ):
        case, times = f"{jobs} x {machines}", unrelated_times(family, jobs, machines)
        yield Trial(family, case, "auto", partial(solve_unrelated, times, seconds))
        for name in ("CP-SAT", "HiGHS"):
            measure = partial(isolated, peer, name, family, jobs, machines, seconds)
            yield Trial(family, case, name, measure)


def against_the_peers(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """How far each solver ends above our makespan, and above our bound, in percent."""
    ours = rows[rows.solver == "auto"].set_index(["group", "case"])[["objective", "bound"]]
    rows = rows.join(ours, on=["group", "case"], rsuffix="_ours")
    rows["over us"] = 100 * (rows.objective / rows.objective_ours - 1)
    rows["over bound"] = 100 * (rows.objective / rows.bound_ours - 1)
    figures = {
        "solved": ("objective", "count"),
        "proven": ("closed", "sum"),
        "over_bound": ("over bound", "mean"),
        "worst": ("over bound", "max"),
        "over_us": ("over us", "mean"),
        "median_over_us": ("over us", "median"),
        "least_over_us": ("over us", "min"),
    }
    tables = (rows.groupby(by, sort=False) for by in (["group", "solver"], ["solver"]))
    return [each.agg(**figures).round(3).reset_index() for each in tables]


def solve_speeds(jobs: int, longest: int, speeds: tuple) -> dict:
    random = np.random.default_rng(1)
    table = pd.DataFrame({"job": range(jobs), "duration": random.integers(1, longest + 1, jobs)})
    machines = pd.DataFrame({"machine": range(200), "speed": random.choice(speeds, 200)})
    return timed(mbap.schedule, table, machines, time_limit=1.5)


def cluster(seed: int, fullness: float) -> dict:
    """1,000 jobs on 50 machines, with 5,000 conflicts, and two capacities that are so full."""
    random = np.random.default_rng(seed)
    jobs = pd.DataFrame({"job": range(1000), "duration": random.integers(1, 101, 1000)})
    jobs["memory"], jobs["cpu"] = random.integers(1, 33, 1000), random.integers(1, 9, 1000)
    pairs = np.argwhere(np.triu(np.ones((1000, 1000)), 1))
    caps = {name: int(jobs[name].sum() / 50 / fullness) for name in ("memory", "cpu")}
    conflicts = pd.DataFrame(random.choice(pairs, 5000, replace=False))
    return {"jobs": jobs, "conflicts": conflicts, "capacities": caps}


def reschedule(seed: int, fullness: float, machines: int, seconds: float, **options) -> dict:
    """The objective and the bound are those of the moves."""
    shop = cluster(seed, fullness)
    before = mbap.schedule(machines=50, time_limit=5, **shop)
    started = time.perf_counter()
    result = mbap.schedule(
        machines=machines, previous=before, time_limit=seconds, **shop, **options
    )
    return {
        "status": str(result.status),
        "objective": result.changed,
        "bound": result.changes_lower_bound,
        "seconds": round(time.perf_counter() - started, 3),
        "note": f"makespan {before.objective}, then {result.objective} of {result.lower_bound}",
    }


def fleets(settings: Settings):
    for longest, speeds in itertools.product(
        (100, 10**6), ((1, 1.5, 2, 3, 4), (0.83, 1, 1.21, 1.77, 2.93))
    ):
        measure = partial(
            isolated, solve_speeds, 1000 if settings.quick else 100_000, longest, speeds
        )
        yield Trial("five speeds", f"1-{longest}, {speeds}", "auto", measure)
    events = {
        "one dies": {"machines": 49, "seconds": 1},
        "one joins, 2%": {"machines": 51, "seconds": 5, "tolerance": "2%"},
        "one joins, 0.5%": {"machines": 51, "seconds": 5, "tolerance": "0.5%"},
        "five join, 2%": {"machines": 55, "seconds": 5, "tolerance": "2%"},
    }
    for name, fullness, seed in itertools.product(
        events, (0.8, 0.95), range(1 if settings.quick else 3)
    ):
        measure = partial(reschedule, seed, fullness, **events[name])
        yield Trial(name, f"{fullness:.0%} full, seed {seed}", "auto", measure)


def count_machines(durations, deadline, conflicts, seconds) -> dict:
    """The objective and the bound are those of the count."""
    jobs = pd.DataFrame({"job": range(len(durations)), "duration": durations})
    started = time.perf_counter()
    result = mbap.min_machines(jobs, deadline, conflicts, time_limit=seconds)
    return {
        "status": str(result.status),
        "objective": result.machines,
        "bound": result.machines_lower_bound,
        "seconds": round(time.perf_counter() - started, 3),
    }


def fewest(settings: Settings):
    """Needs --data. Each case's name ends with the count that its source publishes."""
    from machines import published_shops

    for kind, name, value, durations, conflicts in published_shops(settings.data):
        deadline = {"dimacs": len(durations), "bppc": 150, "falkenauer": value}.get(kind)
        if deadline is not None:
            measure = partial(count_machines, durations, deadline, conflicts, 10)
            yield Trial(kind, f"{name}: {20 if kind == 'falkenauer' else value:g}", "auto", measure)
