"""Jobs that must share a machine, merged into one job each."""

from dataclasses import replace

import numpy as np

from mbap_plugin.core.arrays import Ints, distinct_pairs
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.machines.layering import tied_sets
from mbap_plugin.domains.machines.shop import Shop


def contradiction(shop: Shop) -> str | None:
    """Why the jobs of some set cannot share a machine."""

    def because(jobs: list[int], reason: str) -> str:
        names, value = listed(map(shop.name, jobs)), shop.together[jobs[0]]
        return f'The jobs {names} must share a machine (together is "{value}"), but {reason}.'

    for a, b in shop.conflicts if shop.together else ():
        if a in shop.together and shop.together[a] == shop.together.get(b):
            return because([a, b], "they are in conflict. Drop the conflict, or part them")
    for jobs in tied_sets(shop):
        first_of_bag: dict[str, int] = {}
        for job in jobs:
            for bag in shop.bags.get(job, ()):
                if (first := first_of_bag.setdefault(bag, job)) != job:
                    return because([first, job], f'both are in the bag "{bag}". Part them')
        choosy = [job for job in jobs if job in shop.usable]
        if choosy and not frozenset.intersection(*(shop.usable[job] for job in choosy)):
            return because(choosy, "no machine is open to all of them. Let one use another")
    return None


def merge(shop: Shop) -> tuple[Shop, Ints]:
    """A shop with the longest job of each set in place of the set, and each job's number there.

    The shop must be free of a `contradiction`.
    """
    sets, first = tied_sets(shop), np.arange(shop.size)
    if not sets:
        return shop, first
    for jobs in sets:
        first[jobs] = jobs[0]
    kept, lead = np.unique(first, return_inverse=True)
    number, durations = lead.tolist(), np.zeros(len(kept), shop.durations.dtype)
    np.add.at(durations, lead, shop.durations)
    usable: dict[int, frozenset[int]] = {}
    for job, machines in shop.usable.items():
        usable[number[job]] = usable.get(number[job], machines) & machines
    bags: dict[int, tuple[str, ...]] = {}
    for job, names in shop.bags.items():
        bags[number[job]] = bags.get(number[job], ()) + names
    merged = replace(
        shop,
        keys=[shop.keys[job] for job in kept.tolist()],
        labels=[shop.labels[job] for job in kept.tolist()],
        durations=durations,
        bags=bags,
        usable=usable,
        together={},
        pairs=distinct_pairs(lead[shop.pairs]),
        riders={number[job]: [shop.labels[each] for each in others] for job, *others in sets},
    )
    return merged, lead
