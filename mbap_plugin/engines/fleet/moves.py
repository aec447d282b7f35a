"""The simulated annealing kernel for fleets. Its one move is an ejection chain.

An item enters a bin, one that was there goes on to the next, and so on. The chain ends in a bin
that only takes, or back in the first. Every rule is soft, at a weight that each bin has for itself.
"""

import math
from typing import NamedTuple

from mbap_plugin.core.arrays import Bools, Floats, Ints
from mbap_plugin.engines.annealing.energy import set_violated
from mbap_plugin.engines.packing.bins import (
    VIOLATED,
    Bins,
    Items,
    any_member,
    are_neighbours,
    clashes,
    cross,
    shift,
)
from mbap_plugin.engines.runtime.jit import below, helper, inlined, kernel_or_python, uniform, whole

LONGEST_CHAIN = 4
BROKEN, ABOVE, MOVES, BEST_MOVES, FOUND = range(5)  # places in `Filling.totals`
_NONE = -1


class Terms(NamedTuple):
    """In `caps`, and in `used` and `weights` below, column 0 is the work and the rest are sums."""

    work: Ints
    demands: Ints
    caps: Ints
    base: Floats
    rates: Floats
    home_start: Ints
    homes: Ints


class Guide(NamedTuple):
    movable: Ints
    choice_start: Ints  # by item; with no rows, any bin may be tried
    choices: Ints  # the likeliest first
    costs: Floats  # [item, bin], or no rows


class Filling(NamedTuple):
    used: Ints
    weights: Floats  # of a unit of excess. A last column has that of a clash
    aims: Ints  # by bin: the work above which it has an excess
    rooms: Ints  # by bin: the most work that beats the best solution
    flags: Bools  # [bin, BROKEN or ABOVE]
    totals: Ints
    chain: Ints


class Heat(NamedTuple):
    temperature: float
    per_cost: float
    per_move: float
    growth: float  # of the weights of what stays violated
    presses: bool  # whether the aims fall with each better solution


class Walk(NamedTuple):
    items: Items
    bins: Bins
    terms: Terms
    guide: Guide
    filling: Filling


@inlined
def _work(terms: Terms, item: int, k: int) -> int:
    return whole(terms.work[item, k if terms.work.shape[1] > 1 else 0]) if item >= 0 else 0


@inlined
def _moves(terms: Terms, item: int, k: int) -> int:
    count = 0
    for entry in range(terms.home_start[item], terms.home_start[item + 1]):
        count += terms.homes[entry] != k
    return count


@inlined
def _toll(walk: Walk, heat: Heat, item: int, k: int) -> float:
    """What an item costs in a bin, whatever their loads."""
    if item < 0:
        return 0.0
    toll = walk.filling.weights[k, -1] * clashes(walk.items, walk.bins, item, k)
    if len(walk.guide.costs):
        toll += heat.per_cost * walk.guide.costs[item, k]
    if heat.per_move:
        toll += heat.per_move * _moves(walk.terms, item, k)
    return float(toll)


@inlined
def _change(walk: Walk, heat: Heat, k: int, enters: int, leaves: int) -> float:
    """In the energy of one bin. An empty bin has no excess of work, however late it starts."""
    terms, filling, size = walk.terms, walk.filling, walk.bins.sizes[k]
    over = filling.used[k, 0] - filling.aims[k]
    then = over + _work(terms, enters, k) - _work(terms, leaves, k)
    excess = max(0, then) * (size > 1 or enters >= 0) - max(0, over) * (size > 0)
    change = (
        filling.weights[k, 0] * excess + _toll(walk, heat, enters, k) - _toll(walk, heat, leaves, k)
    )
    for row in range(1, terms.caps.shape[1]):
        then = over = filling.used[k, row] - terms.caps[k, row]
        then += terms.demands[enters, row - 1] * (enters >= 0)
        then -= terms.demands[leaves, row - 1] * (leaves >= 0)
        change += filling.weights[k, row] * (max(0, then) - max(0, over))
    both = enters >= 0 and leaves >= 0
    if (
        both
        and clashes(walk.items, walk.bins, enters, k)
        and are_neighbours(walk.items, enters, leaves)
    ):
        change -= filling.weights[k, -1]
    return float(change)


@inlined
def _count(walk: Walk, item: int, k: int, sign: int) -> None:
    terms, filling = walk.terms, walk.filling
    filling.used[k, 0] += sign * _work(terms, item, k)
    for row in range(1, terms.caps.shape[1]):
        filling.used[k, row] += sign * terms.demands[item, row - 1]
    filling.totals[MOVES] += sign * _moves(terms, item, k)


@inlined
def _review(walk: Walk, k: int) -> None:
    bins, filling, caps = walk.bins, walk.filling, walk.terms.caps
    work = filling.used[k, 0] if bins.sizes[k] else -1
    is_broken = bins.violations[k] > 0 or work > caps[k, 0]
    for row in range(1, caps.shape[1]):
        is_broken |= filling.used[k, row] > caps[k, row]
    for flag, value in enumerate((is_broken, work > filling.rooms[k])):
        filling.totals[flag] += whole(value) - whole(filling.flags[k, flag])
        filling.flags[k, flag] = value
    bins.totals[VIOLATED] = set_violated(
        bins.violated,
        bins.violated_place,
        bins.totals[VIOLATED],
        k,
        is_broken or work > filling.aims[k],
    )


@inlined
def _keep_if_best(walk: Walk, heat: Heat) -> None:
    """The new rooms are a guess in floating point; the caller has the last word on what is best."""
    bins, terms, filling, totals = walk.bins, walk.terms, walk.filling, walk.filling.totals
    if totals[BROKEN] or totals[MOVES] + (totals[ABOVE] > 0) > totals[BEST_MOVES]:
        return
    for item in range(len(bins.best)):
        bins.best[item] = bins.bin_of[item]
    totals[BEST_MOVES], totals[FOUND], heaviest = totals[MOVES], 1, 0.0
    for k in range(len(bins.sizes)):
        if bins.sizes[k]:
            heaviest = max(heaviest, terms.base[k] + whole(filling.used[k, 0] * terms.rates[k]))
    for k in range(len(bins.sizes)):
        room = min(terms.caps[k, 0], max(-1.0, (heaviest - 0.5 - terms.base[k]) / terms.rates[k]))
        filling.rooms[k] = math.floor(room)
        if heat.presses:
            filling.aims[k] = min(filling.aims[k], filling.rooms[k])
        _review(walk, k)


@inlined
def _is_loose(walk: Walk, heat: Heat, item: int) -> bool:
    """Whether it has somewhere to go, and need not leave its home to get there."""
    start, homes = walk.guide.choice_start, walk.terms.home_start
    if len(start) and start[item + 1] - start[item] < 2:
        return False
    is_housed = heat.per_move > 0 and homes[item + 1] > homes[item]
    return not is_housed or _moves(walk.terms, item, walk.bins.bin_of[item]) > 0


@inlined
def _member(walk: Walk, heat: Heat, k: int) -> int:
    item = any_member(walk.bins, k)
    for _ in range(below(walk.bins.random, 8)):
        if _is_loose(walk, heat, item):
            break
        item = any_member(walk.bins, k)
    return item


@inlined
def _destination(walk: Walk, heat: Heat, item: int) -> int:
    terms, guide, random, here = walk.terms, walk.guide, walk.bins.random, walk.bins.bin_of[item]
    if heat.per_move and _moves(terms, item, here) and not below(random, 3):
        first = terms.home_start[item]
        return whole(terms.homes[first + below(random, terms.home_start[item + 1] - first)])
    if not len(guide.choice_start):
        return below(random, len(walk.bins.sizes))
    first = guide.choice_start[item]
    count = guide.choice_start[item + 1] - first
    place = below(random, 1 + below(random, count) if len(guide.costs) else count)
    return whole(guide.choices[first + (place + (guide.choices[first + place] == here)) % count])


@inlined
def _try_chain(walk: Walk, heat: Heat, first: int, partner: int) -> int:
    """Returns its steps. With a `partner`, that is the first item to be ejected."""
    bins, chain, start = walk.bins, walk.filling.chain, walk.bins.bin_of[first]
    limit = -heat.temperature * math.log(uniform(bins.random))
    relief, so_far, chain[0] = _change(walk, heat, start, _NONE, first), 0.0, first
    for length in range(1, LONGEST_CHAIN):
        item = chain[length - 1]
        k = _destination(walk, heat, item) if partner < 0 else bins.bin_of[partner]
        for link in range(length):
            if bins.bin_of[chain[link]] == k:
                return length
        if partner < 0 and relief + so_far + _change(walk, heat, k, item, _NONE) <= limit:
            return _follow(walk, heat, length, k)
        if not bins.sizes[k]:
            return length
        chain[length] = ejected = _member(walk, heat, k) if partner < 0 else partner
        so_far, partner = so_far + _change(walk, heat, k, item, ejected), _NONE
        if so_far + _change(walk, heat, start, ejected, first) <= limit:
            return _follow(walk, heat, length + 1, start)
        if relief + so_far > limit:
            return length
    return LONGEST_CHAIN


@helper
def _follow(walk: Walk, heat: Heat, length: int, last: int) -> int:
    bins, chain = walk.bins, walk.filling.chain
    for link in range(length):
        item = chain[link]
        here, there = bins.bin_of[item], bins.bin_of[chain[link + 1]] if link + 1 < length else last
        cross(walk.items, bins, item, here, there)
        _count(walk, item, here, -1)
        _count(walk, item, there, 1)
        _review(walk, here)
    _review(walk, last)
    _keep_if_best(walk, heat)
    return 2 * length


@helper
def _raise_weights(walk: Walk, growth: float) -> None:
    bins, filling, caps = walk.bins, walk.filling, walk.terms.caps
    for place in range(bins.totals[VIOLATED]):
        k = bins.violated[place]
        for row in range(caps.shape[1]):
            if filling.used[k, row] > (caps[k, row] if row else filling.aims[k]):
                filling.weights[k, row] *= growth
        if bins.violations[k]:
            filling.weights[k, -1] *= growth


@kernel_or_python("steps")
def anneal(walk: Walk, heat: Heat, steps: int, fresh: bool) -> None:
    """`fresh` bins are still empty, with `best` saying what goes where."""
    items, bins, guide, random = walk.items, walk.bins, walk.guide, walk.bins.random
    size, period = len(bins.best), 1 + steps // 10
    for item in range(size * fresh):
        shift(items, bins, item, bins.best[item], 1)
        _count(walk, item, bins.best[item], 1)
    for k in range(len(bins.sizes)):
        _review(walk, k)
    _keep_if_best(walk, heat)
    due = steps - period
    while steps > 0 and len(guide.movable):
        kind, partner = below(random, 4), _NONE
        item = guide.movable[below(random, len(guide.movable))]
        if kind & 1 and bins.totals[VIOLATED]:
            k = bins.violated[below(random, bins.totals[VIOLATED])]
            item = _member(walk, heat, k) if bins.sizes[k] else item
        elif heat.per_move:
            item = _member(walk, heat, bins.bin_of[item])
        if kind & 2 and not len(guide.costs):  # only items of like weight can trade for long
            partner = items.by_weight[(items.rank[item] + below(random, 25) - 12) % size]
        steps -= _try_chain(walk, heat, item, partner)
        if steps < due:
            _raise_weights(walk, heat.growth)
            due -= period
