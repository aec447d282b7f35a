"""A roster as an instance: layer 0 is the drivers, then a layer a day; an edge is enough rest."""

import datetime as dt
import math
from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.model import explain
from mbap_plugin.domains.roster.model.comfort import state_comfort
from mbap_plugin.domains.roster.model.counting.arguments import Arguments
from mbap_plugin.domains.roster.model.counting.shortage import fewest_open
from mbap_plugin.domains.roster.model.frozen import as_worked
from mbap_plugin.domains.roster.model.remedies import remedies
from mbap_plugin.domains.roster.model.rows import Row, counted_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import MINUTE, show_minutes


class DutyId(NamedTuple):
    """The label of a duty on a date."""

    date: dt.date
    duty: Any


def open_duty_penalty(slots: Slots) -> int:
    """One more duty covered outweighs any number of changes."""
    return 1 if slots.depot.previous is None else len(slots.duty) + 1


def translate(problem: RosterProblem) -> Translation:
    depot = as_worked(problem.depot)
    slots = Slots(depot)
    arguments = Arguments(slots)
    reason = explain.broken_pins(problem.depot)
    if not depot.allow_uncovered:
        reason = reason or explain.nobody_for(slots)
    reason = reason or explain.worst_shortage(depot, arguments.shortages)
    offer = explain.offer_to_leave_open(problem.depot)
    if reason:
        return Translation(impossible=reason, context=slots, offer=offer)
    layers = Layers(slots)
    price = open_duty_penalty(slots)

    def load_bound(penalty: int) -> Fraction:
        uncovered = penalty // price if depot.allow_uncovered else 0
        return arguments.load_bound(uncovered) / MINUTE

    hints = Hints(
        layers.near_previous(), price * fewest_open(arguments.shortages, depot.days), load_bound
    )
    instance = layers.instance(arguments.rows)
    labels: list[list[Any]] = [[driver.label for driver in depot.drivers]]
    for day in range(depot.days):
        labels.append(
            [DutyId(depot.date(day), depot.duties[d].label) for d in slots.duty[slots.on(day)]]
        )
    return Translation(
        instance,
        labels,
        remedies=remedies(problem),
        context=slots,
        hints=hints,
        show=show_minutes,
        offer=offer,
    )


class Layers:
    """Open duties go to spare tuples, which bear a penalty and no rule but the edges."""

    def __init__(self, slots: Slots) -> None:
        self.slots, self.depot = slots, slots.depot
        self.drivers = range(slots.drivers)
        spare = 0
        if self.depot.allow_uncovered:  # enough for none to work two days running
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

    def instance(self, rows: list[Row]) -> Instance:
        return Instance(
            self.weights(),
            self.edges(),
            allowed=self.allowed() or None,
            limits=self.limits(rows),
            penalties=self.penalties(),
            comfort=state_comfort(self.slots, self.n),
        )

    def weights(self) -> list[list[float]]:
        depot, slots = self.depot, self.slots
        days = [slots.work[slots.on(day)].tolist() for day in range(depot.days)]
        base = [depot.base_load(driver) for driver in depot.drivers]
        never_heaviest = min(base) - sum(max(work, default=0) for work in days)
        first = [float(load / MINUTE) for load in [*base, *[never_heaviest] * (self.n - len(base))]]
        return [first, *([w / MINUTE for w in work] + [0] * (self.n - len(work)) for work in days)]

    def edges(self) -> Bools:
        slots, edges = self.slots, np.ones((self.depot.days, self.n, self.n), np.bool_)
        for day in range(max(1, self.depot.frozen_days), self.depot.days):
            rested = slots.end[slots.on(day - 1), None] + slots.rules.rest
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

    def limits(self, rows: list[Row]) -> list[Limit]:
        counted: dict[Row, Limit] = {}
        for row in counted_rows(rows):
            counted[row] = self._limit(row, counted)
        return [self._limit(row, counted) for row in rows]

    def _limit(self, row: Row, counted: dict[Row, Limit]) -> Limit:
        """It binds the drivers who can pass it, and never the spare tuples."""
        divisors = (int(np.gcd.reduce(amounts)) for amounts in row.amounts.values())
        step = 1 if row.counting else math.gcd(*divisors) or 1
        nodes: dict[tuple[int, int], float] = {}
        for day, amounts in row.amounts.items():
            pairs = zip(self.node[self.slots.on(day)], (amounts // step).tolist(), strict=True)
            nodes.update(pair for pair in pairs if pair[1])
        bound = np.flatnonzero(row.caps[:-1] < row.most)
        caps, counting = (row.caps[bound] // step).tolist(), [counted[x] for x in row.counting]
        return Limit(nodes, caps, bound.tolist(), row.rule, counting)

    def _previous_drivers(self) -> dict[int, list[int]]:
        drivers: dict[int, list[int]] = defaultdict(list)
        for booking in self.depot.previous or ():
            drivers[booking.duty].append(booking.driver)
        return drivers

    def penalties(self) -> dict[tuple[int, int], Ints] | None:
        if self.depot.previous is None and not self.depot.allow_uncovered:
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
