"""Jobs of length 0 weigh nothing, so a search leaves them wherever they fell: often in one heap."""

from collections import defaultdict

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.domains.machines.plan import Plan


def spread_empty_jobs(plan: Plan, instance: SparseInstance, holders: Ints) -> Ints:
    """Move each to the machine with the fewest jobs, of those that the rules leave it."""
    priced = instance.comfort.limits if instance.comfort else ()
    limited = [
        *(limit.nodes for limit in instance.other_limits),
        *(limit.nodes for limit in priced),
    ]
    held = {instance.first[j] + i for nodes in limited for j, i in nodes}
    if isinstance(instance, FleetInstance):
        if instance.has_table or instance.penalised:
            return holders
        held |= set(np.flatnonzero(instance.demands.any(axis=1)).tolist())
    empty = sorted(set(np.flatnonzero(plan.shop.durations[plan.jobs] == 0).tolist()) - held)
    if not empty:
        return holders
    in_time, holders = plan.shop.available_from <= plan.makespan(holders), holders.copy()
    counts = np.bincount(holders, minlength=instance.n)
    neighbours = defaultdict(list)
    for one, other in instance.conflicts[np.isin(instance.conflicts, empty).any(axis=1)].tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    for item in empty:
        j, here = instance.layer[item], holders[item]
        is_open = in_time & instance.usable[instance.usable_index[item]]
        is_open[holders[instance.first[j] : instance.first[j + 1]]] = False
        is_open[holders[neighbours.get(item, [])]] = False
        there = np.where(is_open, counts, len(holders)).argmin()
        if is_open[there] and counts[there] < counts[here] - 1:
            holders[item] = there
            counts[here] -= 1
            counts[there] += 1
    return holders
