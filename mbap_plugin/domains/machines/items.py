"""What the jobs of each item add up to, and the machines that are open to all of them."""

from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.fleet import Fleet
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.machines.plan import Plan
from mbap_plugin.domains.machines.shop import BARRED, Shop


def is_fleet(shop: Shop) -> bool:
    """Whether it takes more than a weight for each job to say what a machine's jobs come to."""
    binds = any(each.caps.min() < each.demands.sum() for each in shop.capacities)
    return shop.size > 0 and (shop.has_unlike_machines or shop.previous is not None or binds)


class Items:
    """`shop` is the caller's, in which no jobs are merged."""

    def __init__(self, shop: Shop, plan: Plan) -> None:
        self.shop, self.plan, self.of_job = shop, plan, plan.item[plan.lead]
        self.usable_index, self.usable = self._usable()

    @cached_property
    def work(self) -> Array:
        if self.shop.table is None:
            return self.plan.shop.durations[self.plan.jobs][:, None]
        return self._added(np.maximum(self.shop.table, 0))

    @cached_property
    def demands(self) -> Ints:
        demands = np.array([each.demands for each in self.shop.capacities], np.int64)
        return self._added(demands.reshape(len(demands), self.shop.size).T)

    @cached_property
    def caps(self) -> Ints:
        caps = np.array([each.caps for each in self.shop.capacities], np.int64)
        return caps.reshape(len(caps), len(self.shop.machines)).T

    @cached_property
    def rooms(self) -> Array | None:
        """By machine: the work that it can do by the deadline; negative if it starts later."""
        shop = self.shop
        if shop.deadline is None:
            return None
        rooms = np.zeros(len(shop.machines), object)
        for machines, starts, unit in shop.ends(rooms, shop.available_from):
            rooms[machines] = (shop.deadline // unit - starts) // shop.speed(
                machines[0]
            ).denominator
        return rooms

    def fleet(self) -> Fleet:
        shop, homes = self.shop, None
        if shop.previous is not None:
            housed = np.flatnonzero(shop.previous.machines >= 0)
            homes = np.column_stack([self.of_job[housed], shop.previous.machines[housed]])
            homes = homes[np.argsort(homes[:, 0], kind="stable")]
        speeds = list(map(shop.speed, range(len(shop.machines))))
        timing = self.work, shop.tick, shop.available_from, speeds
        return Fleet(*timing, self.demands, self.caps, homes, shop.deadline)

    def _added(self, by_job: Array) -> Array:
        totals = np.zeros((len(self.plan.jobs), by_job.shape[1]), by_job.dtype)
        np.add.at(totals, self.of_job, by_job)
        return totals

    def _usable(self) -> tuple[Ints, Bools]:
        """Each item's row, and a row for each distinct set of machines."""
        shop, plan, n = self.shop, self.plan, len(self.shop.machines)
        usable = dict(plan.shop.usable)
        if (previous := shop.previous) is not None:
            for job in previous.pinned.tolist():
                lead, home = int(plan.lead[job]), frozenset([int(previous.machines[job])])
                usable[lead] = usable.get(lead, home) & home
        sets: dict[frozenset[int] | None, int] = {None: 0}
        index = np.zeros(plan.shop.size, np.int64)
        index[list(usable)] = [sets.setdefault(x, len(sets)) for x in usable.values()]
        check_size("rule entries", len(sets) * n, "distinct lists of machines, times machines")
        rows = np.zeros((len(sets), n), np.bool_)
        for row, machines in zip(rows, sets, strict=True):
            row[slice(None) if machines is None else list(machines)] = True
        if shop.table is None or not (barred := shop.table == BARRED).any():
            return index[plan.jobs], rows
        return np.arange(len(plan.jobs)), rows[index[plan.jobs]] & ~self._added(barred)
