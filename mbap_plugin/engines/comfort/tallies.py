"""What a move does to the limits, hard and priced, and at what cost."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Bools, Floats, Ints
from mbap_plugin.engines.runtime.jit import inlined, whole
from mbap_plugin.engines.search.tallies import Coefficients, Tally, add, add_key, add_swap, close


class OwnCoefficients(NamedTuple):
    """Those of limits that bind one tuple. The key is that tuple and the layer."""

    start: Ints  # empty if there are none
    limit: Ints
    amounts: Floats  # [entry, node]


# The columns of a table of rates, which has a row for each limit.
FIXED, PER_UNIT, PER_SQUARE, BOTH_WAYS, IS_HARD = range(5)


@inlined
def gather(
    shared: Coefficients,
    tally: Tally,
    busy: Bools,
    node: Ints,
    a: int,
    b: int,
    s: int,
    e: int,
    count: int,
) -> int:
    """Add what it changes if the tuples swap layers `s:e`."""
    m, n = busy.shape
    # Whether each tuple is busy in the layer before: as things are, and after the move.
    was_a = new_a = whole(busy[s - 1, node[a, s - 1]])
    was_b = new_b = whole(busy[s - 1, node[b, s - 1]])
    for j in range(s, min(e + 1, m)):
        u, v = node[a, j], node[b, j]
        is_a, is_b = whole(busy[j, u]), whole(busy[j, v])
        next_a, next_b = (is_b, is_a) if j < e else (is_a, is_b)
        if j < e:
            count = add_swap(shared, tally, busy, j, u, v, count)
        to_a, to_b = new_a * next_a - was_a * is_a, new_b * next_b - was_b * is_b
        if to_a or to_b:
            count = add_key(shared, tally, m * n + m + j, to_a, to_b, count)
        was_a, was_b, new_a, new_b = is_a, is_b, next_a, next_b
    return count


@inlined
def gather_own(
    own: OwnCoefficients, tally: Tally, node: Ints, a: int, b: int, s: int, e: int, count: int
) -> int:
    m = node.shape[1]
    for side in range(2):
        k, other = (b, a) if side else (a, b)
        for j in range(s, e):
            for entry in range(own.start[k * m + j], own.start[k * m + j + 1]):
                change = own.amounts[entry, node[other, j]] - own.amounts[entry, node[k, j]]
                count = add(tally, own.limit[entry], change * (1 - side), change * side, count)
    return count


@inlined
def _cost(rates: Floats, q: int, over: float) -> float:
    """`over` is NaN where the limit does not bind."""
    excess = over if over > 0 else -over * rates[q, BOTH_WAYS] if over < 0 else 0.0
    rate = rates[q, PER_UNIT] + rates[q, PER_SQUARE] * excess
    return float(excess * rate + rates[q, FIXED] * (excess > 0))


@inlined
def settle(
    rates: Floats,
    tally: Tally,
    over: Floats,
    a: int,
    b: int,
    count: int,
    per_violation: float,
    most: float,
) -> bool:
    """Keep what was gathered if it costs at most so much, and clear the tally either way."""
    delta = 0.0
    for place in range(count):
        q = tally.touched[place]
        cost = _cost(rates, q, over[a, q] + tally.change[q, 0]) - _cost(rates, q, over[a, q])
        cost += _cost(rates, q, over[b, q] + tally.change[q, 1]) - _cost(rates, q, over[b, q])
        delta += cost * (per_violation if rates[q, IS_HARD] else 1.0)
    close(tally, over, a, b, count, delta <= most)
    return delta <= most
