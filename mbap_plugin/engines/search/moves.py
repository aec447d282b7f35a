"""The simulated annealing kernel: segment swaps of two tuples, and cyclic exchanges of tails.

Every rule is soft here: a tuple's `violations` measure what it breaks. So the same moves find a
first solution, mend a given one, and improve the best.
"""

import math

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.engines.runtime.jit import below, helper, inlined, kernel, uniform
from mbap_plugin.engines.search.energy import VIOLATION, Parameters, energy, set_violated
from mbap_plugin.engines.search.limit_moves import (
    LONGEST_UNDER_LIMITS,
    draw_repair,
    overshoot,
    try_limits,
)
from mbap_plugin.engines.search.state import (
    ABOVE,
    BEST_LOAD,
    BEST_PENALTY,
    FOUND,
    PENALTY,
    VIOLATED,
    VIOLATIONS,
    Rules,
    State,
)

LONGEST_CYCLE = 12


@inlined
def _swap(state: State, a: int, b: int, start: int, end: int) -> None:
    """Swap layers `start:end` of two tuples. Both then need a `_refresh`."""
    for j in range(start, end):
        u, v = state.node[a, j], state.node[b, j]
        state.node[a, j], state.node[b, j] = v, u
        state.owner[j, v], state.owner[j, u] = a, b


@helper
def _swap_tails(rules: Rules, state: State, a: int, b: int, start: int) -> None:
    m = len(rules.units)
    if rules.signature.size:
        try_limits(rules, state, a, b, ((start, m), (m, m)), 0.0, 0.0)
    _swap(state, a, b, start, m)


@helper
def _refresh(rules: Rules, state: State, params: Parameters, k: int) -> None:
    """Recompute all that is known of one tuple, and keep the totals in step."""
    m, totals, nodes = rules.units.shape[0], state.totals, state.node[k]
    totals[ABOVE] -= state.prefix[k, m] >= totals[BEST_LOAD]
    load = broken = penalty = 0
    for j in range(m):
        load += rules.units[j, nodes[j]]
        state.prefix[k, j + 1] = load
    for j in range(rules.edges.shape[0]):
        broken += not rules.edges[j, nodes[j], nodes[j + 1]]
    for j in range(rules.allowed_index.shape[0]):
        broken += not rules.allowed_rows[rules.allowed_index[j, nodes[j]], k]
    for j in range(rules.penalty_index.shape[0]):
        penalty += rules.penalty_rows[rules.penalty_index[j, nodes[j]], k]
    violations = state.limit_violations[k] + int(VIOLATION * state.weights[-1]) * broken
    totals[ABOVE] += load >= totals[BEST_LOAD]
    totals[VIOLATIONS] += violations - state.violations[k]
    totals[PENALTY] += penalty - state.penalty[k]
    state.violations[k], state.penalty[k] = violations, penalty
    is_violated = violations > 0 or penalty > 0 or (load > params.target and params.per_excess > 0)
    totals[VIOLATED] = set_violated(
        state.violated, state.violated_place, totals[VIOLATED], k, is_violated
    )


@inlined
def _broken_edges(rules: Rules, state: State, a: int, b: int, j: int) -> int:
    """How many more edges are missing if the tuples cross over just before layer `j`."""
    if j > rules.edges.shape[0]:
        return 0
    cut, node = rules.edges[j - 1], state.node
    before = int(cut[node[a, j - 1], node[a, j]]) + int(cut[node[b, j - 1], node[b, j]])
    return before - int(cut[node[a, j - 1], node[b, j]]) - int(cut[node[b, j - 1], node[a, j]])


@inlined
def _table_change(index: Ints, rows: Array, state: State, a: int, b: int, s: int, e: int) -> int:
    change = 0
    for j in range(s, min(e, index.shape[0])):
        u, v = index[j, state.node[a, j]], index[j, state.node[b, j]]
        change += int(rows[v, a]) + int(rows[u, b]) - int(rows[u, a]) - int(rows[v, b])
    return change


@inlined
def _draw_run(state: State, m: int) -> tuple[int, int]:
    """A run of layers: mostly short, sometimes of any length."""
    start, kind = 1 + below(state.random, m - 1), below(state.random, 8)
    if kind < 6:
        return start, min(m, start + 1 + max(0, kind - 3))
    return start, m if kind == 6 else start + 1 + below(state.random, m - start)


@inlined
def _try_pair(rules: Rules, state: State, params: Parameters, a: int) -> bool:
    """Two tuples exchange one run of layers, or two. The cheap tests come first."""
    m, n = rules.units.shape
    b = below(state.random, n)
    start, end = _draw_run(state, m)
    start2, end2 = _draw_run(state, m) if below(state.random, 2) else (m, m)
    if rules.signature.size:
        end, end2 = (
            min(end, start + LONGEST_UNDER_LIMITS),
            min(end2, start2 + LONGEST_UNDER_LIMITS),
        )
    if state.limit_violations[a] and below(state.random, 8):
        b, start, end = draw_repair(rules, state, a)
        if below(state.random, 4):
            start2 = end2 = m
    if start2 <= end and start <= end2:
        start2 = end2 = m
    if state.penalty[a] and below(state.random, 4) == 0:
        b = rules.home[rules.penalty_index[start, state.node[a, start]]]
    if a == b:
        return False
    own, other = state.prefix[a], state.prefix[b]
    gain = other[end] - other[start] - own[end] + own[start]
    gain += other[end2] - other[start2] - own[end2] + own[start2]
    delta = energy(params, own[m] + gain) + energy(params, other[m] - gain)
    delta -= energy(params, own[m]) + energy(params, other[m])
    for s, e in ((start, end), (start2, end2)):
        delta += params.per_penalty * _table_change(
            rules.penalty_index, rules.penalty_rows, state, a, b, s, e
        )
    most_mended = params.per_violation * (state.violations[a] + state.violations[b])
    if delta - most_mended > 16 * params.temperature:
        return False
    broken = 0
    for s, e in ((start, end), (start2, end2)):
        broken += _broken_edges(rules, state, a, b, s) + _broken_edges(rules, state, a, b, e)
        broken -= _table_change(rules.allowed_index, rules.allowed_rows, state, a, b, s, e)
    delta += params.per_violation * int(VIOLATION * state.weights[-1]) * broken
    if delta - most_mended > 16 * params.temperature:
        return False
    most = -params.temperature * math.log(uniform(state.random))
    if delta - most_mended > most or (not rules.signature.size and delta > most):
        return False
    runs = ((start, end), (start2, end2))
    if rules.signature.size and not try_limits(
        rules, state, a, b, runs, params.per_violation, most - delta
    ):
        return False
    _swap(state, a, b, start, end)
    _swap(state, a, b, start2, end2)
    _refresh(rules, state, params, a)
    _refresh(rules, state, params, b)
    return True


@inlined
def _draw_cycle(rules: Rules, state: State, a: int, j: int) -> tuple[int, int]:
    """Walk to tuples of which each can take the next one's tail from layer `j`: `cycle[i:k]`."""
    n, cycle = rules.units.shape[1], state.cycle
    cycle[0] = a
    for size in range(1, LONGEST_CYCLE):
        last = cycle[size - 1]
        flat = (j - 1) * n + state.node[last, j - 1]
        first, degree = rules.out_start[flat], rules.out_start[flat + 1] - rules.out_start[flat]
        if degree < 2:
            break
        b = state.owner[j, rules.out_node[first + below(state.random, degree - 1)]]
        if b == last:
            b = state.owner[j, rules.out_node[first + degree - 1]]
        for place in range(size):
            if cycle[place] == b:
                return place, size
        cycle[size] = b
        if rules.edges[j - 1, state.node[b, j - 1], state.node[a, j]] and below(state.random, 4):
            return 0, size + 1
    return 0, 0


@helper
def _try_cycle(rules: Rules, state: State, params: Parameters, a: int) -> bool:
    """On sparse layers two tuples can seldom swap, but a longer cycle can."""
    m, cycle, totals = rules.units.shape[0], state.cycle, state.totals
    j = 1 + below(state.random, m - 1)
    first, end = _draw_cycle(rules, state, a, j)
    delta = 0.0
    for place in range(first, end):
        own = state.prefix[cycle[place]]
        other = state.prefix[cycle[place + 1 if place + 1 < end else first]]
        delta += energy(params, own[j] + other[m] - other[j]) - energy(params, own[m])
    most = -params.temperature * math.log(uniform(state.random))
    if first == end or delta - params.per_violation * totals[VIOLATIONS] > most:
        return False
    delta -= params.per_violation * totals[VIOLATIONS] + params.per_penalty * totals[PENALTY]
    for place in range(first, end - 1):
        _swap_tails(rules, state, cycle[place], cycle[place + 1], j)
    for place in range(first, end):
        _refresh(rules, state, params, cycle[place])
    if (
        delta + params.per_violation * totals[VIOLATIONS] + params.per_penalty * totals[PENALTY]
        <= most
    ):
        return True
    for place in range(end - 2, first - 1, -1):
        _swap_tails(rules, state, cycle[place], cycle[place + 1], j)
    for place in range(first, end):
        _refresh(rules, state, params, cycle[place])
    return False


@inlined
def _keep_if_best(state: State, params: Parameters) -> bool:
    """Returns whether this solution meets the bounds."""
    totals = state.totals
    if totals[VIOLATIONS] or totals[PENALTY] > totals[BEST_PENALTY]:
        return False
    if totals[ABOVE] and totals[PENALTY] == totals[BEST_PENALTY]:
        return False
    n, m = state.node.shape
    heaviest, above = state.prefix[0, m], 0
    for k in range(n):
        if state.prefix[k, m] > heaviest:
            heaviest, above = state.prefix[k, m], 0
        above += state.prefix[k, m] == heaviest
        for j in range(m):
            state.best[k, j] = state.node[k, j]
    totals[BEST_LOAD], totals[BEST_PENALTY], totals[ABOVE] = heaviest, totals[PENALTY], above
    totals[FOUND] += 1
    return bool(heaviest <= params.least_load and totals[PENALTY] <= params.least_penalty)


@kernel
def anneal(rules: Rules, state: State, params: Parameters, moves: int, changed: int) -> None:
    """Try `moves` moves. `changed` is 1 if the target is new, and 2 if more than that is."""
    m, n = rules.units.shape
    for k in range(n if changed else 0):
        if changed == 2:
            state.limit_violations[k] = 0
            for q in range(len(rules.steepness)):
                over = state.over[k, q]
                state.limit_violations[k] += overshoot(over, rules.steepness[q], state.weights[q])
        _refresh(rules, state, params, k)
    moved = True
    while moves > 0:
        if moved:
            found = state.totals[FOUND]
            if _keep_if_best(state, params):
                return
            moves -= (state.totals[FOUND] - found) * (m * n // 32)
        moves -= 1
        kind = below(state.random, 64)
        if kind % 4 and state.totals[VIOLATED]:
            a = state.violated[below(state.random, state.totals[VIOLATED])]
        else:
            a = below(state.random, n)
        if kind // 4 < params.wide_share:
            moved = _try_cycle(rules, state, params, a)
            moves -= 2
        else:
            moved = _try_pair(rules, state, params, a)
        moves -= moved * (m // 8)
    _keep_if_best(state, params)
