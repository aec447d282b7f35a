"""A sparse instance whose tuples differ in speed, in what they can hold, or in what they had."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints, ceil_div
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.limit_sums import limit_sums
from mbap_plugin.core.scaling import Scale
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.sparse import SparseInstance

_BITS = 50  # of any work and any load, so that both are exact as doubles
_JUST_UNDER = 1 - 2.0**-51  # keeps a rounded rate, and its rounded product, under the true ones


@dataclass(frozen=True, eq=False)
class Fleet:
    """A tuple that holds items has the load `tick * (start + work / speed)`, and otherwise 0.

    work: `[item, tuple]`, or one column for all tuples. It may hold Python's own integers.
    demands, caps: `[item, sum]` and `[tuple, sum]`. A tuple's items add up to at most its cap.
    homes: rows of an item and a tuple, in order of items. Each that a split lacks is a *move*,
        and the moves are its penalty.
    deadline: no load may be above it.
    """

    work: Array
    tick: Fraction
    starts: Array
    speeds: Sequence[Fraction]
    demands: Ints
    caps: Ints
    homes: Ints | None = None
    deadline: Fraction | None = None


@dataclass(eq=False, repr=False)
class FleetInstance(SparseInstance):
    """Its `values` are nominal: the `fleet` says what an item adds to each tuple.

    A load is rounded down once, from the tuple's whole work. So a target for the heaviest load is
    just a *room* for each tuple's work, and that is all that the engines reason about.
    """

    fleet: Fleet = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.work, self._step, is_whole = _whole_work(self.fleet.work)
        self.item_units = self.work[:, 0] if self.work.shape[1] == 1 else self._least_work()
        self.most_work = int(self.work.max(axis=1).sum())
        self.scale, self.base, self.rates = self._timing(is_whole)
        self.demands, self.caps = self._binding_sums()
        self.deadline_rooms = self._deadline_rooms()

    def _least_work(self) -> Ints:
        usable = self.usable[self.usable_index]
        least: Ints = self.work.min(axis=1, where=usable, initial=self.work.max(initial=0))
        return least

    def _timing(self, is_whole: bool) -> tuple[Scale, Ints, Floats]:
        """The unit of loads, and in it each tuple's start and its time for one step of work."""
        fleet, starts = self.fleet, self.fleet.starts.tolist()
        paces = {speed: self._step / speed for speed in set(fleet.speeds)}
        heaviest = max(starts) + max(1, self.most_work) * max(paces.values())
        unit = Fraction(math.gcd(*starts))
        for pace in paces.values():
            unit = _common_measure(unit, pace)
            if not (divides := heaviest <= unit * 2**_BITS):
                unit = heaviest / 2**_BITS
                break
        rates = {
            x: float(pace / unit) * (1 if divides else _JUST_UNDER) for x, pace in paces.items()
        }
        base = np.array([x * unit.denominator // unit.numerator for x in starts], np.int64)
        scale = Scale(base, unit * fleet.tick, exact=divides and is_whole)
        return scale, base, np.array([rates[speed] for speed in fleet.speeds])

    def _binding_sums(self) -> tuple[Ints, Ints]:
        """The fleet's, and one for each other limit. Those that cannot bind are left out."""
        sums, size = limit_sums(self.other_limits, self.m, self.n), len(self.layer)
        check_size("rule entries", len(sums) * (size + self.n), "limits, times jobs and machines")
        added = np.zeros((size, len(sums)), np.int64)
        for column, each in zip(added.T, sums, strict=True):
            _, layer, node, amounts = each.terms.T
            column[self.first[layer] + node] = amounts
        demands = np.hstack([self.fleet.demands, added])
        caps = np.column_stack([self.fleet.caps, *(each.caps for each in sums)])
        most = demands.clip(0).sum(axis=0)
        binds = caps.min(axis=0) < most
        return demands[:, binds], np.minimum(caps, most)[:, binds]

    def _deadline_rooms(self) -> Ints:
        fleet = self.fleet
        if fleet.deadline is None:
            return np.full(self.n, self.most_work)
        ticks, tuples = (
            fleet.deadline / fleet.tick,
            [*zip(fleet.starts.tolist(), fleet.speeds, strict=True)],
        )
        rooms = {
            (start, speed): (ticks - start) * speed // self._step for start, speed in set(tuples)
        }
        return np.array([max(-1, min(self.most_work, rooms[each])) for each in tuples], np.int64)

    def with_fleet(self, **changes: object) -> "FleetInstance":
        return replace(self, fleet=replace(self.fleet, **changes))  # type: ignore[arg-type]

    @property
    def plain(self) -> bool:
        return False

    @property
    def penalised(self) -> bool:
        return self.fleet.homes is not None

    @property
    def has_table(self) -> bool:
        """Whether an item's work depends on the tuple."""
        return bool(self.work.shape[1] > 1)

    def work_in(self, items: Ints, holders: Ints) -> Ints:
        work: Ints = self.work[items, holders * self.has_table]
        return work

    def ends(self, work: Ints) -> Ints:
        """Each tuple's load with so much work, in `units`."""
        ends: Ints = self.base + (work * self.rates).astype(np.int64)
        return ends

    def rooms(self, target: int) -> Ints:
        """The most work with which each tuple keeps this load and the deadline, or else -1."""
        estimate = (min(target, 2 << _BITS) + 1 - self.base) / self.rates
        rooms = np.minimum(estimate + 1, self.deadline_rooms).clip(-1).astype(np.int64)
        while (over := (rooms >= 0) & (self.ends(rooms) > target)).any():
            rooms -= over
        return rooms

    def next_load(self, target: int) -> int:
        """The least load above this one that gives some tuple more room."""
        rooms = self.rooms(target)
        later = self.ends(rooms + 1)[rooms < self.deadline_rooms]
        return int(later.min()) if later.size else target + 1

    def loads(self, tuples: Ints) -> Ints:
        holders, work = self.holders(tuples), np.zeros(self.n, np.int64)
        np.add.at(work, holders, self.work_in(np.arange(len(holders)), holders))
        loads: Ints = self.ends(work) * (np.bincount(holders, minlength=self.n) > 0)
        return loads

    def penalty(self, tuples: Ints) -> int:
        if (homes := self.fleet.homes) is None:
            return 0
        return int((self.holders(tuples)[homes[:, 0]] != homes[:, 1]).sum())

    def exact_loads(self, split: Ints) -> list[Fraction]:
        fleet, holders, work = self.fleet, self.holders(split), np.zeros(self.n, object)
        taken = fleet.work[np.arange(len(holders)), holders * self.has_table]
        np.add.at(work, holders, taken.astype(object))
        loads = [Fraction(0)] * self.n
        for k in np.unique(holders).tolist():
            loads[k] = (int(fleet.starts[k]) + work[k] / fleet.speeds[k]) * fleet.tick
        return loads

    def heaviest(self, tuples: Ints) -> Fraction:
        return max(self.exact_loads(tuples))

    def exact_bound(self, bound: int) -> Fraction:
        """Some tuple has more work than its room below the bound, and work comes in steps."""
        if self.scale.exact or bound <= 0:
            return bound * self.scale.unit
        fleet, rooms = self.fleet, self.rooms(bound - 1).tolist()
        steps = np.broadcast_to(np.gcd.reduce(fleet.work, axis=0, initial=0), self.n).tolist()
        ends = [
            start + ceil_div((room + 1) * self._step, step or 1) * (step or 1) / speed
            for start, speed, room, step in set(
                zip(fleet.starts.tolist(), fleet.speeds, rooms, steps, strict=True)
            )
            if room < self.most_work
        ]
        return max(min(ends, default=Fraction(0)) * fleet.tick, bound * self.scale.unit)

    @property
    def fits_layers(self) -> bool:
        """Whether one weight for each node says all that there is to say of the loads."""
        tuples = set(zip(self.fleet.starts.tolist(), self.fleet.speeds, strict=True))
        return len(tuples) == 1 and not self.has_table and self.scale.exact and len(self.layer) > 0

    @cached_property
    def in_layers(self) -> Instance:
        """With limits for its sums and its deadline, and penalties for its moves."""
        nodes = list(zip(self.layer.tolist(), self.node.tolist(), strict=True))
        sums = list(zip(self.demands.T, self.caps.T, strict=True))
        sums += [] if self.fleet.deadline is None else [(self.work[:, 0], self.deadline_rooms)]
        plain = replace(self, other_limits=()).written_out
        limits = [
            Limit(dict(zip(nodes, x.tolist(), strict=True)), caps.tolist()) for x, caps in sums
        ]
        penalties: dict[tuple[int, int], Ints] = {}
        for item, k in () if self.fleet.homes is None else self.fleet.homes.tolist():
            penalties[nodes[item]] = penalties.get(nodes[item], 0) + (np.arange(self.n) != k)
        return plain.replace(
            limits=[*plain.limits, *limits], penalties=penalties if self.penalised else None
        )


def _whole_work(work: Array) -> tuple[Ints, int, bool]:
    """In the largest steps that divide it, or else rounded down. Also the step, and which."""
    common = int(np.gcd.reduce(work, axis=None, initial=0)) or 1
    most = sum(work.max(axis=1).tolist()) // common
    step = common << max(0, most.bit_length() - _BITS)
    return (work // step).astype(np.int64), step, step == common


def _common_measure(one: Fraction, other: Fraction) -> Fraction:
    above = math.gcd(one.numerator, other.numerator)
    return Fraction(above, math.lcm(one.denominator, other.denominator))
