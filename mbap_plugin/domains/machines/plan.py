"""The link between a shop's jobs and the items of its instance."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.machines.shop import Shop


@dataclass(frozen=True, eq=False)
class Plan:
    """Where each job lies in the instance. Jobs that are merged have one item between them."""

    shop: Shop  # after merging
    lead: Ints  # for each of the caller's jobs, its number in `shop`
    jobs: Ints  # by item
    sizes: Ints  # of the layers after the machines'

    @classmethod
    def of(cls, shop: Shop, lead: Ints, layers: list[list[int]]) -> "Plan":
        """Each job that is in none of these layers gets one of its own, longest first."""
        placed = np.array([job for layer in layers for job in layer], np.int64)
        is_alone = np.ones(shop.size, np.bool_)
        is_alone[placed] = False
        alone = shop.longest_first[is_alone[shop.longest_first]]
        sizes = np.append(np.array(list(map(len, layers)), np.int64), np.ones_like(alone))
        return cls(shop, lead, np.append(placed, alone), sizes)

    @cached_property
    def item(self) -> Ints:
        """By job."""
        return np.argsort(self.jobs)

    @cached_property
    def places(self) -> Ints:
        """Each item's layer and node."""
        layer = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return np.column_stack([layer + 1, np.arange(len(layer)) - np.searchsorted(layer, layer)])

    @cached_property
    def node(self) -> dict[int, tuple[int, int]]:
        """By job."""
        return {
            job: (j, i)
            for job, (j, i) in zip(self.jobs.tolist(), self.places.tolist(), strict=True)
        }

    def holders(self, solution: Solution) -> Ints:
        """Each item's machine."""
        if solution.split.ndim == 1:
            return solution.split
        holders: Ints = solution.tuples.T.argsort(axis=1)[tuple(self.places.T)]
        return holders

    def makespan(self, holders: Ints) -> int:
        """In ticks, rounded down. The shop has no table."""
        work: Array = np.zeros_like(self.shop.available_from)
        np.add.at(work, holders, self.shop.durations[self.jobs])
        return (
            self.shop.makespan(work, np.bincount(holders, minlength=len(work)) > 0)
            // self.shop.tick
        )


class Labels(Sequence[Sequence[Hashable]]):
    """A plan's labels, layer by layer. Each list is made only when a plugin asks for it."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._ends = plan, np.append(0, np.cumsum(plan.sizes))

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, index: Any) -> Any:
        shop, j = self._plan.shop, range(len(self))[index]
        if isinstance(j, range):
            return [self[each] for each in j]
        if j == 0:
            return [machine.label for machine in shop.machines]
        jobs = self._plan.jobs[self._ends[j - 1] : self._ends[j]]
        return [shop.labels[job] for job in jobs.tolist()]
