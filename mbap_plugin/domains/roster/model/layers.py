"""A roster as an instance: layer 0 is the drivers, then a layer a day; an edge is enough rest."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints, distinct_rows
from mbap_plugin.core.costs import Costs
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit, NodeAmounts
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.model.comfort import state_comfort
from mbap_plugin.domains.roster.model.ranks import Ranks
from mbap_plugin.domains.roster.model.rows import Row, counted_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.tables.times import MINUTE


class Layers:
    """Slots without a driver go to spare tuples, which no rule binds but the edges.

    With `look_ahead`, `slots` has the further days and `horizon` has not. Only its days count.
    """

    def __init__(
        self, slots: Slots, horizon: Slots | None = None, spare: int | None = None
    ) -> None:
        self.slots, self.depot, self.horizon = slots, slots.depot, horizon or slots
        self.ranks, self.drivers = Ranks(slots), range(slots.drivers)
        self._may_be_open = (self.ranks.rank >= 0) | slots.is_optional
        self._may_be_open[list(slots.pinned)] = False
        self.n = slots.drivers + (self._enough_spare() if spare is None else spare)
        check_size(
            "possible edges",
            self.depot.days * self.n**2,
            "the roster",
            "; roster fewer weeks at a time",
        )
        index = np.arange(len(slots.day)) - np.searchsorted(slots.day, slots.day)
        self._numbers, self._places = np.arange(len(index)), np.column_stack([slots.day + 1, index])
        self.node = list(zip((slots.day + 1).tolist(), index.tolist(), strict=True))

    def _enough_spare(self) -> int:
        """For none to hold two slots without an edge between them, whichever are left open."""
        if not self._may_be_open.any():
            return 0
        by_day = [self._may_be_open[self.slots.on(day)] for day in range(self.depot.days)]
        most = [each.sum() for each in by_day]
        for day in range(1, self.depot.days):
            apart = ~self._joined(day)[by_day[day - 1]][:, by_day[day]]
            most.append(apart.any(axis=0).sum() + apart.any(axis=1).sum())
        return int(max(most))

    def instance(self, rows: list[Row], costs: Costs | None = None) -> Instance:
        return Instance(
            self.weights(),
            self.edges(),
            allowed=self.allowed(),
            limits=self.limits(rows),
            penalties=self.penalties(),
            comfort=state_comfort(self.horizon, self.n, self.slots.per_day),
            costs=costs,
        )

    def bare_instance(self, rows: list[Row]) -> Instance:
        """The rules alone."""
        weights, allowed = np.zeros((self.depot.days + 1, self.n), int), self.allowed()
        return Instance(weights, self.edges(), allowed=allowed, limits=self.limits(rows))

    def weights(self) -> list[list[float]]:
        depot, slots = self.horizon.depot, self.horizon
        days = [slots.work[slots.on(day)].tolist() for day in range(depot.days)]
        days += [[]] * self.depot.days_ahead
        base = [depot.base_load(driver) for driver in depot.drivers]
        never_heaviest = min(base) - sum(max(work, default=0) for work in days)
        first = [float(load / MINUTE) for load in [*base, *[never_heaviest] * (self.n - len(base))]]
        return [first, *([w / MINUTE for w in work] + [0] * (self.n - len(work)) for work in days)]

    def edges(self) -> Bools:
        slots, edges = self.slots, np.ones((self.depot.days, self.n, self.n), np.bool_)
        for day in range(1, self.depot.days):
            edges[day, : slots.per_day[day - 1], : slots.per_day[day]] = self._joined(day)
        return edges

    def _joined(self, day: int) -> Bools:
        """By slot of the day before, and slot of this one."""
        slots, before, today = self.slots, self.slots.on(day - 1), self.slots.on(day)
        joined: Bools = slots.end[before, None] + slots.rules.rest <= slots.start[today]
        if self._pairs is not None:
            kind, barred = self._pairs
            joined &= ~barred[kind[before]][:, kind[today]]
        return joined | (day < self.depot.frozen_days)

    @cached_property
    def _pairs(self) -> tuple[Ints, Bools] | None:
        """Each slot's kind, and which may not follow which."""
        if not (pairs := self.slots.barred_pairs):
            return None
        number = {kind: at for at, kind in enumerate(self.depot.kinds)}
        barred = np.array([[(one, other) in pairs for other in number] for one in number])
        return self.slots.by_slot(lambda duty: number[duty.kind]), barred

    def allowed(self) -> NodeTable | None:
        spare = np.broadcast_to(
            self._may_be_open[:, None], (len(self.node), self.n - len(self.drivers))
        )
        table = np.hstack([self.slots.open_to, spare])
        return None if table.all() else self.table(table, True)

    def table(self, by_slot: Array, otherwise: int = 0) -> NodeTable:
        """From values by slot and tuple."""
        first, place = distinct_rows(by_slot)
        index = np.zeros((self.depot.days + 1, self.n), np.int64)
        index[*self._places.T] = np.where(
            (by_slot[first] == otherwise).all(axis=1)[place], 0, 1 + place
        )
        return NodeTable(index, np.vstack([np.full(self.n, otherwise), by_slot[first]]))

    def outer(self, amounts: Ints, by_tuple: Bools) -> NodeTable:
        """These amounts by slot, for these tuples."""
        values, place = np.unique(np.append(0, amounts), return_inverse=True)
        index = np.zeros((self.depot.days + 1, self.n), np.int64)
        index[*self._places.T] = place[1:]
        return NodeTable(index, np.outer(values, by_tuple))

    def limits(self, rows: list[Row], *, exact: bool = False) -> list[Limit]:
        """With `exact`, what a driver passes one by is that of its row, in the row's steps."""
        counted: dict[Row, Limit] = {}
        for row in counted_rows(rows):
            counted[row] = self._limit(row, counted, row.step(exact=False))
        return [self._limit(row, counted, row.step(exact=exact)) for row in rows]

    def _limit(self, row: Row, counted: dict[Row, Limit], step: int) -> Limit:
        """It binds the drivers who can pass it, and never the spare tuples."""
        slots = np.concatenate(
            [self._numbers[:0], *(self._numbers[self.slots.on(x)] for x in row.amounts)]
        )
        amounts = np.concatenate([slots[:0], *row.amounts.values()])
        nodes = NodeAmounts(np.column_stack([self._places[slots], amounts // step])[amounts != 0])
        caps, counting = (row.caps[row.bound] // step).tolist(), [counted[x] for x in row.counting]
        return Limit(nodes, caps, row.bound.tolist(), row.rule, counting)

    def _previous_drivers(self) -> dict[int, list[int]]:
        drivers: dict[int, list[int]] = defaultdict(list)
        for booking in self.depot.previous or ():
            drivers[booking.duty].append(booking.driver)
        return drivers

    @cached_property
    def changes(self) -> Ints:
        """By slot and tuple: 1 where a driver would have a duty that they had not."""
        had = np.zeros((len(self.depot.duties), len(self.drivers)), np.bool_)
        for booking in self.depot.previous or ():
            had[booking.duty, booking.driver] = True
        changes = np.zeros((len(self.node), self.n), np.int64)
        within = len(self.horizon.duty)
        changes[:within, : len(self.drivers)] = ~had[self.slots.duty[:within]]
        return changes

    @cached_property
    def standby_ties(self) -> Ints:
        """By slot and tuple. To leave standby open is 1, and to change another driver is 2."""
        is_free = np.zeros((self.depot.days, self.n), np.bool_)
        for k, day, duty in self.depot.previous or ():
            is_free[day, k] = self.depot.duties[duty].standby
        ties: Ints = 2 * self.changes * ~is_free[self.slots.day]
        ties[self.slots.is_released, len(self.drivers) :] = 1
        return ties

    def penalties(self) -> NodeTable | None:
        ranks = self.ranks
        if not ranks.per_change and not self.depot.allow_uncovered:
            return None
        table = np.zeros((len(self.node), self.n), np.int64)
        table[:, len(self.drivers) :] = np.array([*ranks.weights, 0])[ranks.rank, None]
        if ranks.per_change:
            table += ranks.per_change * self.changes + (
                self.standby_ties if ranks.has_standby else 0
            )
        return self.table(table)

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
