"""The checker that every solution passes. It shares no logic with the engines."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from mbap_plugin.core.certificate import proven_bound
from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Solution, Status
from mbap_plugin.core.sparse import SparseInstance


def verify(instance: Instance, solution: Solution) -> bool:
    """Recheck a solution, and its certificate if it has one, exactly and with no solver.

    Returns `True`, or raises `VerificationError` saying what is wrong. Without a certificate the
    assignment and the objective are checked, and the bound is taken on trust.
    """
    if broken := first_violation(instance, solution.tuples):
        raise VerificationError(broken)
    objective = instance.heaviest(solution.tuples)
    bound = solution.lower_bound
    if solution.objective != as_number(objective):
        raise VerificationError(
            f"the heaviest tuple weighs {as_number(objective)}, not {solution.objective}"
        )
    if bound is not None and bound > as_number(objective):
        raise VerificationError(f"the bound {bound} is above the solution's own objective")
    if solution.status == Status.OPTIMAL and bound != solution.objective:
        raise VerificationError(f"the status is optimal, but the bound is only {bound}")
    if instance.cost_table is not None:
        _verify_cost(instance.cost_table.in_money(instance.cost(solution.tuples)), solution)
    if solution.certificate is not None:
        proven = proven_bound(instance, solution.certificate) * instance.scale.unit
        short_of_optimal = solution.status == Status.OPTIMAL and proven < objective
        if short_of_optimal or (bound is not None and as_number(proven) < bound):
            raise VerificationError(f"the certificate proves {as_number(proven)}, not {bound}")
    return True


def _verify_cost(cost: Fraction, solution: Solution) -> None:
    if solution.cost != as_number(cost):
        raise VerificationError(f"the cost is {as_number(cost)}, not {solution.cost}")
    if solution.status == Status.OPTIMAL and solution.cost_lower_bound != solution.cost:
        bound = solution.cost_lower_bound
        raise VerificationError(f"the status is optimal, but the bound on the cost is {bound}")


def first_violation(instance: Instance, given: Any) -> str | None:
    """The first rule that these tuples break, or `None`."""
    m, n = instance.m, instance.n
    try:
        tuples = np.asarray(given)
    except ValueError:
        tuples = np.zeros(0)
    if isinstance(instance, SparseInstance) and tuples.shape == instance.layer.shape:
        return _broken_by_holders(instance, tuples)
    if tuples.shape != (n, m) or tuples.dtype.kind not in "iu":
        return f"the tuples must be whole numbers in an array of shape ({n}, {m})"
    if tuples.min() < 0 or tuples.max() >= n:
        return f"the tuples name a node outside 0 to {n - 1}"
    if (tuples[:, 0] != np.arange(n)).any():
        return "tuple k must start at node k of layer 0"
    holder = np.full((m, n), -1)
    holder[np.arange(m), tuples] = np.arange(n)[:, None]
    for j, i in np.argwhere(holder < 0)[:1]:
        return f"node {i} of layer {j} is in no tuple"
    if isinstance(instance, FleetInstance):
        return _broken_by_holders(instance, holder[instance.layer, instance.node])
    if instance.edges is not None:
        joined = instance.edges[np.arange(m - 1), tuples[:, :-1], tuples[:, 1:]]
        for k, j in np.argwhere(~joined)[:1]:
            return f"tuple {k} has no edge from layer {j} to layer {j + 1}"
    if instance.allowed is not None:
        for k, j in np.argwhere(~instance.allowed.taken(tuples))[:1]:
            return f"tuple {k} is not allowed node {tuples[k, j]} of layer {j}"
    if instance.cycle is not None and instance.cycle.edges is not None:
        for k in np.flatnonzero(~instance.cycle.edges[tuples[:, -1], tuples[_on(instance, 1), 1]]):
            return f"tuple {k} has no edge to the next tuple"
    return _broken_limit(instance, holder) or _broken_sum(instance, holder)


def _broken_by_holders(instance: SparseInstance, holders: Any) -> str | None:
    if holders.dtype.kind not in "iu" or ((holders < 0) | (holders >= instance.n)).any():
        return f"the holders must be whole numbers from 0 to {instance.n - 1}"
    seats = np.sort(instance.layer * instance.n + holders)
    for seat in seats[1:][seats[1:] == seats[:-1]][:1]:
        return f"tuple {seat % instance.n} has two nodes of layer {seat // instance.n}"
    for item in np.flatnonzero(~instance.usable[instance.usable_index, holders])[:1]:
        return f"tuple {holders[item]} is not allowed item {item}"
    one, other = instance.conflicts.T
    for q in np.flatnonzero(holders[one] == holders[other])[:1]:
        return f"tuple {holders[one[q]]} has the items {one[q]} and {other[q]}, which conflict"
    if isinstance(instance, FleetInstance):
        return _overfull_tuple(instance, holders)
    return first_violation(instance, instance.tuples(holders)) if instance.other_limits else None


def _overfull_tuple(instance: FleetInstance, holders: Any) -> str | None:
    used, work = np.zeros_like(instance.caps), np.zeros(instance.n, np.int64)
    np.add.at(used, holders, instance.demands)
    for k, q in np.argwhere(used > instance.caps)[:1]:
        return f"tuple {k} passes its cap on sum {q}"
    np.add.at(work, holders, instance.work_in(np.arange(len(holders)), holders))
    for k in holders[(work > instance.deadline_rooms)[holders]][:1]:
        return f"tuple {k} passes the deadline"
    return None


def _on(instance: Instance, steps: int) -> Any:
    """For each tuple, the one so many further round its ring."""
    ends = np.cumsum(instance.cycle.lengths if instance.cycle else [instance.n])[:-1]
    return np.concatenate([np.roll(ring, -steps) for ring in np.split(np.arange(instance.n), ends)])


def _broken_limit(instance: Instance, holder: Any) -> str | None:
    table, n = instance.limit_table, instance.n
    if not len(table):
        return None
    pairs, where = np.unique(table.limit * n + holder[table.layer, table.node], return_inverse=True)
    sums = np.zeros(len(pairs), np.int64)
    np.add.at(sums, where, table.coefficient)
    caps = table.cap_rows[table.cap_index[pairs // n], pairs % n]
    broken = pairs[sums > caps][:1].tolist()
    # A negative cap is broken even by a tuple that holds none of the limit's nodes.
    negative = (table.cap_rows < 0).sum(axis=1)[table.cap_index]
    for q in np.flatnonzero(negative > np.bincount(pairs // n, caps < 0, len(table)))[:1].tolist():
        broken += np.setdiff1d(q * n + np.flatnonzero(table.caps(q) < 0), pairs).tolist()
    for pair in broken[:1]:
        return f"tuple {pair % n} breaks the limit {instance.limits[pair // n].name or pair // n}"
    return None


def _broken_sum(instance: Instance, holder: Any) -> str | None:
    """Among windows, and limits that count. A ring is gone round until no more are passed."""
    table, limits = instance.all_limits, len(instance.limits)
    counts = defaultdict(list)
    for (counted, q, amount), back in zip(table.links.tolist(), table.link_back, strict=True):
        counts[q].append((counted, amount, back))
    hard = sorted({*range(limits, table.hard), *(q for q in counts if q < limits)})
    if not hard:
        return None
    on = np.array([_on(instance, steps) for steps in range(len(table.ahead))])
    collector = on[table.back, holder[table.layer, table.node]]
    passed, before = np.zeros((len(table), instance.n), np.bool_), -1
    while before < 0 or (instance.cycle and passed.sum() > before):
        before = passed.sum()
        for q in (*range(table.hard, len(table)), *hard):
            sums = np.zeros(instance.n, np.int64)
            np.add.at(sums, collector[table.span(q)], table.coefficient[table.span(q)])
            for counted, amount, back in counts.get(q, ()):
                sums[on[back]] += amount * passed[counted]
            passed[q] = sums > table.caps(q)
    for q, k in np.argwhere(passed[: table.hard])[:1].tolist():
        if instance.cycle is None or q < limits:
            return f"tuple {k} breaks the limit {instance.limits[q].name or q}"
        return (
            f"tuple {k} breaks the window {instance.cycle.windows[q - limits].name or q - limits}"
        )
    return None
