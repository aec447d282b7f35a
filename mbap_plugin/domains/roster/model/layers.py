"""A roster as an instance: layer 0 is the drivers, then a layer a day; an edge is enough rest."""

from collections import defaultdict

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit, NodeAmounts
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.model.comfort import state_comfort
from mbap_plugin.domains.roster.model.rows import Row, counted_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.tables.times import MINUTE


def open_duty_penalty(slots: Slots) -> int:
    """One more duty covered outweighs any number of changes."""
    return 1 if slots.depot.previous is None else len(slots.duty) + 1


class Layers:
    """Open duties go to spare tuples, which bear a penalty and no rule but the edges.

    With `look_ahead`, `slots` has the further days and `horizon` has not. Only its days count.
    """

    def __init__(self, slots: Slots, horizon: Slots | None = None) -> None:
        self.slots, self.depot, self._horizon = slots, slots.depot, horizon or slots
        self._may_be_open = slots.day < self.depot.days - self.depot.days_ahead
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
        self._numbers, self._places = np.arange(len(index)), np.column_stack([slots.day + 1, index])
        self.node = list(zip((slots.day + 1).tolist(), index.tolist(), strict=True))

    def instance(self, rows: list[Row]) -> Instance:
        return Instance(
            self.weights(),
            self.edges(),
            allowed=self.allowed() or None,
            limits=self.limits(rows),
            penalties=self.penalties(),
            comfort=state_comfort(self._horizon, self.n, self.slots.per_day),
        )

    def bare_instance(self, rows: list[Row]) -> Instance:
        """The rules alone."""
        weights, allowed = np.zeros((self.depot.days + 1, self.n), int), self.allowed() or None
        return Instance(weights, self.edges(), allowed=allowed, limits=self.limits(rows))

    def weights(self) -> list[list[float]]:
        depot, slots = self._horizon.depot, self._horizon
        days = [slots.work[slots.on(day)].tolist() for day in range(depot.days)]
        days += [[]] * self.depot.days_ahead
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
        slots, may_be_open = self.slots, self._may_be_open.copy()
        may_be_open[list(slots.pinned)] = False
        table = np.column_stack([slots.open_to, *[may_be_open] * (self.n - slots.drivers)])
        return {self.node[slot]: table[slot] for slot in np.flatnonzero(~table.all(axis=1))}

    def limits(self, rows: list[Row]) -> list[Limit]:
        counted: dict[Row, Limit] = {}
        for row in counted_rows(rows):
            counted[row] = self._limit(row, counted)
        return [self._limit(row, counted) for row in rows]

    def _limit(self, row: Row, counted: dict[Row, Limit]) -> Limit:
        """It binds the drivers who can pass it, and never the spare tuples."""
        slots = np.concatenate(
            [self._numbers[:0], *(self._numbers[self.slots.on(x)] for x in row.amounts)]
        )
        amounts = np.concatenate([slots[:0], *row.amounts.values()])
        step = 1 if row.counting else int(np.gcd.reduce(amounts)) or 1
        nodes = NodeAmounts(np.column_stack([self._places[slots], amounts // step])[amounts != 0])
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
        for node, duty in zip(self.node, self._horizon.duty.tolist(), strict=False):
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
