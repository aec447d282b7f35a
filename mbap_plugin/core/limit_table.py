"""An instance's limits, checked and laid out in arrays of whole numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sizes import check_size

NO_CAP = 2**60
_LARGEST_SUM = 2**56


@dataclass(frozen=True, eq=False)
class LimitTable:
    """Entries `start[q]:start[q + 1]` belong to limit `q`.

    The first `hard` limits must hold. The rest are only counted, and among them each comes after
    those that it counts. A row of `links` is (a counted limit, one that counts it, the amount).
    """

    start: Ints
    limit: Ints
    layer: Ints
    node: Ints
    coefficient: Ints
    cap_index: Ints
    cap_rows: Ints
    hard: int
    links: Ints

    def __len__(self) -> int:
        return len(self.cap_index)

    def span(self, q: int) -> slice:
        return slice(int(self.start[q]), int(self.start[q + 1]))

    def caps(self, q: int) -> Ints:
        """The cap of limit `q` for each tuple; `NO_CAP` where it does not bind."""
        caps: Ints = self.cap_rows[self.cap_index[q]]
        return caps

    def usage_over_caps(self, tuples: Ints) -> Ints:
        """By tuple and limit. It is above 0 where the tuple passes the limit."""
        over: Ints = -self.cap_rows[self.cap_index]
        holder = tuples.T.argsort(axis=1)[self.layer, self.node]
        np.add.at(over, (self.limit, holder), self.coefficient)
        for counted, q, amount in self.links.tolist():  # in order, so `counted` is complete
            over[q] += amount * (over[counted] > 0)
        return np.ascontiguousarray(over.T)

    def relaxed(self) -> "LimitTable":
        """The hard limits on their nodes alone. Counting only adds, so solutions keep them."""
        end, index = self.start[self.hard], self.cap_index[: self.hard]
        entries = (column[:end] for column in (self.limit, self.layer, self.node, self.coefficient))
        limit, layer, node, coefficient = entries
        return LimitTable(
            *(self.start[: self.hard + 1], limit, layer, node, coefficient, index),
            *(self.cap_rows[: index.max(initial=-1) + 1], self.hard, self.links[:0]),
        )


def counted_limits(limits: Sequence[Limit]) -> dict[Limit, int]:
    """Those that these count, however indirectly, each with the first of these that does.

    They come in order of the last layer that they depend on, so that a change in a few layers
    concerns a short stretch of them. That order also puts each after those that it counts.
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
    last: dict[Limit, int] = {}
    for limit in TopologicalSorter({each: each.counting for each in first}).static_order():
        last[limit] = max([_last_layer(limit), *(last[each] for each in limit.counting)])
    return {limit: first[limit] for limit in sorted(last, key=last.__getitem__)}


def _last_layer(limit: Limit) -> int:
    try:
        return int(max(limit.nodes, default=(0,))[0])
    except (TypeError, ValueError, IndexError):
        return 0  # `node_places` says what is wrong


def limit_table(limits: Sequence[Limit], m: int, n: int) -> LimitTable:
    counted = counted_limits(limits)
    number = {limit: q for q, limit in enumerate(counted, len(limits))}
    given = [*range(len(limits)), *counted.values()]  # where the caller finds each one
    nodes: list[tuple[int, int]] = []
    coefficients: list[int] = []
    start, cap_index, links = [0], [], []
    cap_rows: list[Ints] = []
    seen: dict[object, int] = {}
    for q, limit in enumerate([*limits, *counted]):
        where = f"limits[{q}]" if q < len(limits) else f"a limit that limits[{given[q]}] counts"
        entries = limit.coefficients
        whole, factor = _whole_coefficients(where, list(entries.values()), len(limit.counting))
        nodes.extend(entries)
        coefficients.extend(whole)
        links += [(number[each], q, factor) for each in limit.counting]
        start.append(len(nodes))
        key = (limit.cap, limit.tuples, factor)
        if key not in seen:
            seen[key] = len(cap_rows)
            cap_rows.append(_caps(where, limit, factor, n))
        cap_index.append(seen[key])
        check_size("rule entries", len(nodes) + len(cap_rows) * n, "limits")
    starts = np.array(start, np.int64)
    owner = np.repeat(np.arange(len(given)), np.diff(starts))
    places = node_places("limits", nodes, np.array(given, np.int64)[owner], m, n)
    return LimitTable(
        starts,
        owner,
        places[:, 0].copy(),
        places[:, 1].copy(),
        np.array(coefficients, np.int64),
        np.array(cap_index, np.int64),
        np.array(cap_rows, np.int64).reshape(-1, n),
        len(limits),
        np.array(sorted(links), np.int64).reshape(-1, 3),
    )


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
    if sum(map(abs, values)) + counts * factor > _LARGEST_SUM:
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
