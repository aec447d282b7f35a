"""Caps on what one tuple may collect."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sizes import check_size

NO_CAP = 2**60
_LARGEST_SUM = 2**56


@dataclass(frozen=True, eq=False)
class Limit:
    """Each tuple's sum of coefficients, over the nodes it holds, is at most `cap`.

    `nodes` maps (layer, node) to a coefficient; a plain list of nodes gives each a 1.
    `tuples` lists the tuples it binds (default: all). `cap` is one number, or one for each.
    """

    nodes: Mapping[tuple[int, int], float] | Sequence[tuple[int, int]]
    cap: float | Sequence[float]
    tuples: Sequence[int] | None = None
    name: str = ""

    def __post_init__(self) -> None:
        # Copies, so that the caller's later edits cannot reach an instance.
        if isinstance(self.nodes, Mapping):
            object.__setattr__(self, "nodes", dict(self.nodes))
        else:
            object.__setattr__(self, "nodes", [tuple(node) for node in self.nodes])
        for field in ("cap", "tuples"):
            if isinstance(getattr(self, field), Iterable):
                object.__setattr__(self, field, tuple(getattr(self, field)))

    @property
    def coefficients(self) -> Mapping[tuple[int, int], float]:
        return self.nodes if isinstance(self.nodes, Mapping) else dict.fromkeys(self.nodes, 1)


@dataclass(frozen=True, eq=False)
class LimitTable:
    """All limits in whole numbers. Entries `start[q]:start[q + 1]` belong to limit `q`."""

    start: Ints
    limit: Ints
    layer: Ints
    node: Ints
    coefficient: Ints
    cap_index: Ints
    cap_rows: Ints

    def __len__(self) -> int:
        return len(self.cap_index)

    def span(self, q: int) -> slice:
        return slice(int(self.start[q]), int(self.start[q + 1]))

    def caps(self, q: int) -> Ints:
        """The cap of limit `q` for each tuple; `NO_CAP` where it does not bind."""
        caps: Ints = self.cap_rows[self.cap_index[q]]
        return caps


def limit_table(limits: Sequence[Limit], m: int, n: int) -> LimitTable:
    nodes: list[tuple[int, int]] = []
    coefficients: list[int] = []
    start, cap_index = [0], []
    cap_rows: list[Ints] = []
    seen: dict[object, int] = {}
    for q, limit in enumerate(limits):
        if not isinstance(limit, Limit):
            raise InputError(f"limits[{q}] is {limit!r}, not a Limit")
        entries = limit.coefficients
        whole, factor = _whole_coefficients(q, list(entries.values()))
        nodes.extend(entries)
        coefficients.extend(whole)
        start.append(len(nodes))
        key = (limit.cap, limit.tuples, factor)
        if key not in seen:
            seen[key] = len(cap_rows)
            cap_rows.append(_caps(q, limit, factor, n))
        cap_index.append(seen[key])
        check_size("rule entries", len(nodes) + len(cap_rows) * n, "limits")
    starts = np.array(start, np.int64)
    owner = np.repeat(np.arange(len(limits)), np.diff(starts))
    places = node_places("limits", nodes, owner, m, n)
    return LimitTable(
        starts,
        owner,
        places[:, 0].copy(),
        places[:, 1].copy(),
        np.array(coefficients, np.int64),
        np.array(cap_index, np.int64),
        np.array(cap_rows, np.int64).reshape(-1, n),
    )


def _finite(q: int, what: str, value: Any) -> None:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"limits[{q}]: the {what} {value!r} is not a finite number")


def _whole_coefficients(q: int, values: list[Any]) -> tuple[list[int], int]:
    factor = 1
    if any(type(value) is not int for value in values):
        for value in values:
            _finite(q, "coefficient", value)
        fractions = [as_fraction(value) for value in values]
        factor = math.lcm(*(fraction.denominator for fraction in fractions))
        values = [int(fraction * factor) for fraction in fractions]
    if sum(map(abs, values)) > _LARGEST_SUM:
        raise InputError(
            f"limits[{q}]: the coefficients have too many digits to be added exactly; round them"
        )
    return values, factor


def _caps(q: int, limit: Limit, factor: int, n: int) -> Ints:
    bound = list(range(n) if limit.tuples is None else limit.tuples)
    for k in limit.tuples or ():
        if not isinstance(k, int | np.integer) or not 0 <= k < n:
            raise InputError(f"limits[{q}]: there is no tuple {k!r} (they run 0 to {n - 1})")
    given: Sequence[Any] = limit.cap if isinstance(limit.cap, tuple) else [limit.cap]
    if isinstance(limit.cap, tuple) and len(given) != len(bound):
        raise InputError(f"limits[{q}] has {len(given)} caps for {len(bound)} tuples")
    whole = {}
    for cap in set(given):
        _finite(q, "cap", cap)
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
