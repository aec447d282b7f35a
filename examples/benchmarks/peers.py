"""What one would write without this package: three plain CP-SAT models."""

import time

import numpy as np
from ortools.sat.python import cp_model

CORES = 2


def _solve(model, goal, started: float, seconds: float, workers: int) -> dict:
    model.minimize(goal)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(0.1, seconds - (time.perf_counter() - started))
    status = solver.status_name(solver.solve(model)).lower()
    solved = status in ("optimal", "feasible")
    return {
        "status": status,
        "objective": solver.objective_value if solved else None,
        "bound": solver.best_objective_bound if solved else None,
        "seconds": round(time.perf_counter() - started, 4),
    }


def load_model(instance, seconds: float) -> dict:
    """A literal for each edge, and the load so far at each node. It is given the mean bound."""
    started = time.perf_counter()
    model, weights = cp_model.CpModel(), instance.weights.tolist()
    most = int(instance.weights.max(axis=1).sum())
    heaviest = model.new_int_var(-(-int(instance.weights.sum()) // instance.n), most, "")
    loads = weights[0]
    for j, cut in enumerate(instance.edges):
        following = [model.new_int_var(0, most, "") for _ in loads]
        used = {(u, v): model.new_bool_var("") for u, v in np.argwhere(cut).tolist()}
        for (u, v), literal in used.items():
            model.add(following[v] == loads[u] + weights[j + 1][v]).only_enforce_if(literal)
        for i in range(instance.n):
            model.add_exactly_one(used[i, v] for v in np.flatnonzero(cut[i]))
            model.add_exactly_one(used[u, i] for u in np.flatnonzero(cut[:, i]))
        loads = following
    for load in loads:
        model.add(load <= heaviest)
    return _solve(model, heaviest, started, seconds, CORES)


def machine_model(durations: list[int], machines: int, conflicts: list, seconds: float) -> dict:
    """A literal for each job and machine, with one greedy clique fixed."""
    started = time.perf_counter()
    model, jobs = cp_model.CpModel(), range(len(durations))
    on = [[model.new_bool_var("") for _ in range(machines)] for _ in jobs]
    least = max(*durations, -(-sum(durations) // machines))
    makespan = model.new_int_var(least, sum(durations), "")
    rivals = [set() for _ in jobs]
    for a, b in conflicts:
        rivals[a].add(b)
        rivals[b].add(a)
        for k in range(machines):
            model.add_at_most_one(on[a][k], on[b][k])
    clique = []
    for job in sorted(jobs, key=lambda job: -len(rivals[job])):
        model.add_exactly_one(on[job])
        if rivals[job].issuperset(clique) and len(clique) < machines:
            model.add(on[job][len(clique)] == 1)
            clique.append(job)
    for k in range(machines):
        model.add(sum(durations[job] * on[job][k] for job in jobs) <= makespan)
    return _solve(model, makespan, started, seconds, 4 * CORES)


def roster_model(duties, drivers: int, barred: set, pins: list, most_work: int, seconds: float):
    """A literal for each duty and driver: 11 h rest, 5 days a week, 6 in a row, a weekly cap.

    `duties` has `day`, and `start`, `end` and `work` in minutes from the first midnight.
    """
    started = time.perf_counter()
    model = cp_model.CpModel()
    day, start, end, work = (duties[name].to_numpy() for name in ("day", "start", "end", "work"))
    on_day = [np.flatnonzero(day == d) for d in range(day.max() + 1)]
    heaviest = model.new_int_var(0, int(work.sum()), "")
    takes = np.empty((len(duties), drivers), object)
    for k in range(drivers):
        if time.perf_counter() - started > seconds:
            return {"status": "unknown", "seconds": seconds, "note": "still building its model"}
        takes[:, k] = own = [model.new_bool_var("") for _ in day]
        own = np.array(own, object)

        def total(rows, values=None, own=own):
            values = np.ones(len(day), int) if values is None else values
            return cp_model.LinearExpr.weighted_sum(list(own[rows]), values[rows].tolist())

        for d, rows in enumerate(on_day):
            model.add_at_most_one(own[rows])
            if d + 1 < len(on_day):
                later = on_day[d + 1]
                horizon = int(end.max())
                model.add(
                    total(rows, end) + 660 <= horizon + 660 + total(later, start - horizon - 660)
                )
            if d + 7 <= len(on_day):
                window = np.concatenate(on_day[d : d + 7])
                model.add(total(window) <= (5 if d % 7 == 0 else 6))
                if d % 7 == 0:
                    model.add(total(window, work) <= most_work)
        model.add(total(np.arange(len(day)), work) <= heaviest)
    for row in takes:
        model.add_exactly_one(row)
    model.add_bool_and([~takes[place] for place in barred] + [takes[place] for place in pins])
    return _solve(model, heaviest, started, seconds, 4 * CORES)
