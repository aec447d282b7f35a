"""The simulated annealing kernel for a cycle: two stretches of it exchange a run of days.

A day is a layer after the first. A run is at most one tuple long, and may cross into the next
tuple. The energy is the comfort's cost, plus a price on broken rules and on loads out of band.
"""

import math
from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.engines.runtime.jit import below, inlined, kernel, uniform, whole

BROKEN, EXCESS, COST, BEST_COST = range(4)  # the places in `State.totals`
HARDNESS, PRICE, SQUARE_PRICE, BOTH_WAYS = range(4)  # the columns of `Windows.rates`
LEAST_BREACH = 0.5  # what a broken window counts for, before its excess is added

_NEAR = 6  # how far in the order of likeness a near partner may be


class Steps(NamedTuple):
    edges: Bools  # [day, node, node of the next day]; empty if complete
    values: Floats  # [day, node, step price]
    rates: Floats  # [step price, 2]: for each unit, and for any change


class Windows(NamedTuple):
    """Terms `start[day]:start[day + 1]` are that day's. Links are likewise by the event counted."""

    sort: Ints  # [day, node]: equal for nodes with equal amounts
    start: Ints
    terms: Ints  # rows of (window, tuples ahead)
    amounts: Floats  # [node, term]
    link_start: Ints
    links: Ints  # rows of (window, tuples ahead)
    rates: Floats
    ahead: Ints  # [steps, tuple]; the last row is one step back


class Model(NamedTuple):
    units: Ints  # [day, node]
    barred: Bools  # [day, node, tuple]; empty if nothing is
    order: Ints  # [day, rank]: like nodes are side by side
    rank: Ints
    steps: Steps
    windows: Windows


class State(NamedTuple):
    node: Ints  # [tuple, day]
    owner: Ints  # [day, node]
    load: Ints
    least: Ints
    most: Ints
    over: Floats  # by tuple * windows + window: the sum less the cap; NaN where it does not bind
    totals: Floats
    best: Ints  # `node` at the least cost with nothing broken and no excess


class Journal(NamedTuple):
    """The changes to `over` that a move causes. Each is pending, then applied or undone."""

    pending: Floats  # like `over`
    places: Ints
    earlier: Floats


class Prices(NamedTuple):
    temperature: float
    per_breach: float
    per_excess: float
    per_square: float  # on each load, which evens them out
    doubt: float  # a move that costs more before its windows are counted is often dropped
    stop_at_once: bool  # on reaching a new best


@inlined
def _rejoin(steps: Steps, day: int, ua: int, ub: int, va: int, vb: int) -> tuple[int, float]:
    """The edges broken and the cost added, if `ua` leads to `vb` and `ub` to `va` instead."""
    broken, cost, values = whole(0), 0.0, steps.values
    tomorrow = day + 1 if day + 1 < len(values) else 0
    for u, old, new in ((ua, va, vb), (ub, vb, va)):
        if steps.edges.size:
            broken += whole(steps.edges[day, u, old]) - whole(steps.edges[day, u, new])
        for at in range(len(steps.rates)):
            for v, sign in ((new, 1.0), (old, -1.0)):
                distance = abs(values[day, u, at] - values[tomorrow, v, at])
                if distance > 0:  # NaN is free
                    cost += sign * (steps.rates[at, 0] * distance + steps.rates[at, 1])
    return broken, cost


@inlined
def _pass_load(load: Ints, least: Ints, most: Ints, a: int, b: int, gain: int) -> tuple[int, float]:
    """Move load from `b` to `a`. Returns the change in excess, and in the sum of squares."""
    excess, squares = whole(0), 2.0 * gain * (load[a] - load[b] + gain)
    for k, change in ((a, gain), (b, -gain)):
        excess -= max(0, load[k] - most[k], least[k] - load[k])
        load[k] += change
        excess += max(0, load[k] - most[k], least[k] - load[k])
    return excess, squares


@inlined
def _post(journal: Journal, count: int, place: int, change: float) -> int:
    if journal.pending[place] == 0:
        journal.places[count] = place
        count += 1
    journal.pending[place] += change
    return count


@inlined
def _post_swap(
    windows: Windows, journal: Journal, count: int, day: int, a: int, b: int, u: int, v: int
) -> int:
    """Tuple `a` gives up node `u` for `v`, and `b` does the reverse."""
    if windows.sort[day, u] != windows.sort[day, v]:
        width = len(windows.rates)
        for term in range(windows.start[day], windows.start[day + 1]):
            change = windows.amounts[v, term] - windows.amounts[u, term]
            if change:
                w, steps = windows.terms[term, 0], windows.terms[term, 1]
                count = _post(journal, count, windows.ahead[steps, a] * width + w, change)
                count = _post(journal, count, windows.ahead[steps, b] * width + w, -change)
    return count


@inlined
def _weigh(rates: Floats, w: int, over: float) -> tuple[float, float]:
    """What a window counts for as broken, and what it costs."""
    excess = abs(over) if rates[w, BOTH_WAYS] else over
    if not excess > 0:
        return 0.0, 0.0
    if rates[w, HARDNESS]:
        return LEAST_BREACH + rates[w, HARDNESS] * excess, 0.0
    return 0.0, (rates[w, PRICE] + rates[w, SQUARE_PRICE] * excess) * excess


@inlined
def _apply(
    windows: Windows, journal: Journal, over: Floats, count: int
) -> tuple[int, float, float]:
    """Returns the length of the journal, and the changes in what is broken and in the cost.

    An event that comes or goes posts further changes. Those could chase each other round a ring for
    ever, so a move that fills the journal is refused.
    """
    broken, cost, width, at = 0.0, 0.0, len(windows.rates), 0
    while at < count:
        place = journal.places[at]
        old = journal.earlier[at] = over[place]
        new = old + journal.pending[place]
        over[place], journal.pending[place], at = new, 0.0, at + 1
        k = place // width
        w = place - k * width
        was, now = _weigh(windows.rates, w, old), _weigh(windows.rates, w, new)
        broken, cost = broken + now[0] - was[0], cost + now[1] - was[1]
        if (old > 0) != (new > 0):
            for link in range(windows.link_start[w], windows.link_start[w + 1]):
                if count == len(journal.places):
                    cost = math.inf
                    break
                target = windows.ahead[windows.links[link, 1], k] * width + windows.links[link, 0]
                count = _post(journal, count, target, 1.0 if new > 0 else -1.0)
    return count, broken, cost


@inlined
def _draw(model: Model, state: State, random: Array, focus: Ints) -> tuple[int, int, int, int]:
    """Two tuples, a first day and a length. Mostly they hold like nodes in or beside the run."""
    (days, n), ahead = state.owner.shape, model.windows.ahead
    a, day, b = focus[below(random, len(focus))], below(random, days), below(random, n)
    how = below(random, 8)
    if how == 0:
        b = focus[below(random, len(focus))]
    elif how > 1:
        rank = model.rank[day, state.node[a, day]] + below(random, 2 * _NEAR + 1) - _NEAR
        b = state.owner[day, model.order[day, rank % n]]
    length = 1 + below(random, days) if below(random, 4) else 1
    day += 1 - below(random, length + 2)
    if day < 0:
        return ahead[-1, a], ahead[-1, b], day + days, length
    if day == days:
        return ahead[1, a], ahead[1, b], whole(0), length
    return a, b, day, length


@kernel
def anneal(
    model: Model,
    state: State,
    journal: Journal,
    random: Array,
    prices: Prices,
    focus: Ints,
    moves: int,
) -> int:
    """Try so many moves, each on a tuple in `focus`. Returns how many are left, if it stops."""
    node, totals, days = state.node, state.totals, len(state.owner)
    load, least, most, ahead = state.load, state.least, state.most, model.windows.ahead
    for move in range(moves):
        a, b, first, length = _draw(model, state, random, focus)
        next_a, next_b, end = ahead[1, a], ahead[1, b], first + length
        last_a, last_b, last = (a, b, end - 1) if end <= days else (next_a, next_b, end - 1 - days)
        pre_a, pre_b, pre = (a, b, first - 1) if first else (ahead[-1, a], ahead[-1, b], days - 1)
        # Where a run ends on the day before one starts, the two joins below are not separate.
        if a == b or (pre == last and (pre_a in (last_a, last_b) or pre_b in (last_a, last_b))):
            continue
        post_a, post_b, post = (a, b, end) if end < days else (next_a, next_b, end - days)
        breaches, cost = _rejoin(
            model.steps, pre, node[pre_a, pre], node[pre_b, pre], node[a, first], node[b, first]
        )
        more_breaches, more_cost = _rejoin(
            model.steps,
            last,
            node[last_a, last],
            node[last_b, last],
            node[post_a, post],
            node[post_b, post],
        )
        breaches, cost = breaches + more_breaches, cost + more_cost
        gain, next_gain = whole(0), whole(0)
        for at in range(first, end):
            ka, kb, day = (a, b, at) if at < days else (next_a, next_b, at - days)
            u, v = node[ka, day], node[kb, day]
            if at < days:
                gain += model.units[day, v] - model.units[day, u]
            else:
                next_gain += model.units[day, v] - model.units[day, u]
            if model.barred.size:
                breaches += whole(model.barred[day, v, ka]) + whole(model.barred[day, u, kb])
                breaches -= whole(model.barred[day, u, ka]) + whole(model.barred[day, v, kb])
        excess, squares = _pass_load(load, least, most, a, b, gain)
        more_excess, more_squares = _pass_load(load, least, most, next_a, next_b, next_gain)
        excess, cost = excess + more_excess, cost + prices.per_square * (squares + more_squares)
        delta = cost + prices.per_breach * breaches + prices.per_excess * excess
        count, broken, window_cost, accepted = whole(0), 0.0, 0.0, False
        if delta * uniform(random) < prices.doubt:
            for at in range(first, end):
                ka, kb, day = (a, b, at) if at < days else (next_a, next_b, at - days)
                u, v = node[ka, day], node[kb, day]
                count = _post_swap(model.windows, journal, count, day, ka, kb, u, v)
            count, broken, window_cost = _apply(model.windows, journal, state.over, count)
            delta += window_cost + prices.per_breach * broken
            accepted = delta <= 0 or delta < -prices.temperature * math.log(uniform(random))
        if not accepted:
            for at in range(count - 1, -1, -1):
                state.over[journal.places[at]] = journal.earlier[at]
            _pass_load(load, least, most, a, b, -gain)
            _pass_load(load, least, most, next_a, next_b, -next_gain)
            continue

        for at in range(first, end):
            ka, kb, day = (a, b, at) if at < days else (next_a, next_b, at - days)
            node[ka, day], node[kb, day] = node[kb, day], node[ka, day]
            state.owner[day, node[ka, day]], state.owner[day, node[kb, day]] = ka, kb
        totals[BROKEN] += breaches + broken
        totals[EXCESS] += excess
        totals[COST] += cost + window_cost
        is_solution = totals[BROKEN] < LEAST_BREACH / 2 and totals[EXCESS] < 0.5
        if is_solution and totals[COST] < totals[BEST_COST]:
            totals[BEST_COST] = totals[COST] - 1e-9 * abs(totals[COST])
            for k in range(len(node)):
                for day in range(days):
                    state.best[k, day] = node[k, day]
            if prices.stop_at_once:
                return moves - move - 1
    return 0
