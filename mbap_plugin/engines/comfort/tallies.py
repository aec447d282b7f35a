"""The kernel's account of limits, hard and priced: what a move does to each, and at what cost."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Bools, Floats, Ints
from mbap_plugin.engines.runtime.jit import inlined, whole


class Coefficients(NamedTuple):
    """Entries by key: each node, then being busy in each layer, then a step into each layer."""

    start: Ints
    limit: Ints
    amount: Floats


class OwnCoefficients(NamedTuple):
    """Those of limits that bind one tuple. The key is that tuple and the layer."""

    start: Ints  # empty if there are none
    limit: Ints
    amounts: Floats  # [entry, node]


class Tally(NamedTuple):
    """What the move in hand changes. Each thread has its own."""

    change: Floats  # [limit, 2], for the two tuples; all zero between moves
    is_touched: Bools
    touched: Ints


# The columns of a table of rates, which has a row for each limit.
FIXED, PER_UNIT, PER_SQUARE, BOTH_WAYS, IS_HARD = range(5)


@inlined
def _add(tally: Tally, q: int, to_a: float, to_b: float, count: int) -> int:
    """Returns the number of limits touched, as all the gathering functions do."""
    tally.change[q, 0] += to_a
    tally.change[q, 1] += to_b
    tally.touched[count] = q
    count += not tally.is_touched[q]
    tally.is_touched[q] = True
    return count


@inlined
def _add_key(shared: Coefficients, tally: Tally, key: int, to_a: int, to_b: int, count: int) -> int:
    for entry in range(shared.start[key], shared.start[key + 1]):
        amount = shared.amount[entry]
        count = _add(tally, shared.limit[entry], to_a * amount, to_b * amount, count)
    return count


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
            count = _add_key(shared, tally, j * n + u, whole(-1), whole(1), count)
            count = _add_key(shared, tally, j * n + v, whole(1), whole(-1), count)
            if is_a != is_b:
                count = _add_key(shared, tally, m * n + j, is_b - is_a, is_a - is_b, count)
        to_a, to_b = new_a * next_a - was_a * is_a, new_b * next_b - was_b * is_b
        if to_a or to_b:
            count = _add_key(shared, tally, m * n + m + j, to_a, to_b, count)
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
                count = _add(tally, own.limit[entry], change * (1 - side), change * side, count)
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
    for place in range(count):
        q = tally.touched[place]
        if delta <= most:
            over[a, q] += tally.change[q, 0]
            over[b, q] += tally.change[q, 1]
        tally.change[q, 0] = tally.change[q, 1] = 0.0
        tally.is_touched[q] = False
    return delta <= most
