"""A schedule as an instance: layer 0 is the machines, and each further layer a clique of jobs."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Solution
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.machines import layering
from mbap_plugin.domains.machines.layering import Share
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import show_minutes

_MOST_POSSIBLE_EDGES = 60_000_000  # beyond this, neighbours' conflicts are limits too


def all_conflict(shop: Shop, jobs: list[int], why: str = "all conflict") -> str:
    names, machines = listed((shop.jobs[job].label for job in jobs), 20), len(shop.machines)
    return (
        f"These {len(jobs)} jobs {why}: {names}. There {'is' if machines == 1 else 'are'} only "
        f"{counted(machines, 'machine')}; it takes at least {len(jobs)}, or fewer conflicts among "
        "them."
    )


def translate(
    problem: MachineProblem, merge_ties: bool = True, deadline: Fraction | None = None
) -> Translation:
    """With a `deadline`, machines that are not available before it stay out of the schedule."""
    shop, n = problem.shop, len(problem.shop.machines)
    bags = layering.bags_of(shop)
    layers, shares = (
        layering.rank_layers(shop, merge_ties)
        if shop.flowtime
        else (layering.clique_layers(shop), [])
    )
    for why, jobs in (
        *((f'are all in the bag "{b}"', jobs) for b, jobs in bags.items()),
        *(("all conflict", jobs) for jobs in layers),
    ):
        if len(jobs) > n:
            return Translation(impossible=all_conflict(shop, jobs, why))
    in_use = np.array(
        [
            bool(shop.jobs) and (deadline is None or m.available_from < deadline)
            for m in shop.machines
        ]
    )
    parts = _Parts(shop, layers, in_use)
    edges, limits = parts.conflicts()
    for jobs in bags.values() if shop.flowtime else ():
        limits.append(Limit([parts.node[job] for job in jobs], 1))
    instance = Instance(
        parts.weights(),
        edges,
        allowed=parts.allowed() or None,
        limits=[*limits, *parts.sharing(shares)],
    )
    starts = [
        machine.available_from for machine, used in zip(shop.machines, in_use, strict=True) if used
    ]

    def sequel(solution: Solution) -> Translation | None:
        """A late machine holds up the heaviest load even while idle, but not the makespan."""
        latest = max(starts, default=0)
        if solution.objective != as_number(Fraction(latest)) or latest == min(starts, default=0):
            return None
        ends: dict[int, Fraction] = {}
        for row, layer in zip(np.argsort(solution.tuples.T[1:]).tolist(), layers, strict=True):
            for k, job in zip(row, layer, strict=False):
                ends[k] = ends.get(k, shop.machines[k].available_from) + shop.jobs[job].duration
        too_late = (start for start in starts if start > max(ends.values()) or start == latest)
        return translate(problem, merge_ties, min(too_late))

    return Translation(
        instance,
        [
            [machine.label for machine in shop.machines],
            *([shop.jobs[job].label for job in layer] for layer in layers),
        ],
        remedies=_remedies(problem),
        context=layers,
        show=show_minutes if shop.in_minutes else None,
        hints=Hints(
            near=parts.by_rank() if shares else None,
            idle_floor=max(starts) if len(set(starts)) > 1 else None,
        ),
        unmerged=(lambda: translate(problem, False, deadline))
        if shop.flowtime and merge_ties
        else None,
        sequel=sequel,
    )


def _remedies(problem: MachineProblem) -> dict[str, dict[str, Any]]:
    remedies: dict[str, dict[str, Any]] = {}
    if problem.objective == "flowtime":
        remedies['with objective="makespan"'] = {"objective": "makespan"}
    if isinstance(problem.machines, int):
        remedies[f"with {problem.machines + 1} machines"] = {"machines": problem.machines + 1}
    return remedies


class _Parts:
    def __init__(self, shop: Shop, layers: list[list[int]], in_use: Bools) -> None:
        self.shop, self.layers, self.in_use = shop, layers, in_use
        self.m, self.n = len(layers) + 1, len(shop.machines)
        self.node = {
            job: (j, i) for j, layer in enumerate(layers, 1) for i, job in enumerate(layer)
        }

    def weights(self) -> Array:
        starts = [
            m.available_from * bool(used)
            for m, used in zip(self.shop.machines, self.in_use, strict=True)
        ]
        values = np.array(
            [as_number(x) for x in (*starts, *(self.shop.jobs[job].duration for job in self.node))]
        )
        weights = np.zeros((self.m, self.n), values.dtype)
        weights[0] = values[: self.n]
        weights[tuple(np.array(list(self.node.values()), np.int64).reshape(-1, 2).T)] = values[
            self.n :
        ]
        return weights

    def conflicts(self) -> tuple[Bools | None, list[Limit]]:
        """Missing edges between neighbouring layers, and a limit for each of the others."""
        edges, limits = None, []
        fits = self.m * self.n**2 <= _MOST_POSSIBLE_EDGES
        for (j, u), (other, v) in sorted(
            sorted((self.node[a], self.node[b])) for a, b in self.shop.conflicts
        ):
            if other == j + 1 and fits:
                edges = np.ones((self.m - 1, self.n, self.n), np.bool_) if edges is None else edges
                edges[j, u, v] = False
            elif other != j:
                limits.append(Limit([(j, u), (other, v)], 1))
        return edges, limits

    def allowed(self) -> dict[tuple[int, int], Bools]:
        rows: dict[frozenset[int] | None, Bools] = {None: self.in_use}
        for job in self.shop.jobs:
            if job.machines not in rows:
                rows[job.machines] = self.in_use & np.isin(
                    np.arange(self.n), list(job.machines or ())
                )
        binding = {key for key, row in rows.items() if not row.all()}
        jobs = self.shop.jobs
        return {
            node: rows[jobs[job].machines]
            for job, node in self.node.items()
            if jobs[job].machines in binding
        }

    def sharing(self, shares: list[Share]) -> Iterator[Limit]:
        for jobs, least, most in shares:
            yield Limit([self.node[job] for job in jobs], most, name="flowtime")
            if 0 < least < most:
                yield Limit({self.node[job]: -1 for job in jobs}, -least, name="flowtime")

    def by_rank(self) -> Ints:
        """Longest first, to and fro across the machines: right for flowtime, conflicts aside."""
        nodes = np.full((self.m, self.n), -1)
        for place, job in enumerate(layering.canonical_order(self.shop)):
            lap, k = divmod(place, self.n)
            nodes[self.node[job][0], self.n - 1 - k if lap % 2 else k] = self.node[job][1]
        for layer in nodes:
            layer[layer < 0] = np.arange((layer >= 0).sum(), self.n)
        return nodes.T
