"""The simulated annealing kernel. Every level is soft here, at the weight that it is given.

So the same moves find a first solution, mend one, lighten it, even it out and make it comfortable.
"""

import math
from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Floats
from mbap_plugin.engines.annealing import changes, drawing, journal
from mbap_plugin.engines.annealing import state as st
from mbap_plugin.engines.annealing.drawing import read
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.model import Model
from mbap_plugin.engines.annealing.state import (
    CEILING,
    COMFORT,
    COST,
    FIRM,
    LISTED,
    LOAD,
    PENALTY,
    RULE,
)
from mbap_plugin.engines.runtime.jit import below, inlined, kernel_or_python, scalar, uniform, whole


class State(NamedTuple):
    split: st.Split
    account: st.Account
    best: st.Best
    move: Array  # the one in hand: a row for each exchange
    change: Floats  # what it costs, by level
    journal: journal.Journal
    random: Array


@inlined
def _draw(model: Model, state: State, params: Parameters, j: int, i: int) -> int:
    """A move in this layer, mostly on the holder of this node. Returns its rows, or 0."""
    moves, random, split, account = model.moves, state.random, state.split, state.account
    (n, m), a = split.node.shape, whole(split.owner[j, i])
    if a >= moves.real and below(random, 4):
        a = below(random, moves.real)
    if params.focus and account.counts[LISTED] and uniform(random) < params.focus:
        a = account.listed[below(random, account.counts[LISTED])]
    if model.successors.rotating and uniform(random) < model.successors.rotating:
        return drawing.rotation(model.successors, model.edges, split, state.move, random, (a, j))
    side, double = 0, params.double
    if account.on_sums[a, RULE] and below(random, 8):
        a, j = drawing.broken_layer(moves, split.over, random, a)
        b, double = drawing.opposite(model.terms.busy, split.node, random, a, j), double / 4
    elif uniform(random) < params.alike:
        b, side = drawing.alike(moves, split, account.member, random, a, j)
    else:
        b = below(random, n)
    if b >= moves.real and (a >= moves.real or not below(random, 2)):
        b = below(random, moves.real)
    favourite = model.favourites[j, split.node[a, j]] if model.favourites.size else -1
    if 0 <= favourite != a and not below(random, 4):
        b, side = favourite, 0
    if a == b or not (account.member[a] and account.member[b]):
        return 0
    start, end = drawing.run(moves.lengths, random, j, side)
    rows = drawing.write_run(moves, state.move, a, b, start, end)
    if double and rows == 1 and uniform(random) < double:
        start, end = drawing.run(moves.lengths, random, 1 + below(random, m - 1), 0)
        rows = drawing.add_run(state.move, max(1, start), min(end, moves.last_end))
    return rows


@inlined
def _weighted(params: Parameters, totals: Floats, change: Floats) -> float:
    left = totals[CEILING] - totals[COST]
    above = params.per_violation * change[RULE] + params.per_penalty * change[PENALTY]
    above += params.per_cost * (max(change[COST], left) - max(0.0, left))
    return float(above + change[LOAD] + change[COMFORT])


@inlined
def _judge(model: Model, state: State, params: Parameters, rows: int) -> tuple[int, int]:
    """The move's rows, or 0 if it is refused; and the length of its journal, which is applied.

    Costs are added in order of the work that they take, for as long as there is hope.
    """
    split, account, move, change = state.split, state.account, state.move, state.change
    entries, random, luck = state.journal, state.random, uniform(state.random)
    most = -params.temperature * math.log(luck)
    hope = max(most, params.optimism / luck)
    hope += changes.mendable(params, account, model.moves.following, move, rows)
    balances = rows == 1 and uniform(random) < params.balancing
    change[LOAD] = changes.of_loads(params, account.band, split.prefix, move, rows)
    by_steps, row = 0.0, 0
    while row < rows and model.steps.paying.size:
        by_steps += changes.of_steps(model.steps, split.node, read(move, row))
        row += 1
        if balances and rows == 1 and by_steps + min(0.0, change[LOAD]) < hope / 4:
            rows = drawing.balance(split.prefix, account.band, move, model.moves.last_end)
            change[LOAD] = changes.of_loads(params, account.band, split.prefix, move, rows)
    if change[LOAD] + by_steps > hope:
        return 0, 0
    broken = penalty = length = 0
    change[COST] = change[FIRM] = 0
    for row in range(rows):
        cost, firm = changes.of_costs(model.nodes, split.node, read(move, row))
        change[COST], change[FIRM] = change[COST] + cost, change[FIRM] + firm
        barred, dearer = changes.of_nodes(model.nodes, split.node, read(move, row))
        broken += barred + changes.of_edges(model.edges, split.node, read(move, row))
        penalty += dearer
    change[RULE], change[PENALTY], change[COMFORT] = broken * account.weights[-1], penalty, by_steps
    for tier in range(2 if split.over.size else 0):
        if _weighted(params, account.totals, change) > hope:
            break
        done = length
        for row in range(rows):
            length = journal.post(model.terms, entries, split.node, read(move, row), tier, length)
        length = journal.apply(model.rates, entries, split, account.weights, change, (done, length))
    if _weighted(params, account.totals, change) <= most and not (
        params.holds_firm and change[FIRM] > 0
    ):
        return rows, length
    journal.undo(entries, split, length)
    return 0, 0


@inlined
def _commit(model: Model, state: State, params: Parameters, rows: int, length: int) -> None:
    split, account, move, change = state.split, state.account, state.move, state.change
    best, entries, totals, is_clean = state.best, state.journal, account.totals, True
    for level in range(LOAD):
        is_clean &= not (totals[level] or change[level])
        totals[level] += change[level]
    totals[COMFORT] += change[COMFORT] + change[LOAD] * (params.per_square > 0)
    for row in range(rows):
        a, b, start, end, _ = read(move, row)
        st.swap(model.units, split, a, b, start, end)
    for at in range(2 * rows):
        k = whole(move[at // 2, at % 2])
        if not is_clean:
            changes.recount_nodes(model.edges, model.nodes, split.node, account, k)
        best.is_stale[k] = True
        st.review(account, params, k, split.prefix[k, -1])
    for at in range(0 if is_clean else length):
        k, level = whole(entries.place[at, 0]), model.rates.level[entries.place[at, 1]]
        if entries.cost[at] and level < LOAD:
            account.on_sums[k, level] += entries.cost[at]
            st.review(account, params, k, split.prefix[k, -1])


@kernel_or_python("moves")
@scalar
def anneal(model: Model, state: State, params: Parameters, anchors: Array, moves: int) -> None:
    """Try so many moves, each around one of the `anchors`, which are (layer, node)s."""
    split, account, best, (n, m) = state.split, state.account, state.best, state.split.node.shape
    for k in range(n):
        if account.counts[st.IS_STALE]:
            changes.recount_nodes(model.edges, model.nodes, split.node, account, k)
            journal.recount(model.rates, split.over, account, k)
            for level in range(LOAD):
                account.totals[level] += account.on_nodes[k, level] + account.on_sums[k, level]
        st.review(account, params, k, split.prefix[k, m])
    rows, account.counts[st.IS_STALE] = 1, 0
    left = max(0.0, params.budget - account.totals[COST])
    account.totals[CEILING] = params.budget - math.ceil(left * (1 - params.budget_share))
    while True:
        if rows and st.is_best(account, best, params.lightens):
            heaviest, moves = st.keep(split, account, best), moves - n // 16
            for k in range(n if params.lightens else 0):
                account.band[k, 1] = heaviest - 1
                st.review(account, params, k, split.prefix[k, m])
            is_least = best.totals[PENALTY] <= params.least_penalty
            if (
                is_least
                and best.totals[COST] <= params.least_cost
                and heaviest <= params.least_load
            ):
                return
        if moves <= 0 or (params.focus == 1 and not account.counts[LISTED]):
            return
        at = below(state.random, len(anchors))
        rows = _draw(model, state, params, whole(anchors[at, 0]), whole(anchors[at, 1]))
        moves -= max(1, rows)
        rows, length = _judge(model, state, params, rows) if rows else (0, 0)
        if rows:
            _commit(model, state, params, rows, length)
            moves -= m // 16
