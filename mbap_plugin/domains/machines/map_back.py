"""From a solution to a schedule in the caller's terms."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.solution import Solution, Status, relative_gap
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.domains.machines.empty_jobs import spread_empty_jobs
from mbap_plugin.domains.machines.explain import explain
from mbap_plugin.domains.machines.items import is_fleet
from mbap_plugin.domains.machines.plan import Plan
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.result import ScheduleResult
from mbap_plugin.domains.machines.rounding import NEGLIGIBLE, is_raw
from mbap_plugin.domains.machines.shop import MAX_JOBS, Shop
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.table import Table

_TOO_FINE = "The durations have more digits than any clock, so "
_AT_THE_DEADLINE = (
    "The best schedule found misses the deadline by less than the durations can be added to. "
    "Round them, or move the deadline a little."
)


class Schedule(NamedTuple):
    tables: dict[str, pd.DataFrame]
    makespan: Fraction
    flowtime: Fraction


def map_back(
    problem: MachineProblem, translation: Translation, solution: Solution
) -> ScheduleResult:
    shop, plan = problem.shop, translation.context
    result = ScheduleResult(
        **solution.shared(shop.notes),
        in_minutes=shop.in_minutes,
        reading=shop.reading,
        machines=len(shop.machines),
    )
    if solution.obstacle is not None:
        return replace(result, explanation=explain(plan, solution.obstacle), lower_bound=None)
    result = replace(result, lower_bound=_valid_bound(shop, plan, solution.lower_bound))
    if not solution.solved:
        return result
    holders = plan.holders(solution)
    if isinstance(translation.instance, SparseInstance):
        holders = spread_empty_jobs(plan, translation.instance, holders)
    tables, makespan, flowtime = schedule_tables(problem, holders[plan.item[plan.lead]])
    if shop.deadline is not None and makespan > shop.deadline:
        blank: dict[str, Any] = dict.fromkeys(("objective", "gap", "spread", "found_by"))
        return replace(result, status=Status.UNKNOWN, explanation=_AT_THE_DEADLINE, **blank)
    objective, bound, is_rounded = (
        as_number(makespan),
        result.lower_bound,
        plan.shop.true_durations is not None,
    )
    is_same = abs((solution.objective or 0) - objective) <= 1e-12 * objective and not is_rounded
    is_one_job = makespan == _longest_job_bound(shop if is_rounded else plan.shop)
    if is_one_job or (solution.lower_bound == solution.objective and is_same):
        bound = objective  # the first holds whatever was rounded
    gap, loads = relative_gap(objective, bound), tables["loads"]["load"].tolist()
    notes = result.notes
    if is_rounded:
        notes += (f"{_TOO_FINE}they were rounded for the search. All figures are the true ones.",)
    elif is_raw(shop) and gap and gap <= NEGLIGIBLE:
        notes += (f"{_TOO_FINE}the search stops within a millionth of the bound.",)
    is_proven = bound == objective and solution.penalty == solution.penalty_bound
    return replace(
        result,
        status=Status.OPTIMAL if is_proven else Status.FEASIBLE,
        objective=objective,
        lower_bound=bound,
        gap=gap,
        spread=max(loads) - min(loads),
        flowtime=as_number(flowtime),
        tables=tables,
        notes=notes,
        **_of_changes(shop, solution, tables),
    )


def _of_changes(shop: Shop, solution: Solution, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    if shop.previous is None:
        return {}
    changed, unproven = (
        len(tables["changes"]),
        (solution.penalty or 0) - (solution.penalty_bound or 0),
    )
    found: dict[str, Any] = {"changed": changed, "changes_lower_bound": changed - unproven}
    lightest = solution.without_tolerance
    if shop.tolerance is not None and lightest is not None and lightest.objective is not None:
        found["objective_without_tolerance"] = lightest.objective
        found["tolerance"] = as_number(shop.tolerance.of(as_fraction(lightest.objective)))
    return found


def _valid_bound(shop: Shop, plan: Plan | None, bound: float | None) -> float | None:
    """It is about the true durations, and no idle, late machine may account for it."""
    if bound is None or plan is None or not shop.size:
        return bound
    if len(set(shop.available_from.tolist())) > 1 and not is_fleet(shop):
        starts = shop.numbers(shop.available_from).astype(np.float64)
        rounding = 1e-12 * (starts.max() + float(int(shop.durations.sum()) * shop.tick))
        if (abs(starts - bound) <= rounding).any():
            return as_number(_longest_job_bound(shop))
    if plan.shop.true_durations is None:
        return bound
    true = np.zeros_like(plan.shop.durations)
    np.add.at(true, plan.lead, shop.durations)
    added = int(np.maximum(plan.shop.durations - true, 0).sum()) * shop.tick
    return as_number(as_fraction(bound) - added / min(shop.speeds or [Fraction(1)]))


def _longest_job_bound(shop: Shop) -> Fraction:
    longest = shop.durations.max(initial=0)
    if shop.speeds is None:
        return int(shop.available_from.min() + longest) * shop.tick
    return min(shop.end(k, longest) for k in range(len(shop.machines)))


def schedule_tables(problem: MachineProblem, machine_of: Ints) -> Schedule:
    """A job whose machine is -1 is left out."""
    shop, jobs = problem.shop, np.flatnonzero(machine_of >= 0)
    on, own = machine_of[jobs], shop.work(np.arange(shop.size), machine_of)
    work = np.zeros_like(shop.available_from)
    np.add.at(work, on, own[jobs])
    counts = np.bincount(on, minlength=len(work))
    # Each machine runs its jobs shortest first. One running sum serves them all.
    order = shop.by_id[np.argsort(own[shop.by_id], kind="stable")]
    order = order[np.argsort(machine_of[order], kind="stable")][shop.size - len(jobs) :]
    done = (np.cumsum(own[order]) + (work - np.cumsum(work))[machine_of[order]])[np.argsort(order)]
    machines = id_column(machine.label for machine in shop.machines)
    added = {
        "machine": machines[on],
        "start": shop.times(done - own[jobs], on, shop.available_from[on]),
        "end": shop.times(done, on, shop.available_from[on]),
    }
    tables = {
        "assignments": own_rows(problem.jobs, jobs.tolist(), added),
        "loads": _loads(problem, machine_of, counts, work),
        "timeline": pd.DataFrame({"job": id_column(shop.labels)[jobs]} | added),
    }
    if shop.previous is not None:
        moved = np.flatnonzero((machine_of != shop.previous.machines) & (machine_of >= 0))
        before = id_column(shop.previous.labels[job] for job in moved.tolist())
        changes = {"job": id_column(shop.labels)[moved], "previous_machine": before}
        tables["changes"] = pd.DataFrame(changes | {"machine": machines[machine_of[moved]]})
    waited = np.zeros(len(work), object)
    np.add.at(waited, on, done.astype(object))
    ends = shop.ends(waited, shop.available_from.astype(object) * counts)
    flowtime = sum((whole.sum() * unit for _, whole, unit in ends), Fraction(0))
    return Schedule(tables, shop.makespan(work, counts > 0), flowtime)


def _loads(problem: MachineProblem, machine_of: Ints, counts: Ints, work: Array) -> pd.DataFrame:
    """Our columns come first, and then the caller's."""
    shop, each, jobs = problem.shop, np.arange(len(work)), np.flatnonzero(machine_of >= 0)
    columns = {
        "machine": id_column(machine.label for machine in shop.machines),
        "jobs": counts,
        "work": shop.times(work, each),
        "load": shop.times(work, each, shop.available_from * (counts > 0)),
    }
    for capacity in (x for x in shop.capacities if x.name != MAX_JOBS):
        used = np.zeros(len(work), np.int64)
        np.add.at(used, machine_of[jobs], capacity.demands[jobs])
        columns[f"{capacity.name}_used"] = [as_number(x / capacity.per_unit) for x in used.tolist()]
    if not isinstance(table := problem.machines, Table):
        return pd.DataFrame(columns)
    ids, places = table.find("machine", problem.style.columns), range(table.frame.shape[1])
    kept = [at for at in places if at != ids or table.frame.columns[at] != "machine"]
    theirs = replace(table, frame=table.frame.iloc[:, kept].reset_index(drop=True))
    frame = own_rows(theirs, each.tolist(), columns)
    return frame.iloc[:, [*range(len(kept), frame.shape[1]), *range(len(kept))]]
