"""Puts jobs into layers: sets of jobs that can never share a machine."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from mbap_plugin.domains.machines.shop import Shop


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


def sets_of(shop: Shop, names: Mapping[int, str]) -> dict[str, list[int]]:
    """The jobs of each bag, or of each value of `together`, that has more than one."""
    sets = defaultdict(list)
    for job in filter(names.__contains__, shop.longest_first.tolist() if names else ()):
        sets[names[job]].append(job)
    return {name: jobs for name, jobs in sets.items() if len(jobs) > 1}


def clique_layers(shop: Shop) -> list[list[int]]:
    """Cliques for all jobs in bags or conflicts, in an order that puts conflicts side by side."""
    neighbours, order = conflict_graph(shop), shop.longest_first.tolist()
    rank = {job: place for place, job in enumerate(filter(neighbours.__contains__, order))}
    layers = list(sets_of(shop, shop.bag).values())
    bagged = {job for layer in layers for job in layer}
    left = rank.keys() - bagged
    for seed in sorted(left, key=lambda job: (-len(neighbours[job]), rank[job])):
        if seed in left:
            clique, candidates = [seed], neighbours[seed] & left
            while len(candidates) > 1:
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
    return _chained(layers, neighbours)


def _chained(layers: list[list[int]], neighbours: Mapping[int, set[int]]) -> list[list[int]]:
    layer_of = {job: number for number, layer in enumerate(layers) for job in layer}
    placed: dict[int, None] = {}
    for number in range(len(layers)):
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
    bagged = {job for jobs in sets_of(shop, shop.bag).values() for job in jobs}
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
