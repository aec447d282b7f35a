"""The simulated annealing kernel for comfort: two tuples exchange one run of layers, or two.

The energy is the comfort's cost, plus a price on loads outside their band and on broken rules.
A move reads and writes its two tuples alone, so threads can work on separate groups of them.
Helpers are given only the arrays that they need, as large bundles are slow to compile.
"""

import math
from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.engines.comfort.drawing import Likeness, balancing_run, draw_move
from mbap_plugin.engines.comfort.tallies import OwnCoefficients, gather, gather_own, settle
from mbap_plugin.engines.runtime.jit import below, inlined, kernel, uniform, whole
from mbap_plugin.engines.search.tallies import Coefficients, Links, Tally, add_counts


class StepRules(NamedTuple):
    edges: Bools  # empty if complete
    values: Floats  # [layer, node, step price]
    rates: Floats  # [step price, 2]: for each unit, and for any change
    counted: Floats  # 1 for a tuple whose steps are priced, else 0


class Model(NamedTuple):
    units: Ints
    busy: Bools
    steps: StepRules
    # What a tuple breaks by taking a node: 1 if it is not allowed, plus its penalty.
    breach_index: Ints  # empty if nothing
    breach_rows: Ints
    shared: Coefficients
    own: OwnCoefficients
    links: Links
    rates: Floats
    likeness: Likeness


class State(NamedTuple):
    node: Ints  # [tuple, layer]
    owner: Ints  # [layer, node]
    load: Ints
    over: Floats  # [tuple, limit]: usage minus cap; NaN where it does not bind
    least: Ints
    most: Ints
    group: Ints


class Prices(NamedTuple):
    temperature: float
    per_excess: float  # of load outside the band
    per_violation: float
    doubt: float  # a move that costs more before its limits are counted is often dropped
    step_saving: float  # what better steps may save, in judging a move by its loads alone
    balancing: float  # how often a second run may make up for the first's load


@inlined
def _outside(load: Ints, least: Ints, most: Ints, a: int, b: int, gain: int) -> int:
    """How far the two loads are out of their band, if so much passes from `b` to `a`."""
    for_a = max(load[a] + gain - most[a], least[a] - load[a] - gain)
    for_b = max(load[b] - gain - most[b], least[b] - load[b] + gain)
    return int(max(0, for_a) + max(0, for_b))


@inlined
def _gain(units: Ints, node: Ints, a: int, b: int, s: int, e: int) -> int:
    """The load that passes from `b` to `a`."""
    gain = 0
    for j in range(s, e):
        gain += units[j, node[b, j]] - units[j, node[a, j]]
    return gain


@inlined
def _step_cost(one: float, other: float, per_unit: float, per_change: float) -> float:
    distance = abs(one - other)
    distance = distance if distance > 0 else 0.0  # NaN is free
    return per_unit * distance + per_change * (distance > 0)


@inlined
def _steps_change(
    steps: StepRules, node: Ints, a: int, b: int, s: int, e: int, per_violation: float
) -> float:
    """Steps inside the run only change hands, which matters if one tuple's are not priced."""
    values, edges, delta, j = steps.values, steps.edges, 0.0, s
    while j <= e and j < node.shape[1]:
        ua, ub, va, vb = node[a, j - 1], node[b, j - 1], node[a, j], node[b, j]
        new_ua, new_ub = (ub, ua) if j > s else (ua, ub)
        new_va, new_vb = (vb, va) if j < e else (va, vb)
        for at in range(len(steps.rates)):
            unit, change = steps.rates[at, 0], steps.rates[at, 1]
            to_a = _step_cost(values[j - 1, new_ua, at], values[j, new_va, at], unit, change)
            to_b = _step_cost(values[j - 1, new_ub, at], values[j, new_vb, at], unit, change)
            to_a -= _step_cost(values[j - 1, ua, at], values[j, va, at], unit, change)
            to_b -= _step_cost(values[j - 1, ub, at], values[j, vb, at], unit, change)
            delta += steps.counted[a] * to_a + steps.counted[b] * to_b
        if edges.size:
            joined = whole(edges[j - 1, ua, va]) + whole(edges[j - 1, ub, vb])
            joined -= whole(edges[j - 1, new_ua, new_va]) + whole(edges[j - 1, new_ub, new_vb])
            delta += per_violation * joined
        j += e - s if steps.counted[a] == steps.counted[b] else 1
    return delta


@inlined
def _breach_change(index: Ints, rows: Ints, node: Ints, a: int, b: int, s: int, e: int) -> int:
    change = 0
    for j in range(s, min(e, len(index))):
        u, v = index[j, node[a, j]], index[j, node[b, j]]
        change += rows[v, a] + rows[u, b] - rows[u, a] - rows[v, b]
    return change


@kernel
def anneal(
    model: Model,
    state: State,
    tally: Tally,
    random: Array,
    prices: Prices,
    anchors: Ints,
    moves: int,
) -> None:
    """Try `moves` moves, each around one of the `anchors`: (layer, node)s of one group."""
    node, owner, m = state.node, state.owner, len(model.units)
    load, least, most = state.load, state.least, state.most
    for _ in range(moves):
        at = below(random, len(anchors))
        j, i = anchors[at, 0], anchors[at, 1]
        a = owner[j, i]
        b, start, end = draw_move(model.likeness, owner, state.group, random, j, i)
        if a == b or state.group[a] != state.group[b]:
            continue
        # Terms are added in order of the work that they take. The more that the rest would have
        # to save, the less often they are looked at.
        doubt = prices.doubt / uniform(random)
        may_balance = uniform(random) < prices.balancing
        gain, second, delta = _gain(model.units, node, a, b, start, end), (m, m), 0.0
        before = _outside(load, least, most, a, b, whole(0))
        after = _outside(load, least, most, a, b, gain)
        if not may_balance and prices.per_excess * (after - before) > doubt + prices.step_saving:
            continue
        s, e = start, end
        while s < m:
            breaches = _breach_change(model.breach_index, model.breach_rows, node, a, b, s, e)
            delta += prices.per_violation * breaches
            delta += _steps_change(model.steps, node, a, b, s, e, prices.per_violation)
            s = m
            if may_balance and after and delta - prices.per_excess * before < doubt:
                wanted = min(max(load[a], least[a]), most[a]) - load[a] - gain
                s, e = second = balancing_run(model.units, node, a, b, start, end, wanted)
                gain, may_balance = gain + _gain(model.units, node, a, b, s, e), False
                after = _outside(load, least, most, a, b, gain)
        delta += prices.per_excess * (after - before)
        if delta > doubt:
            continue
        runs, run_count = ((start, end), second), 1 + (second[0] < m)
        count = whole(0)
        for which in range(run_count):
            s, e = runs[which]
            count = gather(model.shared, tally, model.busy, node, a, b, s, e, count)
            if model.own.start.size:
                count = gather_own(model.own, tally, node, a, b, s, e, count)
        count = add_counts(model.links, tally, state.over, a, b, count)
        room = -prices.temperature * math.log(uniform(random)) - delta
        if not settle(model.rates, tally, state.over, a, b, count, prices.per_violation, room):
            continue

        state.load[a] += gain
        state.load[b] -= gain
        for which in range(run_count):
            s, e = runs[which]
            for j in range(s, e):
                node[a, j], node[b, j] = node[b, j], node[a, j]
                owner[j, node[a, j]], owner[j, node[b, j]] = a, b
