"""What a move would change in the loads, the nodes' own costs and the steps."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.engines.annealing.drawing import Exchange, gain_of, read
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.state import CEILING, COST, PENALTY, RULE, Account
from mbap_plugin.engines.runtime.jit import inlined, whole


class NodeCosts(NamedTuple):
    row_of: Array  # [layer, node]; empty if nothing costs
    rows: Array  # [row, tuple]: twice the penalty, plus 1 if the node is not allowed
    cost_row_of: Array  # likewise, for the level of cost
    cost_rows: Ints  # [row, tuple, 2]: the cost, and its firm part


class StepPrices(NamedTuple):
    values: Floats  # [layer, node, price]
    rates: Floats  # [price, 2]: for each unit, and for any change
    paying: Floats  # by tuple: 1 if its steps are priced, else 0


@inlined
def _excess(band: Ints, target: int, k: int, load: int) -> int:
    return int(max(0, load - min(band[k, 1], target), band[k, 0] - load))


@inlined
def of_loads(params: Parameters, band: Ints, prefix: Ints, move: Array, rows: int) -> float:
    """An exchange shares a tuple with no other than the one before it.

    The excess is weighed last, as its weight may be so large that it would swamp the squares.
    """
    excess, squares, last_a, last_b, last_gain, target = 0, 0.0, -1, -1, 0, params.target
    for row in range(rows):
        a, b, start, end, source = read(move, row)
        gain = gain_of(prefix, source, b, start, end)
        load_a = prefix[a, -1] + last_gain * (whole(a == last_a) - whole(a == last_b))
        load_b = prefix[b, -1] + last_gain * (whole(b == last_a) - whole(b == last_b))
        excess += _excess(band, target, a, load_a + gain) - _excess(band, target, a, load_a)
        excess += _excess(band, target, b, load_b - gain) - _excess(band, target, b, load_b)
        squares += 2.0 * gain * (load_a - load_b + gain)
        last_a, last_b, last_gain = a, b, gain
    return params.per_excess * excess + params.per_square * squares


@inlined
def of_nodes(table: NodeCosts, node: Array, exchange: Exchange) -> tuple[int, int]:
    """How many more are not allowed, and how much more the penalty is."""
    (a, b, start, end, source), rows, barred, total = exchange, table.rows, 0, 0
    for j in range(start, min(end, len(table.row_of))):
        u, v = table.row_of[j, node[source, j]], table.row_of[j, node[b, j]]
        barred += (rows[v, a] & 1) + (rows[u, b] & 1) - (rows[u, a] & 1) - (rows[v, b] & 1)
        total += rows[v, a] + rows[u, b] - rows[u, a] - rows[v, b]
    return barred, (total - barred) // 2


@inlined
def of_costs(table: NodeCosts, node: Array, exchange: Exchange) -> tuple[int, int]:
    """How much more the nodes cost, and how much of that is firm."""
    (a, b, start, end, source), rows, cost, firm = exchange, table.cost_rows, 0, 0
    for j in range(start, min(end, len(table.cost_row_of))):
        u, v = table.cost_row_of[j, node[source, j]], table.cost_row_of[j, node[b, j]]
        cost += rows[v, a, 0] + rows[u, b, 0] - rows[u, a, 0] - rows[v, b, 0]
        firm += rows[v, a, 1] + rows[u, b, 1] - rows[u, a, 1] - rows[v, b, 1]
    return cost, firm


@inlined
def recount_nodes(edges: Bools, table: NodeCosts, node: Array, account: Account, k: int) -> None:
    broken = penalty = 0
    for j in range(len(edges)):
        broken += not edges[j, node[k, j], node[k, j + 1]]
    for j in range(len(table.row_of)):
        cost = table.rows[table.row_of[j, node[k, j]], k]
        broken, penalty = broken + (cost & 1), penalty + (cost >> 1)
    account.on_nodes[k, RULE], account.on_nodes[k, PENALTY] = broken * account.weights[-1], penalty
    account.on_nodes[k, COST] = 0
    for j in range(len(table.cost_row_of)):
        account.on_nodes[k, COST] += table.cost_rows[table.cost_row_of[j, node[k, j]], k, 0]


@inlined
def mendable(
    params: Parameters, account: Account, following: Array, move: Array, rows: int
) -> float:
    """What the move could save above the load, in its tuples or the next of a ring."""
    on_nodes, on_sums, most = account.on_nodes, account.on_sums, 0.0
    totals, cost = account.totals, 0.0
    overspent = max(0.0, totals[COST] - totals[CEILING])
    for at in range(2 * rows if totals[RULE] + totals[PENALTY] + overspent else 0):
        k = move[at // 2, at % 2]
        violations = on_nodes[k, RULE] + max(on_sums[k, RULE], on_sums[following[k], RULE])
        most += params.per_violation * violations
        most += params.per_penalty * (on_nodes[k, PENALTY] + on_sums[k, PENALTY])
        cost += on_nodes[k, COST] + max(on_sums[k, COST], on_sums[following[k], COST])
    return float(most + params.per_cost * min(cost, overspent))


@inlined
def of_edges(edges: Bools, node: Array, exchange: Exchange) -> int:
    """How many more are missing."""
    (a, b, start, end, source), missing = exchange, 0
    for j in (start, end):
        if 0 < j <= len(edges):
            ua, ub, va, vb = node[a, j - 1], node[b, j - 1], node[source, j], node[b, j]
            missing += whole(edges[j - 1, ua, va]) + whole(edges[j - 1, ub, vb])
            missing -= whole(edges[j - 1, ua, vb]) + whole(edges[j - 1, ub, va])
    return missing


@inlined
def _step(one: float, other: float, per_unit: float, per_change: float) -> float:
    distance = abs(one - other)
    return per_unit * distance + per_change if distance > 0 else 0.0  # NaN is free


@inlined
def of_steps(steps: StepPrices, node: Array, exchange: Exchange) -> float:
    """Steps inside the run only change hands, which matters if one tuple's are not priced."""
    (a, b, start, end, _), change, values = exchange, 0.0, steps.values
    stride = end - start if steps.paying[a] == steps.paying[b] else 1
    j = start if start else stride
    while j <= min(end, node.shape[1] - 1):
        aa = ab = ba = bb = 0.0  # from the node of the first tuple named, to that of the second
        for at in range(len(steps.rates)):
            ua, ub = values[j - 1, node[a, j - 1], at], values[j - 1, node[b, j - 1], at]
            va, vb = values[j, node[a, j], at], values[j, node[b, j], at]
            unit, fixed = steps.rates[at, 0], steps.rates[at, 1]
            aa, ab = aa + _step(ua, va, unit, fixed), ab + _step(ua, vb, unit, fixed)
            ba, bb = ba + _step(ub, va, unit, fixed), bb + _step(ub, vb, unit, fixed)
        to_a, to_b = (ab, ba) if j == start else (ba, ab) if j == end else (bb, aa)
        change += steps.paying[a] * (to_a - aa) + steps.paying[b] * (to_b - bb)
        j += stride
    return change
