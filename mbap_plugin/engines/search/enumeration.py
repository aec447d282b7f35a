"""Backtracking with branch and bound, so that tiny instances never wait for a worker."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.jit import fixed, helper, inlined, kernel_or_python
from mbap_plugin.engines.solvers.reduction import twins, unreduced

_MOST_NODES, _MOST_TUPLES, _MOST_LIMITS = 120, 8, 300
_STEPS_PER_SLICE, _USUAL_LIMITS = 60_000, 60  # more limits make each step dearer
_PAUSED, _EXHAUSTED, _SOLVED = range(3)


class _Tree(NamedTuple):
    """Cell `j * n + k` is tuple k's node in layer j. Amount 0 is the load; the rest are limits."""

    edges: Bools
    allowed: Bools  # [layer, node, tuple]
    penalties: Ints
    amounts: Ints  # [layer, node, amount]
    least_after: Ints  # [layer, amount]: the least that the later layers add
    penalty_after: Ints
    costs: Ints
    cost_after: Ints
    charges: Ints  # [tuple, amount]: the price of a unit of excess
    owed: Ints  # [layer + 1, tuple]: what its sums are sure to cost, once it has its node there
    earlier_twin: Ints  # by node, or -1
    earlier_like: Ints  # by tuple: the last one before it that is under the same rules, or -1
    caps: Ints  # [tuple, amount]
    first_counted: int  # the amounts from here on belong to limits that are only counted
    links: Ints  # as the table of limits has them, by amount
    held: Ints
    excess: Ints  # scratch by amount
    node: Ints  # [layer, tuple]
    taken: Bools
    state: Ints  # the cell to fill next, and the penalty and the nodes' cost so far


def is_tiny(instance: Instance) -> bool:
    small = instance.n <= _MOST_TUPLES and instance.m * instance.n <= _MOST_NODES
    return small and not instance.cycle and len(instance.costed) <= _MOST_LIMITS


def enumerate_tuples(run: Run) -> Steps:
    """Find ever better solutions, until none is left or none is shown to exist."""
    if not is_tiny(run.instance):
        return
    tree = _tree(run.instance)
    steps = _STEPS_PER_SLICE * _USUAL_LIMITS // max(_USUAL_LIMITS, len(tree.excess))
    while True:
        penalty, cost, load = run.rank
        outcome = _explore(tree, (penalty, cost, load), steps)
        if outcome == _SOLVED:
            run.offer(tree.node.T, "enumeration")
        elif outcome == _PAUSED:
            yield
        elif run.best is None:
            return run.refute(by="enumeration")
        else:
            run.raise_penalty_bound(penalty)
            run.raise_cost_bound(cost, penalty)
            return run.raise_bound(load, "enumeration")


def _tree(instance: Instance) -> _Tree:
    m, n, table = instance.m, instance.n, instance.costed
    allowed = unreduced(instance).options
    allowed[0] &= np.eye(n, dtype=np.bool_)
    penalties, costs = (
        each.rows[each.index] if each else np.zeros((m, n, n), np.int64)
        for each in (instance.penalties, instance.cost_table.nodes if instance.cost_table else None)
    )
    amounts = np.zeros((m, n, 1 + len(table)), np.int64)
    amounts[:, :, 0] = instance.units
    amounts[table.layer, table.node, 1 + table.limit] = table.coefficient
    caps = np.column_stack([np.zeros(n, np.int64), table.cap_rows[table.cap_index].T])
    twin = twins(instance, allowed)
    charges = np.zeros_like(caps)
    charges[:, 1:][:, table.charged] = table.charges.T
    by_node = (each.reshape(-1, n).T for each in (allowed[1:], penalties, costs))
    rules = np.column_stack([twin[0], caps, charges, *by_node])
    like = np.unique(rules, axis=0, return_inverse=True)[1].ravel()
    twin[0] = np.arange(n)

    def earlier(kinds: Ints) -> Ints:
        found: Ints = np.where(np.tril(kinds[:, None] == kinds, -1), np.arange(n), -1).max(axis=1)
        return found

    def after(least: Ints) -> Ints:
        later: Ints = least.sum(axis=0) - np.cumsum(least, axis=0)
        return later

    return _Tree(
        edges=fixed(np.reshape([instance.cut(j) for j in range(m - 1)], (-1, n, n)), np.bool_),
        allowed=fixed(allowed, np.bool_),
        penalties=fixed(penalties),
        amounts=fixed(amounts),
        least_after=fixed(after(amounts.min(axis=1))),
        penalty_after=fixed(after(penalties.min(axis=2).sum(axis=1))),
        costs=fixed(costs),
        cost_after=fixed(after(costs.min(axis=2).sum(axis=1))),
        charges=fixed(charges),
        owed=np.zeros((m + 1, n), np.int64),
        earlier_twin=fixed(list(map(earlier, twin))),
        earlier_like=fixed(earlier(like)),
        caps=np.ascontiguousarray(caps),
        first_counted=1 + table.hard,
        links=fixed(table.links + np.array([1, 1, 0])),
        held=np.zeros(caps.shape, np.int64),
        excess=np.zeros(caps.shape[1], np.int64),
        node=np.full((m, n), -1),
        taken=np.zeros((m, n), np.bool_),
        state=np.zeros(3, np.int64),
    )


@helper
def _put(tree: _Tree, j: int, k: int, sign: int) -> None:
    i = tree.node[j, k]
    tree.taken[j, i] = sign > 0
    tree.state[1] += sign * tree.penalties[j, i, k]
    tree.state[2] += sign * tree.costs[j, i, k]
    for amount in range(tree.held.shape[1]):
        tree.held[k, amount] += sign * tree.amounts[j, i, amount]


@inlined
def _fits(tree: _Tree, j: int, k: int, i: int) -> bool:
    """Twins are taken in order, and like tuples take the nodes of layer 1 in order."""
    twin, like = tree.earlier_twin[j, i], tree.earlier_like[k]
    if tree.taken[j, i] or not tree.allowed[j, i, k] or (twin >= 0 and not tree.taken[j, twin]):
        return False
    if j == 1 and like >= 0 and i < tree.node[1, like]:
        return False
    if j > 0 and not tree.edges[j - 1, tree.node[j - 1, k], i]:
        return False
    for amount in range(1, tree.held.shape[1]):
        least = tree.held[k, amount] + tree.amounts[j, i, amount] + tree.least_after[j, amount]
        tree.excess[amount] = least - tree.caps[k, amount]
        if tree.excess[amount] > 0 and amount < tree.first_counted:
            return False
    for link in range(len(tree.links)):  # only a limit that is sure to be passed is counted
        if tree.excess[tree.links[link, 0]] > 0:
            amount = tree.links[link, 1]
            tree.excess[amount] += tree.links[link, 2]
            if tree.excess[amount] > 0 and amount < tree.first_counted:
                return False
    tree.owed[j + 1, k] = 0
    for amount in range(tree.first_counted, tree.held.shape[1]):
        tree.owed[j + 1, k] += tree.charges[k, amount] * max(0, tree.excess[amount])
    return True


@inlined
def _can_improve(tree: _Tree, cell: int, rank: tuple[int, int, int]) -> bool:
    """Whether the cells up to this one can still lead below this rank."""
    n, (penalty, cost, load) = tree.node.shape[1], rank
    j, filled = cell // n, cell % n + 1
    least_penalty = tree.state[1] + tree.penalty_after[j]
    if least_penalty != penalty:
        return bool(least_penalty < penalty)
    least_cost = tree.state[2] + tree.cost_after[j]
    for k in range(n):
        least_cost += tree.owed[j + (k < filled), k]
    if least_cost != cost:
        return bool(least_cost < cost)
    heaviest = tree.held[0, 0]
    for k in range(filled):
        heaviest = max(heaviest, tree.held[k, 0])
    return bool(heaviest + tree.least_after[j, 0] < load)


@kernel_or_python("steps")
def _explore(tree: _Tree, rank: tuple[int, int, int], steps: int) -> int:
    """Go on from where the last call stopped. The goal may only get harder between calls."""
    m, n = tree.node.shape
    for _ in range(steps):
        cell = min(tree.state[0], m * n - 1)
        j, k = cell // n, cell % n
        if tree.node[j, k] >= 0:
            _put(tree, j, k, -1)
        i = tree.node[j, k] + 1
        while i < n and not _fits(tree, j, k, i):
            i += 1
        tree.node[j, k], tree.state[0] = i if i < n else -1, cell - (i == n)
        if i == n and cell == 0:
            return _EXHAUSTED
        if i < n:
            _put(tree, j, k, 1)
            tree.state[0] += _can_improve(tree, cell, rank)
            if tree.state[0] == m * n:
                return _SOLVED
    return _PAUSED
