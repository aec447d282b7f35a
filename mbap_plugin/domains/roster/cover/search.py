"""Tries each driver on a duty: as they stand, and then handing one of their own duties on."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from mbap_plugin.core.wording import show_money
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.comfort.requests import is_granted
from mbap_plugin.domains.roster.cover.plugin_checks import Move, PluginChecks
from mbap_plugin.domains.roster.cover.room import Room
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot
from mbap_plugin.domains.roster.pricing import Item, driver_items
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.roster.rules import rule_of

_REACH = 7  # days either side, within which a driver may hand a duty on


class Offer(NamedTuple):
    driver: int
    changes: int | None = None
    load: float = 0
    reason: str | None = None
    provided: str | None = None
    is_on_standby: bool = False
    cost: Fraction = Fraction(0)  # that it adds, for those who take a duty

    def rank(self) -> tuple[bool, float, Fraction, bool, float]:
        return (
            not self.is_on_standby,
            self.changes or math.inf,
            self.cost,
            self.provided is not None,
            self.load,
        )


class Search:
    """Every verdict is the check's. What a driver's line already breaks is not held against it."""

    def __init__(
        self,
        depot: Depot,
        bookings: list[Booking],
        wanted: int,
        plugins: PluginChecks,
        first_day: int,  # on which a duty may be handed on
    ) -> None:
        self._first_day = first_day
        self._depot, self._wanted, self._plugins = depot, wanted, plugins
        self._held: list[list[int]] = [[] for _ in depot.everyone]
        for booking in (each for each in bookings if each.duty != OFF):
            self._held[booking.driver].append(booking.duty)
        self._holders = [k for k, held in enumerate(self._held) if wanted in held]
        self._pinned = {(pin.driver, pin.day): pin.duty for pin in depot.pins}
        self._breaks_now = cache(lambda k: set(self._breaks(k, self._held[k])))
        self._can_add = cache(lambda k, duty: not self._obstacle(k, [*self._held[k], duty]))
        self._items_now = cache(lambda k: self._items(k, self._held[k]))
        self._room = Room(depot, self._held)
        others = (k for k in range(len(depot.drivers)) if k not in self._holders)
        self._lightest_first = sorted(others, key=lambda k: self._load(k, self._held[k]))

    def offer(self, k: int) -> Offer:
        depot, wanted = self._depot, self._wanted
        if k in self._holders:
            return Offer(k, reason=f"Driver {depot.drivers[k].label} has this duty now.")
        line, move = [*self._held[k], wanted], Move(wanted, self._replaced(), k)
        if (standby := self._standby(k)) is not None:
            line.remove(standby)
            moves = [move, Move(standby, k, None)]
            if reason := self._obstacle(k, line) or self._plugins.obstacle(moves):
                return Offer(k, reason=reason)
            provided = f"their standby {depot.duties[standby].label} is left open"
            return self._priced(k, {k: line}, provided)._replace(is_on_standby=True)
        if not (reason := self._obstacle(k, line) or self._plugins.obstacle([move])):
            waiver = "they waive a request" if self._is_against_request(k) else None
            return self._priced(k, {k: line}, waiver)
        for duty in self._to_hand_on(k):
            rest = [each for each in line if each != duty]
            if not self._room.fits(wanted, depot.duties[duty])[k] or self._obstacle(k, rest):
                continue
            for taker in self._takers(duty):
                if not self._plugins.obstacle([move, Move(duty, k, taker)]):
                    name = depot.show_duty(depot.duties[duty])
                    provided = f"{depot.drivers[taker].label} takes {name}"
                    lines = {k: rest, taker: [*self._held[taker], duty]}
                    return self._priced(k, lines, provided)._replace(reason=reason)
        return Offer(k, reason=reason)

    def _priced(self, k: int, lines: dict[int, list[int]], provided: str | None) -> Offer:
        """With a change to each of these lines."""
        cost, terms = len(lines) * (self._depot.change_cost or Fraction(0)), [provided]
        for each, line in lines.items():
            added, bent = self._added(each, line)
            cost += added
            terms += [f"a rule bends for {show_money(x.cost)}: {x.message[:-1]}" for x in bent]
        provided = ", and ".join(filter(None, terms)) or None
        return Offer(k, len(lines), self._load(k, lines[k]), provided=provided, cost=cost)

    def _added(self, k: int, line: list[int]) -> tuple[Fraction, list[Item]]:
        """What this line adds to the driver's cost, and the rules that it bends anew."""
        before, after = self._items_now(k), self._items(k, line)
        added = sum((x.cost for x in after), Fraction(0)) - sum(x.cost for x in before)
        return added, [x for x in after if rule_of(x.what) and x not in before]

    def _items(self, k: int, line: list[int]) -> list[Item]:
        depot = self._depot
        return driver_items(depot, k, [depot.duties[at] for at in line]) if depot.is_priced else []

    def _standby(self, k: int) -> int | None:
        """That they have on the date of a duty which is itself none."""
        duties, wanted = self._depot.duties, self._depot.duties[self._wanted]
        own = (at for at in self._held[k] if duties[at].standby and duties[at].day == wanted.day)
        return None if wanted.standby else next(own, None)

    def _is_against_request(self, k: int) -> bool:
        duty = self._depot.duties[self._wanted]
        requests = (each for each in self._depot.drivers[k].requests if each.day == duty.day)
        return any(is_granted(each, None) and not is_granted(each, duty) for each in requests)

    def _replaced(self) -> int | None:
        """Of several holders, one whose line breaks a rule. Nobody, if the duty is short."""
        if len(self._holders) < self._depot.duties[self._wanted].needed:
            return None
        return min(self._holders, key=lambda holder: not self._breaks_now(holder))

    def _to_hand_on(self, k: int) -> list[int]:
        """The longest first. A duty on the same date is the only one worth trying."""
        depot, day = self._depot, self._depot.duties[self._wanted].day
        own = {at: depot.duties[at] for at in self._held[k]}
        reach = 0 if any(duty.day == day for duty in own.values()) else _REACH
        near = (at for at, x in own.items() if abs(x.day - day) <= reach)
        movable = (
            at
            for at in near
            if own[at].day >= self._first_day and self._pinned.get((k, own[at].day)) != at
        )
        return sorted(movable, key=lambda at: -own[at].work)

    def _takers(self, duty: int) -> Iterator[int]:
        """Those who would bend a rule come last."""
        fits, bending = self._room.fits(duty).tolist(), []
        for k in (k for k in self._lightest_first if fits[k] and self._can_add(k, duty)):
            if self._depot.soft and self._added(k, [*self._held[k], duty])[1]:
                bending.append(k)
            else:
                yield k
        yield from bending

    def _obstacle(self, k: int, line: list[int]) -> str | None:
        """Why a driver cannot work this line, whose last duty is new to them."""
        depot = self._depot
        day = depot.duties[line[-1]].day
        if self._pinned.get((k, day), line[-1]) != line[-1]:
            return f"Driver {depot.drivers[k].label} is pinned on {depot.show_day(day)}."
        if same_day := [at for at in line[:-1] if depot.duties[at].day == day]:
            other = depot.show_duty(depot.duties[same_day[0]])
            return f"Driver {depot.drivers[k].label} already has {other}."
        new = (text for text in self._breaks(k, line) if text not in self._breaks_now(k))
        return next((f"With it: {text}" for text in new), None)

    def _breaks(self, k: int, line: list[int]) -> list[str]:
        duties = [self._depot.duties[number] for number in line]
        return [each.message for each in check.of_driver(self._depot, k, duties)]

    def _load(self, k: int, line: list[int]) -> float:
        work = sum(self._depot.duties[number].work for number in line)
        return minutes(work + self._depot.base_load(self._depot.drivers[k]))
