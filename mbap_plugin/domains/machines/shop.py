"""A scheduling problem after reading. It is kept in columns, as there may be a million jobs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.wording import listed
from mbap_plugin.tables.times import MINUTE, show_length

BARRED, MAX_JOBS = -1, "max_jobs"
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


class Capacity(NamedTuple):
    """Whole numbers, of which `per_unit` make one of the caller's. `max_jobs` is one too."""

    name: str
    demands: Ints  # by job
    caps: Ints  # by machine; `NO_CAP` for none
    per_unit: Fraction

    def show(self, amount: int) -> str:
        return f"{float(amount / self.per_unit):.15g}"


class Previous(NamedTuple):
    machines: Ints  # by job; -1 if it is new, or its machine is gone
    labels: list[Any]  # by job, of its machine
    pinned: Ints  # jobs


class Tolerance(NamedTuple):
    share: Fraction
    amount: Fraction

    def of(self, makespan: Fraction) -> Fraction:
        return self.share * makespan + self.amount


@dataclass(frozen=True, eq=False, kw_only=True)
class Shop:
    """Jobs are numbered in the order of the caller's rows.

    Times are whole numbers of a `tick`, so they add up exactly. Their arrays hold Python's own
    integers where a sum could pass 64 bits. A job's *work* is its time at a speed of 1.
    """

    keys: list[str]
    labels: list[Any]
    durations: Array  # with a `table`, each job's least work
    machines: list[Machine]
    available_from: Array
    tick: Fraction
    bags: Mapping[int, tuple[str, ...]]  # these three have only the jobs with such a rule
    usable: Mapping[int, frozenset[int]]
    together: Mapping[int, str]
    pairs: Ints  # the conflicts, each once, with the lower number first
    flowtime: bool
    in_minutes: bool  # whether durations were given as times
    speeds: Sequence[Fraction] | None = None  # only if they differ
    table: Array | None = None  # work as [job, machine], and `BARRED` where there is none
    capacities: Sequence[Capacity] = ()
    deadline: Fraction | None = None
    previous: Previous | None = None
    tolerance: Tolerance | None = None
    true_durations: Array | None = None  # the caller's, if these are rounded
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

    @property
    def has_unlike_machines(self) -> bool:
        return self.speeds is not None or self.table is not None

    def speed(self, machine: int) -> Fraction:
        return Fraction(1) if self.speeds is None else self.speeds[machine]

    def work(self, jobs: Ints, machines: Ints) -> Array:
        """Where a job is barred, it is given its least."""
        least: Array = self.durations[jobs]
        if self.table is None:
            return least
        return np.where(self.table[jobs, machines] == BARRED, least, self.table[jobs, machines])

    def end(self, machine: int, work: int) -> Fraction:
        return (int(self.available_from[machine]) + int(work) / self.speed(machine)) * self.tick

    def ends(self, work: Array, starts: Array) -> Iterator[tuple[Ints, Array, Fraction]]:
        """For each speed: its machines, and their ends as whole numbers of the unit that follows.

        A fraction for each of many machines would take longer than the search.
        """
        for speed, machines in self._by_speed.items():
            own, start = work[machines].astype(object), starts[machines].astype(object)
            whole = start * speed.numerator + own * speed.denominator
            yield machines, whole, self.tick / speed.numerator

    def makespan(self, work: Array, is_busy: Bools) -> Fraction:
        ends = self.ends(work, self.available_from * is_busy)
        latest: Fraction = max(whole.max() * unit for _, whole, unit in ends)
        return latest

    @cached_property
    def _by_speed(self) -> dict[Fraction, Ints]:
        if self.speeds is None:
            return {Fraction(1): np.arange(len(self.machines))}
        machines = defaultdict(list)
        for k, speed in enumerate(self.speeds):
            machines[speed].append(k)
        return {speed: np.array(each) for speed, each in machines.items()}

    def show(self, time: Fraction | float) -> str:
        """With every digit, as a rule may be missed by the last."""
        if self.in_minutes:
            return show_length(float(time * MINUTE))
        return str(as_number(Fraction(time))).removesuffix(".0")

    def times(self, work: Array, machines: Ints, starts: Array | int = 0) -> Array:
        """How long the work takes on those machines, after these starts, as `numbers`."""
        if self.speeds is None:
            return self.numbers(work + starts)
        above, below = np.array([x.as_integer_ratio() for x in self.speeds], object)[machines].T
        return _quotients(starts * above + work * below, above * self.tick.denominator)

    def numbers(self, ticks: Array) -> Array:
        """In the caller's unit: whole numbers if they all are, else the nearest floats."""
        per_unit = self.tick.denominator
        if ticks.dtype.kind == "O" or max(ticks.max(initial=0), per_unit) > _LARGEST_WHOLE_FLOAT:
            return _quotients(ticks, np.full(len(ticks), per_unit, object))
        return ticks / per_unit if (ticks % per_unit).any() else ticks // per_unit


def _quotients(above: Array, below: Array) -> Array:
    pairs = zip(above.tolist(), below.tolist(), strict=True)
    return np.array([x / y if x % y else x // y for x, y in pairs])
