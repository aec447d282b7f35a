"""Puts jobs into layers: sets of jobs that can never share a machine."""

from collections import Counter, defaultdict
from itertools import groupby
from typing import NamedTuple

from mbap_plugin.domains.machines.shop import Shop


class Share(NamedTuple):
    """Every machine must take from `least` to `most` of these jobs."""

    jobs: list[int]
    least: int
    most: int


def canonical_order(shop: Shop) -> list[int]:
    """Longest first, then by id, so that the order of rows changes nothing."""
    return sorted(
        range(len(shop.jobs)), key=lambda j: (-float(shop.jobs[j].duration), shop.jobs[j].key)
    )


def conflict_graph(shop: Shop) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in shop.jobs]
    for a, b in shop.conflicts:
        neighbours[a].add(b)
        neighbours[b].add(a)
    return neighbours


def bags_of(shop: Shop) -> dict[str, list[int]]:
    bags = defaultdict(list)
    for job in canonical_order(shop):
        if (bag := shop.jobs[job].bag) is not None:
            bags[bag].append(job)
    return {name: jobs for name, jobs in bags.items() if len(jobs) > 1}


def clique_layers(shop: Shop) -> list[list[int]]:
    """Cover the jobs with cliques, bags first, in an order that puts conflicts side by side."""
    neighbours, order = conflict_graph(shop), canonical_order(shop)
    rank = {job: place for place, job in enumerate(order)}
    layers = list(bags_of(shop).values())
    left = set(order) - {job for layer in layers for job in layer}
    for seed in sorted(left, key=lambda job: (-len(neighbours[job]), rank[job])):
        if seed in left:
            clique, candidates = [seed], neighbours[seed] & left
            while candidates:
                scores = {
                    job: (len(neighbours[job] & candidates), -rank[job]) for job in candidates
                }
                ranked = sorted(scores, key=scores.__getitem__, reverse=True)
                # Those in conflict with all the others can join at once.
                for job in [j for j in ranked if scores[j][0] == len(ranked) - 1] or ranked[:1]:
                    clique.append(job)
                    candidates &= neighbours[job]
            left.difference_update(clique)
            layers.append(clique)
    return _chained(layers, neighbours)


def _chained(layers: list[list[int]], neighbours: list[set[int]]) -> list[list[int]]:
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
    are interchangeable, each gets a layer of its own, and the sharing is stated outright.
    """
    n, neighbours = len(shop.machines), conflict_graph(shop)
    bagged = {job for jobs in bags_of(shop).values() for job in jobs}
    order = sorted(
        (j for j in canonical_order(shop) if shop.jobs[j].duration),
        key=lambda j: -shop.jobs[j].duration,
    )
    loose = {job for job, each in enumerate(shop.jobs) if not each.duration}
    cuts, first = {*range(0, len(order), n), len(order)}, 0
    for _, equals in groupby(order, lambda job: shop.jobs[job].duration):
        tie = list(equals)
        end = first + len(tie)
        special = any(neighbours[job] or job in bagged or shop.jobs[job].machines for job in tie)
        if first // n != (end - 1) // n and (special or not merge_ties):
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
    singles = ([job] for job in canonical_order(shop) if job in loose)
    return [*filter(None, groups), *singles], shares
