"""The kernels' account of what a move between two tuples does to each limit."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.runtime.jit import inlined, whole


class Coefficients(NamedTuple):
    """Entries by key: each node, then being busy in each layer, then a step into each layer."""

    start: Ints
    limit: Ints
    amount: Array


class Links(NamedTuple):
    """By limit: those that count it when it is passed."""

    start: Ints
    limit: Ints  # empty if no limit is counted
    amount: Ints


class Tally(NamedTuple):
    """What the move in hand changes. Each thread has its own."""

    change: Array  # [limit, 2], for the two tuples; all zero between moves
    is_touched: Bools
    touched: Ints


@inlined
def add(tally: Tally, q: int, to_a: float, to_b: float, count: int) -> int:
    """Returns the number of limits touched, as all the gathering functions do."""
    tally.change[q, 0] += to_a
    tally.change[q, 1] += to_b
    tally.touched[count] = q
    count += not tally.is_touched[q]
    tally.is_touched[q] = True
    return count


@inlined
def add_key(shared: Coefficients, tally: Tally, key: int, to_a: int, to_b: int, count: int) -> int:
    for entry in range(shared.start[key], shared.start[key + 1]):
        amount = shared.amount[entry]
        count = add(tally, shared.limit[entry], to_a * amount, to_b * amount, count)
    return count


@inlined
def add_swap(
    shared: Coefficients, tally: Tally, busy: Bools, j: int, u: int, v: int, count: int
) -> int:
    """In layer `j`, the first tuple gives node `u` for the second's `v`."""
    m, n = busy.shape
    count = add_key(shared, tally, j * n + u, whole(-1), whole(1), count)
    count = add_key(shared, tally, j * n + v, whole(1), whole(-1), count)
    gain = whole(busy[j, v]) - whole(busy[j, u])
    if gain:
        count = add_key(shared, tally, m * n + j, gain, -gain, count)
    return count


@inlined
def add_counts(links: Links, tally: Tally, over: Array, a: int, b: int, count: int) -> int:
    """Where the move passes a counted limit, or no longer does, tell those that count it.

    Counted limits come after those that they count, so one sweep settles them all.
    """
    q, last = len(links.start), -1
    for place in range(count if links.limit.size else 0):
        touched = tally.touched[place]
        if links.start[touched] < links.start[touched + 1]:
            q, last = min(q, touched), max(last, touched)
    while q <= last:
        if tally.is_touched[q]:
            to_a = whole(over[a, q] + tally.change[q, 0] > 0) - whole(over[a, q] > 0)
            to_b = whole(over[b, q] + tally.change[q, 1] > 0) - whole(over[b, q] > 0)
            for link in range(links.start[q], links.start[q + 1] if to_a or to_b else 0):
                amount = links.amount[link]
                count = add(tally, links.limit[link], to_a * amount, to_b * amount, count)
                last = max(last, links.limit[link])
        q += 1
    return count


@inlined
def close(tally: Tally, over: Array, a: int, b: int, count: int, keep: bool) -> None:
    """Clear the tally, after adding it to the two tuples' usage if the move is kept."""
    for place in range(count):
        q = tally.touched[place]
        if keep:
            over[a, q] += tally.change[q, 0]
            over[b, q] += tally.change[q, 1]
        tally.change[q, 0] = tally.change[q, 1] = 0
        tally.is_touched[q] = False
