"""What a move does to the sums: each change is written in a journal, so that it can be undone."""

import math
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.engines.annealing.drawing import Exchange
from mbap_plugin.engines.annealing.state import COMFORT, COST, FIRM, LOAD, RULE, Account, Split
from mbap_plugin.engines.runtime.jit import inlined, whole


class Terms(NamedTuple):
    """Shared terms are listed by key: each node, and then being busy in each layer.

    So a swap of two busy nodes costs nothing for all the sums that only count work days. Those
    sums are the first tier, and most moves are refused on them alone. The rest are the second.
    """

    sort: Array  # [layer, node]: equal where two nodes have equal terms
    busy: Bools
    start: Array
    slot: Array  # by term: its sum and its tuples ahead, in one number
    amount: Ints
    ahead: Array
    # Sums that bind one tuple are listed by that tuple and the layer, where no other looks.
    own_start: Array  # empty if there are none
    own_sum: Array
    own_amounts: Ints  # [term, node]


class Rates(NamedTuple):
    level: Array
    free_below: Ints  # by sum: no lower usage costs anything
    prices: Floats  # [sum, 3]: for any excess, for each unit of it, and for its square
    charges: Floats  # [tuple, sum from the first charged]: in place of those; empty if none is
    first_charged: int
    firm: Bools
    link_start: Array
    links: Ints  # rows of (the sum that counts it, tuples ahead, amount)
    ahead: Array


class Journal(NamedTuple):
    change: Ints  # by slot: what the first tuple of an exchange gains; all 0 between moves
    is_touched: Bools
    touched: Array
    place: Array  # rows of (tuple, sum)
    amount: Ints
    earlier: Ints
    cost: Floats
    notable: Array  # the rows that may cost anything


def empty_journal(terms: Terms, rates: Rates) -> Journal:
    slots = len(rates.level) * len(terms.ahead) + 1
    size = 32 * (slots + len(terms.own_sum) + len(rates.links)) + 4 * terms.sort.shape[1]
    by_slot = np.zeros(slots, np.int64), np.zeros(slots, np.bool_), np.zeros(slots, np.uint32)
    by_row = [np.zeros(size, dtype) for dtype in (np.int64, np.int64, np.float64, np.uint32)]
    return Journal._make([*by_slot, np.zeros((size, 2), np.uint32), *by_row])


@inlined
def cost(rates: Rates, weights: Floats, k: int, q: int, over: int) -> float:
    if rates.level[q] == COST:
        return float(rates.charges[k, q - rates.first_charged] * max(0, over))
    excess = float(abs(over))
    paid = rates.prices[q, 0] + (rates.prices[q, 1] + rates.prices[q, 2] * excess) * excess
    # In sixteenths, violations add up exactly, and so are known to be gone.
    violation = np.floor(16 * min(weights[q] * paid, 1e6)) / 16
    return float(violation if rates.level[q] == RULE else paid) * (over > int(rates.free_below[q]))


@inlined
def _write(journal: Journal, length: int, k: int, q: int, amount: int) -> int:
    """The last row is only ever written over, and a journal that reaches it is refused."""
    journal.place[length, 0], journal.place[length, 1], journal.amount[length] = k, q, amount
    return min(length + (amount != 0), len(journal.amount) - 1)


@inlined
def _gather(terms: Terms, journal: Journal, key: int, sign: int, count: int) -> int:
    for term in range(terms.start[key], terms.start[key + 1]):
        slot = terms.slot[term]
        journal.change[slot] += sign * terms.amount[term]
        journal.touched[count] = slot
        count += not journal.is_touched[slot]
        journal.is_touched[slot] = True
    return count


@inlined
def post(
    terms: Terms, journal: Journal, node: Array, exchange: Exchange, tier: int, length: int
) -> int:
    """Returns the journal's new length, as all do that write in it."""
    (a, b, start, end, source), (m, n), count = exchange, terms.sort.shape, 0
    for j in range(start, end):
        u, v = whole(node[source, j]), whole(node[b, j])
        if tier and terms.sort[j, u] != terms.sort[j, v]:
            count = _gather(terms, journal, j * n + u, -1, count)
            count = _gather(terms, journal, j * n + v, 1, count)
        gain = whole(terms.busy[j, v]) - whole(terms.busy[j, u])
        if gain:
            count = _gather(terms, journal, m * n + m * tier + j, gain, count)
        for side in range(2 if terms.own_start.size and not tier else 0):
            k, given, taken = (b, v, u) if side else (a, u, v)
            for term in range(terms.own_start[k * m + j], terms.own_start[k * m + j + 1]):
                gain = terms.own_amounts[term, taken] - terms.own_amounts[term, given]
                length = _write(journal, length, k, whole(terms.own_sum[term]), gain)
    for at in range(count):
        slot = journal.touched[at]
        (q, back), gain = divmod(whole(slot), len(terms.ahead)), journal.change[slot]
        journal.change[slot], journal.is_touched[slot] = 0, False
        length = _write(journal, length, whole(terms.ahead[back, a]), q, gain)
        length = _write(journal, length, whole(terms.ahead[back, b]), q, -gain)
    return length


@inlined
def apply(
    rates: Rates,
    journal: Journal,
    split: Split,
    weights: Floats,
    change: Floats,
    rows: tuple[int, int],
) -> int:
    """Add these rows to the usage, and its costs to `change`, which is by level.

    A counted sum that is now passed, or no longer is, posts to those that count it. Round a ring
    that could go on for ever, until the journal is full.
    """
    over, passed, (done, length) = split.over, split.passed, rows
    while done < length:
        count = 0
        for at in range(done, length):  # without a branch, as few can be foreseen
            k, q = journal.place[at, 0], journal.place[at, 1]
            journal.earlier[at], journal.cost[at], journal.notable[count] = over[k, q], 0.0, at
            over[k, q] += journal.amount[at]
            count += max(journal.earlier[at], over[k, q]) > rates.free_below[q]
        done = length
        for place in range(count):
            at = journal.notable[place]
            k, q, old = (
                whole(journal.place[at, 0]),
                whole(journal.place[at, 1]),
                journal.earlier[at],
            )
            paid = cost(rates, weights, k, q, old + journal.amount[at])
            paid -= cost(rates, weights, k, q, old)
            journal.cost[at] = paid
            change[rates.level[q]] += paid
            change[FIRM] += paid * rates.firm[q]
            if (rates.link_start[q] < rates.link_start[q + 1]) & (passed[k, q] != (over[k, q] > 0)):
                passed[k, q] = not passed[k, q]
                for link in range(rates.link_start[q], rates.link_start[q + 1]):
                    holder, amount = rates.ahead[rates.links[link, 1], k], rates.links[link, 2]
                    amount = amount if passed[k, q] else -amount
                    length = _write(journal, length, whole(holder), rates.links[link, 0], amount)
    if length == len(journal.amount) - 1:
        change[COMFORT] = math.inf
    return length


@inlined
def undo(journal: Journal, split: Split, length: int) -> None:
    for at in range(length):
        k, q = journal.place[at, 0], journal.place[at, 1]
        split.over[k, q] -= journal.amount[at]
        split.passed[k, q] = split.over[k, q] > 0


@inlined
def recount(rates: Rates, over: Ints, account: Account, k: int) -> None:
    for q in range(over.shape[1]):
        if rates.level[q] < LOAD and over[k, q] > rates.free_below[q]:
            account.on_sums[k, rates.level[q]] += cost(rates, account.weights, k, q, over[k, q])
