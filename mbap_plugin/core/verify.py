"""The checker that every solution passes. It shares no logic with the engines."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from mbap_plugin.core.certificate import proven_bound
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.errors import VerificationError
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
    if solution.certificate is not None:
        proven = proven_bound(instance, solution.certificate) * instance.scale.unit
        short_of_optimal = solution.status == Status.OPTIMAL and proven < objective
        if short_of_optimal or (bound is not None and as_number(proven) < bound):
            raise VerificationError(f"the certificate proves {as_number(proven)}, not {bound}")
    return True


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
    if instance.edges is not None:
        joined = instance.edges[np.arange(m - 1), tuples[:, :-1], tuples[:, 1:]]
        for k, j in np.argwhere(~joined)[:1]:
            return f"tuple {k} has no edge from layer {j} to layer {j + 1}"
    if instance.allowed is not None:
        for k, j in np.argwhere(~instance.allowed.taken(tuples))[:1]:
            return f"tuple {k} is not allowed node {tuples[k, j]} of layer {j}"
    if instance.cycle is not None and (broken := _broken_cycle(instance.cycle, tuples)):
        return broken
    return _broken_limit(instance, holder) or _broken_count(instance, holder)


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
    return first_violation(instance, instance.tuples(holders)) if instance.other_limits else None


def _broken_cycle(cycle: Cycle, tuples: Any) -> str | None:
    first = 0
    for ring in np.split(tuples, np.cumsum(cycle.lengths)[:-1]):
        for k, reason in _broken_ring(cycle, ring):
            return f"tuple {first + k} {reason}"
        first += len(ring)
    return None


def _broken_ring(cycle: Cycle, ring: Any) -> Iterator[tuple[Any, str]]:
    own = np.arange(len(ring))
    if cycle.edges is not None:
        for k in np.flatnonzero(~cycle.edges[ring[:, -1], ring[(own + 1) % len(own), 1]]):
            yield k, "has no edge to the next tuple"

    def passes(window: Window, passed: list[Any]) -> Any:
        held = (x[ring[(own - back) % len(own), j]] for (back, j), x in window.amounts.items())
        counted = (passed[event][(own - back) % len(own)] for event, back in window.counting)
        return sum((*held, *counted), 0 * own) > window.cap

    passed, settled = [own < 0 for _ in cycle.events], False
    while not settled:
        earlier, passed = passed, [passes(event, passed) for event in cycle.events]
        settled = np.array_equal(earlier, passed)
    for number, window in enumerate(cycle.windows):
        for k in np.flatnonzero(passes(window, passed)):
            yield k, f"breaks the window {window.name or number}"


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


def _broken_count(instance: Instance, holder: Any) -> str | None:
    table = instance.all_limits
    counts = defaultdict(list)
    for counted, q, amount in table.links.tolist():
        counts[q].append((counted, amount))
    passed: dict[int, Any] = {}
    for q in (*range(table.hard, len(table)), *(q for q in counts if q < table.hard)):
        span, sums = table.span(q), np.zeros(instance.n, np.int64)
        np.add.at(sums, holder[table.layer[span], table.node[span]], table.coefficient[span])
        for counted, amount in counts.get(q, ()):
            sums += amount * passed[counted]
        passed[q] = sums > table.caps(q)
        if q < table.hard and passed[q].any():
            return f"tuple {passed[q].argmax()} breaks the limit {instance.limits[q].name or q}"
    return None
