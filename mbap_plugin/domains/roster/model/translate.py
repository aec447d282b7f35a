"""A roster as an instance: layer 0 is the drivers, then a layer a day; an edge is enough rest."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.model import capacity, explain
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import MINUTE


class DutyId(NamedTuple):
    """The label of a duty on a date."""

    date: dt.date
    duty: Any


def open_duty_penalty(slots: Slots) -> int:
    """One more duty covered outweighs any number of changes."""
    return 1 if slots.depot.previous is None else len(slots.duty) + 1


def translate(problem: RosterProblem) -> Translation:
    depot = problem.depot
    slots = Slots(depot)
    groups = capacity.groups(slots)
    shortages = [shortage for group in groups for shortage in group.shortages()]
    reason = explain.broken_pins(depot)
    if not depot.rules.allow_uncovered:
        reason = reason or explain.nobody_for(slots) or explain.too_few(depot, shortages)
    if reason:
        return Translation(impossible=reason, context=slots)
    layers = _Layers(slots)
    price = open_duty_penalty(slots)

    def load_bound(penalty: int) -> Fraction:
        uncovered = penalty // price if depot.rules.allow_uncovered else 0
        return max(group.load_bound(uncovered) for group in groups) / MINUTE

    hints = Hints(
        layers.near_previous(), price * capacity.fewest_open(shortages, depot.days), load_bound
    )
    instance = Instance(
        layers.weights(),
        layers.edges(),
        allowed=layers.allowed() or None,
        limits=[*layers.caps(), *layers.long_rests(), *layers.rests_beside_history()],
        penalties=layers.penalties(),
    )
    labels: list[list[Any]] = [[driver.label for driver in depot.drivers]]
    for day in range(depot.days):
        labels.append(
            [DutyId(depot.date(day), depot.duties[d].label) for d in slots.duty[slots.on(day)]]
        )
    return Translation(instance, labels, remedies=_remedies(problem), context=slots, hints=hints)


def _remedies(problem: RosterProblem) -> dict[str, dict[str, Any]]:
    rules = (
        "min_rest",
        "min_rest_over_day_off",
        "max_consecutive_days",
        "max_days_per_week",
        "max_weekly_work",
        "max_fortnight_work",
    )
    names = (*rules, "pins", "frozen_until", "absences", "history")
    remedies: dict[str, dict[str, Any]] = {}
    if isinstance(problem.drivers, int):
        remedies[f"with {problem.drivers + 1} drivers"] = {"drivers": problem.drivers + 1}
    return remedies | {f"without {name}": {name: None} for name in names if getattr(problem, name)}


class _Layers:
    """Open duties go to spare tuples, which bear a penalty and no rule but the edges."""

    def __init__(self, slots: Slots) -> None:
        self.slots, self.depot = slots, slots.depot
        self.drivers = range(slots.drivers)
        spare = 0
        if self.depot.rules.allow_uncovered:  # enough for none to work two days running
            spare = int(np.convolve(slots.per_day, [1, 1]).max())
        self.n = slots.drivers + spare
        check_size(
            "possible edges",
            self.depot.days * self.n**2,
            "the roster",
            "; roster fewer weeks at a time",
        )
        index = np.arange(len(slots.day)) - np.searchsorted(slots.day, slots.day)
        self.node = list(zip((slots.day + 1).tolist(), index.tolist(), strict=True))

    def weights(self) -> list[list[float]]:
        depot, slots = self.depot, self.slots
        days = [slots.work[slots.on(day)].tolist() for day in range(depot.days)]
        base = [depot.base_load(driver) for driver in depot.drivers]
        never_heaviest = min(base) - sum(max(work, default=0) for work in days)
        first = [float(load / MINUTE) for load in [*base, *[never_heaviest] * (self.n - len(base))]]
        return [first, *([w / MINUTE for w in work] + [0] * (self.n - len(work)) for work in days)]

    def edges(self) -> Bools:
        slots, edges = self.slots, np.ones((self.depot.days, self.n, self.n), np.bool_)
        for day in range(1, self.depot.days):
            rested = slots.end[slots.on(day - 1), None] + self.depot.rules.min_rest
            edges[day, : len(rested), : slots.per_day[day]] = rested <= slots.start[slots.on(day)]
        return edges

    def allowed(self) -> dict[tuple[int, int], Bools]:
        slots = self.slots
        return {
            self.node[slot]: np.append(
                slots.open_to[slot], np.full(self.n - slots.drivers, slot not in slots.pinned)
            )
            for slot in sorted(
                {*np.flatnonzero(~slots.open_to.all(axis=1)).tolist(), *slots.pinned}
            )
        }

    def _limit(self, amounts: dict[int, int], cap: Any, name: str, drivers: Any = None) -> Limit:
        nodes = {self.node[slot]: amount for slot, amount in amounts.items() if amount}
        return Limit(
            nodes, cap, drivers or (self.drivers if self.n > len(self.drivers) else None), name
        )

    def _amounts(self, within: slice, amounts: Any) -> dict[int, int]:
        slots = range(within.start, within.stop)
        return dict(zip(slots, np.broadcast_to(amounts, len(slots)).tolist(), strict=True))

    def caps(self) -> Iterator[Limit]:
        for window in self.slots.windows:
            within = self.slots.within(window.days)
            amounts = self.slots.work[within] if window.of_work else np.ones(1, np.int64)
            step = math.gcd(*amounts.tolist()) or 1
            yield self._limit(
                self._amounts(within, amounts // step), (window.caps // step).tolist(), window.rule
            )

    def long_rests(self) -> Iterator[Limit]:
        """Rest across days off, which edges cannot see: one limit for each two days it may bind.

        How late the first duty ends plus how early the second starts may not pass `reach`, and any
        duty on the days between lifts the limit.
        """
        slots, rules = self.slots, self.depot.rules
        rest = max(rules.min_rest, rules.min_rest_over_day_off or 0)
        busy = np.flatnonzero(slots.per_day).tolist()
        earliest = {day: int(slots.start[slots.on(day)].min()) for day in busy}
        for first in busy:
            rested = slots.end[slots.on(first)] + rest
            latest = int(rested.max())
            for second in (day for day in busy if day > first + 1 and earliest[day] < latest):
                reach = latest - earliest[second]
                amounts = self._amounts(slots.on(first), np.maximum(0, rested - earliest[second]))
                amounts |= self._amounts(
                    slots.on(second), np.maximum(0, latest - slots.start[slots.on(second)])
                )
                if rest > rules.min_rest:
                    amounts |= self._amounts(slots.on(first + 1, second - 1), -reach)
                yield self._limit(amounts, reach, "rest across days off")

    def rests_beside_history(self) -> Iterator[Limit]:
        """A duty too near one in history needs another between, so that no day off parts them."""
        slots, rest = self.slots, self.depot.rules.min_rest_over_day_off or 0
        drivers_of = defaultdict(list)
        for k, driver in enumerate(self.depot.drivers if rest else ()):
            before = max(
                (d for d in driver.history if d.day < 0), key=lambda d: d.day, default=None
            )
            after = min((d for d in driver.history if d.day > 0), key=lambda d: d.day, default=None)
            for duty in filter(None, (before, after)):
                near = (
                    slots.start < duty.end + rest if duty.day < 0 else slots.end + rest > duty.start
                )
                near &= abs(slots.day - duty.day) > 1
                for day in np.unique(slots.day[near]).tolist():
                    between = (0, day - 1) if duty.day < 0 else (day + 1, self.depot.days - 1)
                    drivers_of[
                        between, tuple(np.flatnonzero(near & (slots.day == day)).tolist())
                    ].append(k)
        for (between, close), drivers in drivers_of.items():
            amounts = dict.fromkeys(close, 1) | self._amounts(slots.on(*between), -1)
            yield self._limit(amounts, 0, "min_rest_over_day_off", drivers)

    def _previous_drivers(self) -> dict[int, list[int]]:
        drivers: dict[int, list[int]] = defaultdict(list)
        for booking in self.depot.previous or ():
            drivers[booking.duty].append(booking.driver)
        return drivers

    def penalties(self) -> dict[tuple[int, int], Ints] | None:
        if self.depot.previous is None and not self.depot.rules.allow_uncovered:
            return None
        row = np.full(self.n, open_duty_penalty(self.slots))
        row[self.drivers] = self.depot.previous is not None
        previous, penalties = self._previous_drivers(), {}
        for node, duty in zip(self.node, self.slots.duty.tolist(), strict=True):
            penalties[node] = row.copy() if duty in previous else row
            penalties[node][previous.get(duty, [])] = 0
        return penalties

    def near_previous(self) -> Ints | None:
        """The previous roster, with what it leaves open dealt to whoever is free."""
        if self.depot.previous is None:
            return None
        previous, nodes = self._previous_drivers(), np.full((self.depot.days + 1, self.n), -1)
        for (j, i), duty in zip(self.node, self.slots.duty.tolist(), strict=True):
            for driver in [k for k in previous[duty] if nodes[j, k] < 0][:1]:
                nodes[j, driver] = i
        for layer in nodes[1:]:
            layer[layer < 0] = np.setdiff1d(np.arange(self.n), layer)[::-1]
        nodes[0] = np.arange(self.n)
        return nodes.T
