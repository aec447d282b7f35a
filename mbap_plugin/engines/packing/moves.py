"""The simulated annealing kernel for packings: move, swap, Kempe chain and re-splitting.

Conflicts are soft, so with loads left out of the energy this is a colouring search.
"""

import math

from mbap_plugin.engines.annealing.energy import Parameters, energy, set_violated
from mbap_plugin.engines.packing.bins import (
    ABOVE,
    BEST_LOAD,
    FOUND,
    VIOLATED,
    VIOLATIONS,
    Bins,
    Items,
    any_member,
    are_neighbours,
    clashes,
    cross,
    shift,
)
from mbap_plugin.engines.runtime.jit import (
    below,
    helper,
    inlined,
    kernel_or_python,
    trailing_zeros,
    uniform,
)

MOST_CHAINS = 11  # re-splitting tries every subset of this many
_CHAIN_SHARE = 12  # of 512 moves


@helper
def _mark_violated(bins: Bins, params: Parameters, k: int) -> None:
    is_violated = bins.violations[k] > 0 or (
        bins.loads[k] > params.target and params.per_excess > 0
    )
    bins.totals[VIOLATED] = set_violated(
        bins.violated, bins.violated_place, bins.totals[VIOLATED], k, is_violated
    )


@inlined
def _load_change(bins: Bins, params: Parameters, a: int, b: int, gain: int) -> float:
    after = energy(params, bins.loads[a] + gain) + energy(params, bins.loads[b] - gain)
    return after - energy(params, bins.loads[a]) - energy(params, bins.loads[b])


@inlined
def _accepts(bins: Bins, params: Parameters, delta: float) -> bool:
    if delta <= 0 or delta > 16 * params.temperature:
        return delta <= 0
    return delta <= -params.temperature * math.log(uniform(bins.random))


@inlined
def _try_move(items: Items, bins: Bins, params: Parameters, item: int, b: int) -> bool:
    a = bins.bin_of[item]
    broken = clashes(items, bins, item, b) - clashes(items, bins, item, a)
    delta = params.per_violation * broken
    if not _accepts(bins, params, delta + _load_change(bins, params, a, b, -items.weights[item])):
        return False
    cross(items, bins, item, a, b)
    return True


@inlined
def _try_swap(items: Items, bins: Bins, params: Parameters, item: int, other: int) -> bool:
    a, b = bins.bin_of[item], bins.bin_of[other]
    delta = _load_change(bins, params, a, b, items.weights[other] - items.weights[item])
    if delta > 16 * params.temperature and not bins.violations[a] + bins.violations[b]:
        return False
    in_b, in_a = clashes(items, bins, item, b), clashes(items, bins, other, a)
    broken = in_b - clashes(items, bins, item, a) + in_a - clashes(items, bins, other, b)
    if delta + params.per_violation * (broken - 2) > 16 * params.temperature:
        return False
    if in_b and in_a and are_neighbours(items, item, other):
        broken -= 2  # each leaves as the other arrives
    if not _accepts(bins, params, delta + params.per_violation * broken):
        return False
    cross(items, bins, item, a, b)
    cross(items, bins, other, a, b)
    return True


@helper
def _grow_chain(items: Items, bins: Bins, seed: int, a: int, b: int, count: int) -> bool:
    """Record as chain `count` the items that must cross with `seed`. False if one may not."""
    done = size = bins.chain_end[count]
    bins.chain[size], bins.marked[seed], size = seed, True, size + 1
    gain, free = 0, True
    while done < size:
        item, done = bins.chain[done], done + 1
        there = a + b - bins.bin_of[item]
        gain += items.weights[item] if there == a else -items.weights[item]
        unseen, entry = clashes(items, bins, item, there), items.neighbour_start[item]
        while unseen and entry < items.neighbour_start[item + 1]:
            neighbour, entry = items.neighbours[entry], entry + 1
            if bins.bin_of[neighbour] == there:
                unseen -= 1
                if not bins.marked[neighbour]:
                    bins.chain[size], bins.marked[neighbour], size = neighbour, True, size + 1
        free = free and unseen == 0
    bins.chain_end[count + 1], bins.chain_gain[count] = size, gain
    return free


@helper
def _try_chains(items: Items, bins: Bins, params: Parameters, seed: int, b: int, most: int) -> bool:
    """Let the best subset of some Kempe chains cross. No such subset adds a conflict."""
    a, count, stuck = bins.bin_of[seed], 0, 0
    held = bins.sizes[a] + bins.sizes[b]
    for _ in range(2 * most - 1):
        if count < most and not bins.marked[seed]:
            stuck |= (not _grow_chain(items, bins, seed, a, b, count)) << count
            count += 1
        seed = any_member(bins, a if below(bins.random, held) < bins.sizes[a] else b)
    for place in range(bins.chain_end[count]):
        bins.marked[bins.chain[place]] = False
    # Moving everything only renames the bins, so the last chain then stays.
    subsets = 1 << (count - (bins.chain_end[count] == held))
    subset, gain, chosen, least = 0, 0, 0, math.inf
    for step in range(1, subsets):  # a Gray code: one chain changes side at a time
        flipped = trailing_zeros(step)
        subset ^= 1 << flipped
        gain += bins.chain_gain[flipped] if subset >> flipped & 1 else -bins.chain_gain[flipped]
        cost = energy(params, bins.loads[a] + gain) + energy(params, bins.loads[b] - gain)
        if cost <= least and not subset & stuck:
            chosen, least = subset, cost
    if not _accepts(
        bins, params, least - energy(params, bins.loads[a]) - energy(params, bins.loads[b])
    ):
        return False
    for index in range(count):
        for place in range(bins.chain_end[index], bins.chain_end[index + 1]):
            if chosen >> index & 1:
                cross(items, bins, bins.chain[place], a, b)
    return True


@inlined
def _keep_if_best(bins: Bins, params: Parameters) -> bool:
    """Returns whether this solution meets the bound."""
    totals = bins.totals
    if totals[VIOLATIONS] or totals[ABOVE]:
        return False
    heaviest = bins.loads[0]
    for load in bins.loads:
        if load > heaviest:
            heaviest, totals[ABOVE] = load, 0
        totals[ABOVE] += load == heaviest
    for item in range(len(bins.best)):
        bins.best[item] = bins.bin_of[item]
    totals[BEST_LOAD] = heaviest
    totals[FOUND] += 1
    return bool(heaviest <= params.least_load)


@kernel_or_python("moves")
def anneal(items: Items, bins: Bins, params: Parameters, moves: int, fresh: bool) -> None:
    """Try `moves` moves. `fresh` bins are still empty, with `best` saying what goes where."""
    size, n, random = len(items.weights), len(bins.loads), bins.random
    for item in range(size * fresh):
        shift(items, bins, item, bins.best[item], 1)
    bins.totals[ABOVE] = 0
    for k in range(n):
        _mark_violated(bins, params, k)
        bins.totals[ABOVE] += bins.loads[k] >= bins.totals[BEST_LOAD]
    if _keep_if_best(bins, params):
        return
    while moves > 0:
        moves -= 1
        item, kind = below(random, size), below(random, 512)
        if kind & 1 and bins.totals[VIOLATED]:
            violated = bins.violated[below(random, bins.totals[VIOLATED])]
            item = any_member(bins, violated) if bins.sizes[violated] else item
        other = below(random, size)
        if kind & 2 and params.per_excess > 0:  # only items of like weight can trade for long
            other = items.by_weight[(items.rank[item] + below(random, 25) - 12) % size]
        a, b = bins.bin_of[item], bins.bin_of[other] if kind >= 128 else below(random, n)
        if a == b:
            continue
        if kind < _CHAIN_SHARE:
            most = MOST_CHAINS if kind < 2 else 1 + (kind >> 1) % 4
            moved = _try_chains(items, bins, params, item, b, most)
            moves -= 6 * most
        elif kind < 128:
            moved = _try_move(items, bins, params, item, b)
        else:
            moved = _try_swap(items, bins, params, item, other)
        if moved:
            moves -= 2
            _mark_violated(bins, params, a)
            _mark_violated(bins, params, b)
            if _keep_if_best(bins, params):
                return
