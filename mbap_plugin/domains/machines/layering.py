"""Puts jobs into layers: sets of jobs that can never share a machine."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import distinct_pairs
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.hooks.hurry import time_is_up

_FEW_CONFLICTS = 10_000  # their cliques take a few hundredths of a second


class Share(NamedTuple):
    """Every machine must take from `least` to `most` of these jobs."""

    jobs: list[int]
    least: int
    most: int


def conflict_graph(shop: Shop) -> defaultdict[int, set[int]]:
    neighbours = defaultdict[int, set[int]](set)
    for a, b in shop.conflicts:
        neighbours[a].add(b)
        neighbours[b].add(a)
    return neighbours


def sets_of(shop: Shop, names: Mapping[int, Iterable[str]]) -> dict[str, list[int]]:
    """The jobs of each bag, or of each value of `together`, that has more than one."""
    sets = defaultdict(list)
    for job in filter(names.__contains__, shop.longest_first.tolist() if names else ()):
        for name in names[job]:
            sets[name].append(job)
    return {name: jobs for name, jobs in sets.items() if len(jobs) > 1}


def tied_sets(shop: Shop) -> list[list[int]]:
    """The jobs that must share a machine."""
    return list(sets_of(shop, {job: (name,) for job, name in shop.together.items()}).values())


def with_one_bag(shop: Shop) -> Shop:
    """A job lies in one layer, so it keeps its largest bag. Its other bags become conflicts."""
    if all(len(names) == 1 for names in shop.bags.values()):
        return shop
    kept: dict[int, str] = {}
    spilt = []
    for name, jobs in sorted(sets_of(shop, shop.bags).items(), key=lambda x: (-len(x[1]), x[0])):
        spilt.append(([job for job in jobs if kept.setdefault(job, name) != name], jobs))
    count = sum(len(outside) * len(jobs) for outside, jobs in spilt)
    check_size("nodes", count, "the pairs of jobs that share a second bag")
    pairs = np.concatenate(
        [
            shop.pairs,
            *(np.stack(np.meshgrid(*each), -1).reshape(-1, 2) for each in spilt if each[0]),
        ]
    )
    bags = {job: (name,) for job, name in kept.items()}
    return replace(shop, bags=bags, pairs=distinct_pairs(pairs))


def clique_layers(shop: Shop) -> list[list[int]]:
    """Cliques for all jobs in bags or conflicts, in an order that puts conflicts side by side.

    Any cliques will do, so a large shop settles for those that it has when time is up.
    """

    def is_late() -> bool:
        return len(shop.pairs) > _FEW_CONFLICTS and time_is_up()

    layers = list(sets_of(shop, shop.bags).values())
    if is_late():
        return layers
    neighbours, order = conflict_graph(shop), shop.longest_first.tolist()
    rank = {job: place for place, job in enumerate(filter(neighbours.__contains__, order))}
    bagged = {job for layer in layers for job in layer}
    left = rank.keys() - bagged
    for seed in sorted(left, key=lambda job: (-len(neighbours[job]), rank[job])):
        if seed in left:
            if is_late():
                return layers
            clique, candidates = [seed], neighbours[seed] & left
            while len(candidates) > 1:
                if is_late():
                    return layers
                scores = {
                    job: (len(neighbours[job] & candidates), -rank[job]) for job in candidates
                }
                ranked = sorted(scores, key=scores.__getitem__, reverse=True)
                # Those in conflict with all the others can join at once.
                for job in [j for j in ranked if scores[j][0] == len(ranked) - 1] or ranked[:1]:
                    clique.append(job)
                    candidates &= neighbours[job]
            clique += candidates
            left.difference_update(clique)
            layers.append(clique)
    return _chained(layers, neighbours, is_late)


def _chained(
    layers: list[list[int]], neighbours: Mapping[int, set[int]], is_late: Callable[[], bool]
) -> list[list[int]]:
    layer_of = {job: number for number, layer in enumerate(layers) for job in layer}
    placed: dict[int, None] = {}
    for number in range(len(layers)):
        if is_late():
            return layers
        current: int | None = number
        while current is not None and current not in placed:
            placed[current] = None
            links = Counter(layer_of[other] for job in layers[current] for other in neighbours[job])
            open_links = [(-count, other) for other, count in links.items() if other not in placed]
            current = min(open_links)[1] if open_links else None
    return [layers[number] for number in placed]


def rank_layers(shop: Shop, merge_ties: bool) -> tuple[list[list[int]], list[Share]]:
    """Rank groups, for the least total completion time.

    That total is least exactly when, for every duration, the jobs at least so long are shared as
    evenly as they can be. Equal jobs across a group's border may be in either group. Unless they
    are interchangeable, they are left out of the groups, and the sharing is stated outright.
    """
    n, neighbours = len(shop.machines), conflict_graph(shop)
    bagged = {job for jobs in sets_of(shop, shop.bags).values() for job in jobs}
    durations, tied = shop.durations.tolist(), shop.together.keys()
    order = [job for job in shop.longest_first.tolist() if durations[job]]
    loose = {job for job, duration in enumerate(durations) if not duration}
    special = neighbours.keys() | bagged | tied | shop.usable.keys()
    cuts, first = {*range(0, len(order), n), len(order)}, 0
    for _, equals in groupby(order, durations.__getitem__):
        tie = list(equals)
        end = first + len(tie)
        if first // n != (end - 1) // n and not (merge_ties and special.isdisjoint(tie)):
            loose.update(tie)
            cuts = cuts - set(range(first, end)) | {first, end}
        first = end
    shares, border = [], 0
    for cut in sorted(cuts):
        if loose.intersection(order[border:cut]):
            shares.append(Share(order[border:cut], (cut - border) // n, -((border - cut) // n)))
        border = cut if cut % n == 0 else border
    groups = (
        [job for job in order[at : at + n] if job not in loose] for at in range(0, len(order), n)
    )
    return list(filter(None, groups)), shares
