"""A schedule as an instance: layer 0 is the machines, and each further layer a clique of jobs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import checked_weights
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.solution import Solution
from mbap_plugin.core.sparse import SparseInstance, with_idle_nodes
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.machines import layering, together
from mbap_plugin.domains.machines.layering import Share
from mbap_plugin.domains.machines.plan import Labels, Plan
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import show_minutes


def all_conflict(shop: Shop, jobs: list[int], why: str = "all conflict") -> str:
    names, machines = listed((shop.name(job) for job in jobs), 20), len(shop.machines)
    return (
        f"These {len(jobs)} jobs {why}: {names}. There {'is' if machines == 1 else 'are'} only "
        f"{counted(machines, 'machine')}; it takes at least {len(jobs)}, or fewer conflicts among "
        "them."
    )


def translate(problem: MachineProblem, merge_ties: bool = True) -> Translation:
    shop, n = problem.shop, len(problem.shop.machines)
    if stranded := [shop.name(job) for job, machines in shop.usable.items() if not machines]:
        return Translation(
            impossible=f"No machine is open to {listed(stranded)}: the list of machines is empty. "
            "Name a machine there, or give no list to allow any."
        )
    for name, jobs in layering.sets_of(shop, shop.bags).items():
        if len(jobs) > n:
            return Translation(impossible=all_conflict(shop, jobs, f'are all in the bag "{name}"'))
    if reason := together.contradiction(shop):
        return Translation(impossible=reason)
    if shop.flowtime:  # merging would change the sum of the ends
        layers, shares = layering.rank_layers(shop, merge_ties)
        plan = Plan.of(shop, np.arange(shop.size), layers)
        return replace(
            _translation(problem, plan, limits=list(_flowtime_limits(plan, shares))),
            hints=Hints(near=_by_rank(plan) if shares else None),
            unmerged=(lambda: translate(problem, False)) if merge_ties else None,
        )
    merged, lead = together.merge(shop)
    merged = layering.with_one_bag(merged)
    cliques = layering.clique_layers(merged)
    for jobs in cliques:
        if len(jobs) > n:
            return Translation(impossible=all_conflict(merged, jobs))
    return _translation(problem, Plan.of(merged, lead, cliques))


def _translation(
    problem: MachineProblem, plan: Plan, limits: Sequence[Limit] = (), deadline: float = math.inf
) -> Translation:
    """Machines that are not available before the `deadline`, in ticks, stay out of the schedule."""
    shop = plan.shop
    in_use = np.array([shop.size > 0 and x < deadline for x in shop.available_from.tolist()])
    starts = shop.available_from[in_use].tolist()
    earliest, latest = min(starts, default=0), max(starts, default=0)
    weights = shop.numbers(np.append(shop.available_from * in_use, shop.durations[plan.jobs]))
    instance = SparseInstance(
        checked_weights(weights[None])[0],
        plan.sizes,
        plan.item[shop.pairs],
        *_usable(plan, in_use),
        other_limits=limits,
    )

    def sequel(solution: Solution) -> Translation | None:
        """A late machine holds up the heaviest load even while idle, but not the makespan."""
        if latest == earliest or solution.objective != as_number(latest * shop.tick):
            return None
        makespan = plan.makespan(plan.holders(solution))
        too_late = (start for start in starts if start > makespan or start == latest)
        return _translation(problem, plan, limits, min(too_late))

    return Translation(
        instance,
        Labels(plan),
        remedies=_remedies(problem),
        context=plan,
        show=show_minutes if shop.in_minutes else None,
        hints=Hints(idle_floor=latest * shop.tick if latest > earliest else None),
        sequel=sequel,
        riders={shop.labels[job]: riders for job, riders in shop.riders.items()},
    )


def _remedies(problem: MachineProblem) -> dict[str, dict[str, Any]]:
    remedies: dict[str, dict[str, Any]] = {}
    if problem.objective == "flowtime":
        remedies['with objective="makespan"'] = {"objective": "makespan"}
    if isinstance(problem.machines, int):
        remedies[f"with {problem.machines + 1} machines"] = {"machines": problem.machines + 1}
    return remedies


def _usable(plan: Plan, in_use: Bools) -> tuple[Ints, Bools]:
    """A row for each distinct set of machines, and each item's row."""
    sets: dict[frozenset[int] | None, int] = {None: 0}
    index = np.zeros(plan.shop.size, np.int64)
    index[list(plan.shop.usable)] = [
        sets.setdefault(x, len(sets)) for x in plan.shop.usable.values()
    ]
    check_size(
        "rule entries", len(sets) * len(in_use), "distinct lists of machines, times machines"
    )
    rows = np.zeros((len(sets), len(in_use)), np.bool_)
    for row, machines in zip(rows, sets, strict=True):
        row[slice(None) if machines is None else list(machines)] = True
    return index[plan.jobs], rows & in_use


def _flowtime_limits(plan: Plan, shares: list[Share]) -> Iterator[Limit]:
    """Rank groups cut across bags and `together`, so limits state those too."""
    shop, node = plan.shop, plan.node
    for jobs in layering.sets_of(shop, shop.bags).values():
        yield Limit([node[job] for job in jobs], 1)
    for first, *others in layering.tied_sets(shop):
        yield from (Limit({node[job]: 1, node[first]: -1}, 0, name="together") for job in others)
    for jobs, least, most in shares:
        yield Limit([node[job] for job in jobs], most, name="flowtime")
        if 0 < least < most:
            yield Limit({node[job]: -1 for job in jobs}, -least, name="flowtime")


def _by_rank(plan: Plan) -> Ints:
    """Longest first, to and fro across the machines: right for flowtime, conflicts aside."""
    m, n = len(plan.sizes) + 1, len(plan.shop.machines)
    check_size(
        "nodes", m * n, "flowtime gives a layer to each job in a tie that a rule tells apart"
    )
    order = plan.shop.longest_first
    laps, holders = np.divmod(np.arange(len(order)), n)
    layer, node = plan.places[plan.item[order]].T
    return with_idle_nodes((m, n), layer, node, np.where(laps % 2, n - 1 - holders, holders))
