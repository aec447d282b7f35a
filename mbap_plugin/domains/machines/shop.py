"""A scheduling problem after reading. It is kept in columns, as there may be a million jobs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.core.wording import listed

_LARGEST_WHOLE_FLOAT = 2**53


class Job(NamedTuple):
    key: str
    label: Any
    duration: Fraction
    bag: str | None  # several have semicolons between them
    machines: frozenset[int] | None  # by their numbers in the shop; None for any


class Machine(NamedTuple):
    key: str
    label: Any
    available_from: Fraction


@dataclass(frozen=True, eq=False, kw_only=True)
class Shop:
    """Jobs are numbered in the order of the caller's rows.

    Times are whole numbers of a `tick`, so they add up exactly. Their arrays hold Python's own
    integers where a sum could pass 64 bits.
    """

    keys: list[str]
    labels: list[Any]
    durations: Array
    machines: list[Machine]
    available_from: Array
    tick: Fraction
    bags: Mapping[int, tuple[str, ...]]  # these three have only the jobs with such a rule
    usable: Mapping[int, frozenset[int]]
    together: Mapping[int, str]
    pairs: Ints  # the conflicts, each once, with the lower number first
    flowtime: bool
    in_minutes: bool  # whether durations were given as times
    notes: tuple[str, ...] = ()
    reading: Mapping[str, str] | None = None  # by table: which column served for what
    riders: Mapping[int, list[Any]] = field(default_factory=dict)  # labels merged into a job

    @property
    def size(self) -> int:
        return len(self.keys)

    @cached_property
    def bag(self) -> dict[int, str]:
        return {job: ";".join(names) for job, names in self.bags.items()}

    @cached_property
    def jobs(self) -> list[Job]:
        """Row by row, for plugins."""
        rows = enumerate(zip(self.keys, self.labels, self.durations.tolist(), strict=True))
        return [
            Job(key, label, ticks * self.tick, self.bag.get(job), self.usable.get(job))
            for job, (key, label, ticks) in rows
        ]

    @cached_property
    def conflicts(self) -> list[tuple[int, int]]:
        return list(zip(*self.pairs.T.tolist(), strict=True))

    @cached_property
    def by_id(self) -> Ints:
        """Ties are broken in this order, so that the order of rows changes nothing."""
        return np.array(sorted(range(self.size), key=self.keys.__getitem__), np.int64)

    @cached_property
    def longest_first(self) -> Ints:
        order: Ints = self.by_id[np.argsort(-self.durations[self.by_id], kind="stable")]
        return order

    def name(self, job: int) -> str:
        label, riders = self.labels[job], self.riders.get(job)
        return f"{label} (together with {listed(riders, 3)})" if riders else str(label)

    def numbers(self, ticks: Array) -> Array:
        """In the caller's unit: whole numbers if they all are, else the nearest floats."""
        per_unit = self.tick.denominator
        if ticks.dtype.kind == "O" or ticks.max(initial=per_unit) > _LARGEST_WHOLE_FLOAT:
            values = [x / per_unit if x % per_unit else x // per_unit for x in ticks.tolist()]
            return np.array(values)
        return ticks / per_unit if (ticks % per_unit).any() else ticks // per_unit
