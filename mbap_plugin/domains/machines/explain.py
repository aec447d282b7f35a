"""Why a shop has no schedule: what plain counting shows, and what the engines have found."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Bools
from mbap_plugin.core.solution import Obstacle
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.machines.items import Items, is_fleet
from mbap_plugin.domains.machines.plan import Plan
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.shop import BARRED, MAX_JOBS, Shop
from mbap_plugin.tables.table import Table


def all_conflict(shop: Shop, jobs: list[int], why: str = "all conflict") -> str:
    names, machines = listed((shop.name(job) for job in jobs), 20), len(shop.machines)
    return (
        f"These {len(jobs)} jobs {why}: {names}. There {'is' if machines == 1 else 'are'} only "
        f"{counted(machines, 'machine')}; it takes at least {len(jobs)}, or fewer conflicts among "
        "them."
    )


def first_obstacle(items: Items) -> str | None:
    if items.shop.deadline is None and not is_fleet(items.shop):
        return None
    return misfit(items) or next(_shortages(items), None)


def misfit(items: Items) -> str | None:
    """A job that fits no machine, even an empty one."""
    shop, left = items.shop, np.arange(len(items.usable_index))
    for k in range(len(shop.machines)):
        if not len(left):
            break
        fits = items.usable[items.usable_index[left], k]
        fits &= (items.demands[left] <= items.caps[k]).all(axis=1)
        if items.rooms is not None:
            fits &= items.work[left, k * (shop.table is not None)] <= items.rooms[k]
        left = left[~fits]
    if not len(left):
        return None
    first, *others = (items.plan.shop.name(job) for job in items.plan.jobs[left].tolist())
    likewise = f" {listed(others)} {'fit' if others[1:] else 'fits'} none either." if others else ""
    return f"Job {first} fits no machine: {_why_not(items, left[0])}.{likewise}"


def _why_not(items: Items, item: int) -> str:
    """The first rule that leaves it no machine, of those that the rules before have left."""
    shop, is_open = items.shop, items.usable[items.usable_index[item]].copy()
    jobs = np.flatnonzero(items.of_job == item)
    pinned = [] if shop.previous is None else np.intersect1d(jobs, shop.previous.pinned).tolist()
    pins = (
        listed(dict.fromkeys(shop.previous.labels[x] for x in pinned))
        if shop.previous and pinned
        else ""
    )
    if not is_open.any() and pins:
        return f"it is pinned to {pins}, which its other rules bar. Unpin it"
    if not is_open.any():
        has_none = shop.table is not None and (shop.table[jobs] == BARRED).any(axis=0).all()
        return f"durations has no time for it on any machine{' that it may use' * (not has_none)}"
    for each, demand in zip(shop.capacities, items.demands[item].tolist(), strict=True):
        most, which = each.caps[is_open].max(), _which(is_open, pins)
        if demand > most and each.name == MAX_JOBS:
            return f"that is {counted(demand, 'job')}, and max_jobs is at most {most}{which}"
        if demand > most:
            needs = f"it needs {each.show(demand)} of {each.name}"
            return f"{needs}, and the most is {each.show(most)}{which}"
        is_open &= each.caps >= demand
    work = np.broadcast_to(items.work[item], is_open.shape)
    soonest = shop.show(min(shop.end(k, work[k]) for k in np.flatnonzero(is_open).tolist()))
    deadline = shop.show(shop.deadline or 0)
    return f"it cannot end before {soonest}{_which(is_open, pins)}, and the deadline is {deadline}"


def _which(is_open: Bools, pins: str) -> str:
    if pins:
        return f" on {pins}, to which it is pinned"
    return "" if is_open.all() else " on those that its other rules leave it"


def _shortages(items: Items) -> Iterator[str]:
    shop = items.shop
    machines = counted(len(shop.machines), "machine")
    for each in shop.capacities:
        needed, held = int(each.demands.sum()), sum(each.caps.tolist())
        if needed > held and each.name == MAX_JOBS:
            yield f"There are {needed} jobs, and max_jobs lets {machines} take only {held}."
        elif needed > held:
            yield (
                f"The jobs need {each.show(needed)} of {each.name} in all, and there is only "
                f"{each.show(held)} on {machines}."
            )
    if items.rooms is not None and shop.deadline is not None:
        needed, held = sum(shop.durations.tolist()), sum(items.rooms.clip(0).tolist())
        if needed > held:
            yield (
                f"The jobs are {'at least ' * (shop.table is not None)}"
                f"{shop.show(needed * shop.tick)} of work, and {machines} can do only "
                f"{shop.show(held * shop.tick)} by the deadline of {shop.show(shop.deadline)}."
            )


def remedies(problem: MachineProblem) -> dict[str, dict[str, Any]]:
    """Changes to the problem that are tried if it has no schedule."""
    shop, found = problem.shop, dict[str, dict[str, Any]]()
    if problem.objective == "flowtime":
        found['with objective="makespan"'] = {"objective": "makespan"}
    if isinstance(problem.machines, int):
        found[f"with {problem.machines + 1} machines"] = {"machines": problem.machines + 1}
    if shop.deadline is not None:
        found["without the deadline"] = {"deadline": None}
    named = problem.capacities or []
    for name in named:
        others = [each for each in named if each != name]
        fewer = {x: named[x] for x in others} if isinstance(named, dict) else others
        found[f"without the capacity {name}"] = {"capacities": fewer}
    if any(each.name == MAX_JOBS for each in shop.capacities):
        found["without max_jobs"] = {"max_jobs": None} | _blanked(problem, "machines", MAX_JOBS)
    if shop.previous is not None and len(shop.previous.pinned):
        found["without the pins"] = _blanked(problem, "jobs", "pinned")
    return found


def _blanked(problem: MachineProblem, field: str, column: str) -> dict[str, Table]:
    table = getattr(problem, field)
    if not isinstance(table, Table) or (at := table.find(column, problem.style.columns)) is None:
        return {}
    frame = table.frame.copy()
    frame[frame.columns[at]] = None
    return {field: replace(table, frame=frame)}


def explain(plan: Plan, obstacle: Obstacle) -> str:
    shop, job_at = plan.shop, {node: job for job, node in plan.node.items()}
    jobs = [job_at[node] for node in obstacle.nodes if node in job_at]
    names, machines = (
        listed(map(shop.name, jobs)),
        counted(len(shop.machines), "machine"),
    )
    if obstacle.kind == "late" and shop.deadline is not None and not shop.flowtime:
        return f"No schedule on {machines} ends by the deadline of {shop.show(shop.deadline)}."
    if shop.flowtime:
        rules = listed(["conflicts", "bags", "eligibility", "`together`", *_added_rules(shop)], 20)
        return (
            f"The {rules} rule out every schedule on "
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
    given = {
        "a conflict": len(shop.pairs),
        "a bag": shop.bags,
        "a job's eligibility": shop.usable or shop.table is not None,
        "`together`": shop.riders,
    }
    named = [rule for rule, is_set in given.items() if is_set or not is_fleet(shop)]
    *others, last = [*named, *_added_rules(shop)] or ["a rule"]
    return (
        f"The jobs cannot be shared among {machines} without breaking "
        f"{', '.join(others)}{' or ' * bool(others)}{last}: every way was ruled out."
    )


def _added_rules(shop: Shop) -> list[str]:
    rules = [x.name if x.name == MAX_JOBS else f"the capacity {x.name}" for x in shop.capacities]
    rules += ["a pin"] if shop.previous is not None and len(shop.previous.pinned) else []
    return rules + (
        [] if shop.deadline is None else [f"the deadline of {shop.show(shop.deadline)}"]
    )
