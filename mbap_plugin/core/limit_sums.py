"""An instance's limits, checked and written as sums of whole numbers."""

import math
from collections.abc import Sequence
from graphlib import TopologicalSorter
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.limit import Limit, NodeAmounts
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.sums import LARGEST_SUM, NO_CAP, Level, Sum


def counted_limits(limits: Sequence[Limit]) -> dict[Limit, int]:
    """Those that these count, however indirectly, each with the first of these that does.

    Each comes after those that it counts.
    """
    first: dict[Limit, int] = {}
    for q, limit in enumerate(limits):
        if not isinstance(limit, Limit):
            raise InputError(f"limits[{q}] is {limit!r}, not a Limit")
        waiting = [limit]
        while waiting:
            counting: Any = waiting.pop().counting
            if not isinstance(counting, tuple) or not all(isinstance(x, Limit) for x in counting):
                raise InputError(f"limits[{q}]: counting must be a list of Limits")
            fresh = [each for each in dict.fromkeys(counting) if each not in first]
            first |= dict.fromkeys(fresh, q)
            waiting += fresh
    order = TopologicalSorter({each: each.counting for each in first}).static_order()
    return {limit: first[limit] for limit in order}


def limit_sums(limits: Sequence[Limit], m: int, n: int) -> list[Sum]:
    """Those of the limits, and then of the limits that they count."""
    counted = counted_limits(limits)
    given = [*range(len(limits)), *counted.values()]  # where the caller finds each one
    nodes: list[tuple[int, int]] = []
    coefficients: list[int] = []
    start, parts, arrays, is_listed = [0], [], [np.zeros((0, 3), np.int64)], []
    seen: dict[object, Ints] = {}
    for q, limit in enumerate([*limits, *counted]):
        where = f"limits[{q}]" if q < len(limits) else f"a limit that limits[{given[q]}] counts"
        entries, factor = limit.coefficients, 1
        is_listed.append(not _is_ready(entries, m, n))
        if isinstance(entries, NodeAmounts) and not is_listed[-1]:
            arrays.append(entries.rows)
        else:
            whole, factor = _whole_coefficients(where, list(entries.values()), len(limit.counting))
            nodes.extend(entries)
            coefficients.extend(whole)
        start.append(start[-1] + len(entries))
        if (key := (limit.cap, limit.tuples, factor)) not in seen:
            seen[key] = _caps(where, limit, factor, n)
        parts.append((limit, seen[key], factor))
        check_size("rule entries", start[-1] + len(seen) * n, "limits")
    terms, listed = np.zeros((start[-1], 4), np.int64), np.repeat(is_listed, np.diff(start)) > 0
    owners = np.repeat(given, np.diff(start))[listed]
    terms[listed, 1:] = np.column_stack(
        [node_places("limits", nodes, owners, m, n), np.array(coefficients, np.int64)]
    )
    terms[~listed, 1:] = np.vstack(arrays)
    sums = [Sum(terms[start[q] : start[q + 1]], caps) for q, (_, caps, _) in enumerate(parts)]
    as_counted = dict(zip(counted, sums[len(limits) :], strict=True))
    for q, (limit, _, factor) in enumerate(parts):
        sums[q].counting = [(as_counted[each], 0, factor) for each in limit.counting]
        sums[q].level = Level.RULE if q < len(limits) else Level.COMFORT
    return sums


def _is_ready(entries: object, m: int, n: int) -> bool:
    """Whether they are an array with nothing in it to object to."""
    if not isinstance(entries, NodeAmounts):
        return False
    layers, nodes, largest = np.abs(entries.rows).max(axis=0, initial=0).tolist()
    return bool(layers < m and nodes < n and largest * len(entries) < LARGEST_SUM // 2)


def _finite(where: str, what: str, value: Any) -> None:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{where}: the {what} {value!r} is not a finite number")


def _whole_coefficients(where: str, values: list[Any], counts: int) -> tuple[list[int], int]:
    factor = 1
    if not set(map(type, values)) <= {int}:
        for value in values:
            _finite(where, "coefficient", value)
        fractions = [as_fraction(value) for value in values]
        factor = math.lcm(*(fraction.denominator for fraction in fractions))
        values = [int(fraction * factor) for fraction in fractions]
    if sum(map(abs, values)) + counts * factor > LARGEST_SUM:
        raise InputError(
            f"{where}: the coefficients have too many digits to be added exactly; round them"
        )
    return values, factor


def _caps(where: str, limit: Limit, factor: int, n: int) -> Ints:
    bound = list(range(n) if limit.tuples is None else limit.tuples)
    for k in limit.tuples or ():
        if not isinstance(k, int | np.integer) or not 0 <= k < n:
            raise InputError(f"{where}: there is no tuple {k!r} (they run 0 to {n - 1})")
    given: Sequence[Any] = limit.cap if isinstance(limit.cap, tuple) else [limit.cap]
    if isinstance(limit.cap, tuple) and len(given) != len(bound):
        raise InputError(f"{where} has {len(given)} caps for {len(bound)} tuples")
    whole = {}
    for cap in set(given):
        _finite(where, "cap", cap)
        whole[cap] = max(-NO_CAP, min(NO_CAP, math.floor(as_fraction(cap) * factor)))
    caps = np.full(n, NO_CAP, np.int64)
    np.minimum.at(caps, np.array(bound, np.int64), [whole[cap] for cap in given])
    return caps


def node_places(name: str, nodes: list[tuple[int, int]], owner: Ints, m: int, n: int) -> Ints:
    if not nodes:
        return np.zeros((0, 2), np.int64)
    try:
        places = np.array(nodes)
    except ValueError:
        places = np.zeros(0)
    if places.shape != (len(nodes), 2) or places.dtype.kind not in "iu":
        raise InputError(f"{name}: each node must be a (layer, node) pair of whole numbers")
    for entry in np.flatnonzero(((places < 0) | (places >= (m, n))).any(axis=1))[:1]:
        raise InputError(
            f"{name}[{owner[entry]}]: {nodes[entry]} is not a (layer, node) of a {m} x {n} instance"
        )
    return places.astype(np.int64)
