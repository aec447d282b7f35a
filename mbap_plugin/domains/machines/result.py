"""A schedule, in the caller's terms."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

import numpy as np
import pandas as pd

from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Obstacle, Solution, Status, relative_gap
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.domains.machines.translate import all_conflict
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Block, Page
from mbap_plugin.tables.times import MINUTE, show_length


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScheduleResult(Result):
    """A machine's load is when its last job ends. `timeline` has job, machine, start and end."""

    kind: ClassVar[str] = "machines"

    in_minutes: bool = False  # whether durations were given as times
    flowtime: float | None = None  # the sum of all jobs' ends

    def show(self, load: float) -> str:
        return show_length(load * MINUTE) if self.in_minutes else super().show(load)

    def sheets(self) -> dict[str, pd.DataFrame]:
        return {"Assignments": self.assignments, "Loads": self.loads}

    def page(self) -> Page:
        words = {"holder": "machine", "answer": "schedule", "load": "load"}
        if not self.solved:
            return Page("Schedule", self, words=words)
        machines, line = self.loads["machine"].tolist(), self.table("timeline")
        row_of = {machine: row for row, machine in enumerate(machines)}
        blocks = [
            Block(
                row_of[machine],
                0,
                start,
                end,
                str(job),
                f"{self.show(start)} to {self.show(end)}",
                0,
            )
            for job, machine, start, end in zip(
                *(line[name].tolist() for name in line.columns), strict=True
            )
        ]
        subtitle = f"{counted(len(line), 'job')}, {counted(len(machines), 'machine')}"
        return Page(
            "Schedule",
            self,
            subtitle,
            words,
            list(map(str, machines)),
            self.loads["load"].tolist(),
            blocks,
        )


def map_back(
    problem: MachineProblem, layers: list[list[int]], solution: Solution
) -> ScheduleResult:
    shop = problem.shop
    result = ScheduleResult(
        **solution.shared(shop.notes), in_minutes=shop.in_minutes, reading=shop.reading
    )
    if solution.obstacle is not None:
        return replace(result, explanation=_explain(shop, layers, solution.obstacle))
    if not solution.solved:
        latest = max(machine.available_from for machine in shop.machines)
        return replace(
            result,
            lower_bound=_valid_bound(shop, solution.lower_bound)
            if latest
            else solution.lower_bound,
        )
    holders = np.argsort(solution.tuples.T[1:], axis=1)
    machine_of = {
        job: k
        for layer, row in zip(layers, holders, strict=True)
        for job, k in zip(layer, row[: len(layer)].tolist(), strict=True)
    }
    tables, makespan, flowtime = schedule_tables(problem, machine_of)
    objective, bound = as_number(makespan), _valid_bound(shop, solution.lower_bound)
    if (
        solution.status == Status.OPTIMAL
        and solution.objective is not None
        and abs(solution.objective - objective) <= 1e-12 * objective
    ):
        bound = objective
    loads = tables["loads"]["load"]
    return replace(
        result,
        status=Status.OPTIMAL if bound == objective else Status.FEASIBLE,
        objective=objective,
        lower_bound=bound,
        gap=relative_gap(objective, bound),
        spread=(loads.max() - loads.min()).item(),
        flowtime=as_number(flowtime),
        tables=tables,
    )


def _valid_bound(shop: Shop, bound: float | None) -> float | None:
    """A bound that an idle, late machine may account for says nothing of the makespan."""
    starts = [machine.available_from for machine in shop.machines]
    if bound is None or min(starts) == max(starts) or not shop.jobs:
        return bound
    rounding = 1e-12 * float(max(starts) + sum(job.duration for job in shop.jobs))
    if any(abs(start - bound) <= rounding for start in starts):
        return as_number(min(starts) + max(job.duration for job in shop.jobs))
    return bound


def schedule_tables(
    problem: MachineProblem, machine_of: dict[int, int]
) -> tuple[dict[str, pd.DataFrame], Fraction, Fraction]:
    """The tables, the makespan and the flowtime. Each machine runs its jobs shortest first."""
    shop = problem.shop
    free = [machine.available_from for machine in shop.machines]
    starts, counts = {}, [0] * len(free)
    for job in sorted(
        machine_of, key=lambda job: (float(shop.jobs[job].duration), shop.jobs[job].key)
    ):
        k = machine_of[job]
        starts[job], counts[k] = free[k], counts[k] + 1
        free[k] += shop.jobs[job].duration
    jobs = sorted(machine_of)
    ends = [starts[job] + shop.jobs[job].duration for job in jobs]
    added = {
        "machine": id_column(shop.machines[machine_of[job]].label for job in jobs),
        "start": [as_number(starts[job]) for job in jobs],
        "end": list(map(as_number, ends)),
    }
    loads = {
        "machine": id_column(machine.label for machine in shop.machines),
        "jobs": counts,
        "work": [
            as_number(end - machine.available_from)
            for end, machine in zip(free, shop.machines, strict=True)
        ],
        "load": [as_number(end) if count else 0 for end, count in zip(free, counts, strict=True)],
    }
    tables = {
        "assignments": own_rows(problem.jobs, jobs, added),
        "loads": pd.DataFrame(loads),
        "timeline": pd.DataFrame({"job": id_column(shop.jobs[job].label for job in jobs)} | added),
    }
    return tables, max(ends, default=Fraction(0)), sum(ends, Fraction(0))


def _explain(shop: Shop, layers: list[list[int]], obstacle: Obstacle) -> str:
    jobs = [layers[j - 1][i] for j, i in obstacle.nodes if j > 0 and i < len(layers[j - 1])]
    names, machines = (
        listed(shop.jobs[job].label for job in jobs),
        counted(len(shop.machines), "machine"),
    )
    if shop.flowtime:
        return (
            f"The conflicts, bags and eligibility rule out every schedule on {machines} that has "
            "the least total "
            'completion time, which objective="flowtime" asks for.'
        )
    if obstacle.kind == "clique":
        return all_conflict(shop, jobs)
    if obstacle.kind == "allowed" and len(jobs) == len(obstacle.nodes):
        usable = listed(shop.machines[k].label for k in obstacle.tuples)
        return (
            f"No two of the jobs {names} can share a machine, and the machines that they may use "
            f"are only: {usable}. Let one of them use another."
        )
    if obstacle.kind == "matching":
        return (
            f"The jobs {names} conflict with each other and with too many others for {machines}. "
            "Add a machine, or drop a conflict."
        )
    return (
        f"The jobs cannot be shared among {machines} without breaking a conflict, a bag or a "
        "job's eligibility: every way was ruled out."
    )
