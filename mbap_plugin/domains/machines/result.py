"""A schedule, in the caller's terms."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Obstacle, Solution, Status, relative_gap
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.domains.machines.empty_jobs import spread_empty_jobs
from mbap_plugin.domains.machines.plan import Plan
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.domains.machines.translate import all_conflict
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Translation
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
    problem: MachineProblem, translation: Translation, solution: Solution
) -> ScheduleResult:
    shop, plan = problem.shop, translation.context
    result = ScheduleResult(
        **solution.shared(shop.notes), in_minutes=shop.in_minutes, reading=shop.reading
    )
    if solution.obstacle is not None:
        return replace(result, explanation=_explain(plan, solution.obstacle))
    if not solution.solved:
        latest = max(machine.available_from for machine in shop.machines)
        return replace(
            result,
            lower_bound=_valid_bound(shop, solution.lower_bound)
            if latest
            else solution.lower_bound,
        )
    holders = plan.holders(solution)
    if isinstance(translation.instance, SparseInstance):
        holders = spread_empty_jobs(plan, translation.instance, holders)
    machine_of = holders[plan.item[plan.lead]]
    tables, makespan, flowtime = schedule_tables(problem, machine_of)
    objective, bound = as_number(makespan), _valid_bound(shop, solution.lower_bound)
    is_same = abs((solution.objective or 0) - objective) <= 1e-12 * objective
    is_one_job = makespan == _longest_job_bound(plan.shop)  # which holds whatever was rounded
    if is_one_job or (solution.status == Status.OPTIMAL and is_same):
        bound = objective
    loads = tables["loads"]["load"].tolist()
    return replace(
        result,
        status=Status.OPTIMAL if bound == objective else Status.FEASIBLE,
        objective=objective,
        lower_bound=bound,
        gap=relative_gap(objective, bound),
        spread=max(loads) - min(loads),
        flowtime=as_number(flowtime),
        tables=tables,
    )


def _valid_bound(shop: Shop, bound: float | None) -> float | None:
    """A bound that an idle, late machine may account for says nothing of the makespan."""
    starts = shop.numbers(shop.available_from).astype(np.float64)
    if bound is None or len(set(shop.available_from.tolist())) < 2 or not shop.size:
        return bound
    rounding = 1e-12 * (starts.max() + float(int(shop.durations.sum()) * shop.tick))
    is_a_start = (abs(starts - bound) <= rounding).any()
    return as_number(_longest_job_bound(shop)) if is_a_start else bound


def _longest_job_bound(shop: Shop) -> Fraction:
    return int(shop.available_from.min() + shop.durations.max(initial=0)) * shop.tick


def schedule_tables(
    problem: MachineProblem, machine_of: Ints
) -> tuple[dict[str, pd.DataFrame], Fraction, Fraction]:
    """The tables, the makespan and the flowtime. A job whose machine is -1 is left out."""
    shop, jobs = problem.shop, np.flatnonzero(machine_of >= 0)
    work = np.zeros_like(shop.available_from)
    np.add.at(work, machine_of[jobs], shop.durations[jobs])
    counts = np.bincount(machine_of[jobs], minlength=len(work))
    # Each machine runs its jobs shortest first. One running sum serves them all.
    order = shop.by_id[np.argsort(shop.durations[shop.by_id], kind="stable")]
    order = order[np.argsort(machine_of[order], kind="stable")][shop.size - len(jobs) :]
    offset = shop.available_from + work - np.cumsum(work)
    ends = (np.cumsum(shop.durations[order]) + offset[machine_of[order]])[np.argsort(order)]
    machines = id_column(machine.label for machine in shop.machines)
    added = {
        "machine": machines[machine_of[jobs]],
        "start": shop.numbers(ends - shop.durations[jobs]),
        "end": shop.numbers(ends),
    }
    loads = {
        "machine": machines,
        "jobs": counts,
        "work": shop.numbers(work),
        "load": shop.numbers((shop.available_from + work) * (counts > 0)),
    }
    tables = {
        "assignments": own_rows(problem.jobs, jobs.tolist(), added),
        "loads": pd.DataFrame(loads),
        "timeline": pd.DataFrame({"job": id_column(shop.labels)[jobs]} | added),
    }
    return tables, int(ends.max(initial=0)) * shop.tick, sum(ends.tolist()) * shop.tick


def _explain(plan: Plan, obstacle: Obstacle) -> str:
    shop, job_at = plan.shop, {node: job for job, node in plan.node.items()}
    jobs = [job_at[node] for node in obstacle.nodes if node in job_at]
    names, machines = (
        listed(map(shop.name, jobs)),
        counted(len(shop.machines), "machine"),
    )
    if shop.flowtime:
        return (
            f"The conflicts, bags, eligibility and `together` rule out every schedule on "
            f'{machines} that has the least total completion time, which objective="flowtime" asks '
            "for."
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
        f"The jobs cannot be shared among {machines} without breaking a conflict, a bag, "
        "a job's eligibility or `together`: every way was ruled out."
    )
