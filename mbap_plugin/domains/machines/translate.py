"""A schedule as an instance: layer 0 is the machines, and each further layer a clique of jobs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import checked_weights
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.solution import Solution
from mbap_plugin.core.sparse import SparseInstance, with_idle_nodes
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.machines import layering, together
from mbap_plugin.domains.machines.explain import all_conflict, first_obstacle, remedies
from mbap_plugin.domains.machines.items import Items, is_fleet
from mbap_plugin.domains.machines.layering import Share
from mbap_plugin.domains.machines.plan import Labels, Plan
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.rounding import loose_deadline, negligible_gap, without_noise
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import show_minutes


def translate(problem: MachineProblem, merge_ties: bool = True) -> Translation:
    shop, n = problem.shop, len(problem.shop.machines)
    if stranded := [shop.name(job) for job, machines in shop.usable.items() if not machines]:
        why = "is empty" if shop.previous is None else "has none that is still there"
        return Translation(
            impossible=f"No machine is open to {listed(stranded)}: the list of machines {why}. "
            "Name a machine there, or give no list to allow any."
        )
    for name, jobs in layering.sets_of(shop, shop.bags).items():
        if len(jobs) > n:
            return Translation(impossible=all_conflict(shop, jobs, f'are all in the bag "{name}"'))
    if reason := together.contradiction(shop):
        return Translation(impossible=reason)
    if shop.flowtime:  # merging would change the sum of the ends
        merge_ties &= not is_fleet(shop)  # whose rules may tell any two jobs apart
        layers, shares = layering.rank_layers(shop, merge_ties)
        plan = Plan.of(shop, np.arange(shop.size), layers)
        ranked = _translation(problem, plan, limits=list(_flowtime_limits(plan, shares)))
        near = _by_rank(plan) if shares and not is_fleet(shop) else None
        return replace(
            ranked,
            hints=ranked.hints and replace(ranked.hints, near=near),
            unmerged=(lambda: translate(problem, False)) if merge_ties else None,
        )
    merged, lead = together.merge(without_noise(shop))
    merged = layering.with_one_bag(merged)
    cliques = layering.clique_layers(merged)
    for jobs in cliques:
        if len(jobs) > n:
            return Translation(impossible=all_conflict(merged, jobs))
    return _translation(problem, Plan.of(merged, lead, cliques))


def _translation(
    problem: MachineProblem, plan: Plan, limits: Sequence[Limit] = (), too_late: float = math.inf
) -> Translation:
    """Machines whose start is `too_late`, in ticks, or later stay out of the schedule."""
    shop, items = plan.shop, Items(problem.shop, plan)
    if too_late == math.inf and (reason := first_obstacle(items)):
        return Translation(impossible=reason)
    if shop.deadline is not None:
        too_late = min(too_late, shop.deadline // shop.tick + 1)
    in_use = np.array([shop.size > 0 and x < too_late for x in shop.available_from.tolist()])
    starts = shop.available_from[in_use].tolist()
    earliest, latest = min(starts, default=0), max(starts, default=0)
    weights = shop.numbers(np.append(shop.available_from * in_use, shop.durations[plan.jobs]))
    parts = (checked_weights(weights[None])[0], plan.sizes, plan.item[shop.pairs])
    usable = items.usable_index, items.usable & in_use
    hints = Hints(deadline=loose_deadline(shop), negligible=negligible_gap(shop))
    common = Translation(
        labels=Labels(plan),
        remedies=remedies(problem),
        context=plan,
        show=show_minutes if shop.in_minutes else None,
        riders={shop.labels[job]: riders for job, riders in shop.riders.items()},
    )
    if is_fleet(shop):
        fleet = FleetInstance(*parts, *usable, other_limits=limits, fleet=items.fleet())
        tolerance = None if shop.tolerance is None else shop.tolerance.of
        return replace(common, instance=fleet, hints=replace(hints, load_tolerance=tolerance))

    def sequel(solution: Solution) -> Translation | None:
        """A late machine holds up the heaviest load even while idle, but not the makespan."""
        if latest == earliest or solution.objective != as_number(latest * shop.tick):
            return None
        makespan = plan.makespan(plan.holders(solution))
        idle = (start for start in starts if start > makespan or start == latest)
        return _translation(problem, plan, limits, min(idle))

    return replace(
        common,
        instance=SparseInstance(*parts, *usable, other_limits=limits),
        hints=replace(hints, idle_floor=latest * shop.tick if latest > earliest else None),
        sequel=sequel,
    )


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
