"""Tries each driver on a duty: as they stand, and then handing one of their own duties on."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from mbap_plugin.core.wording import show_money
from mbap_plugin.domains.roster.cover.plugin_checks import PluginChecks
from mbap_plugin.domains.roster.cover.room import Room
from mbap_plugin.domains.roster.depot import Booking, Depot
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.roster.trading import Move, Published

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
        self._roster = roster = Published(depot, bookings)
        self._held, self._room = roster.held, Room(depot, roster.held)
        self._holders = [k for k, held in enumerate(self._held) if wanted in held]
        self._can_add = cache(lambda k, duty: not self._obstacle(k, [*self._held[k], duty]))
        self._lightest_first = [k for k in roster.lightest_first if k not in self._holders]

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
            waiver = "they waive a request" if self._roster.requests_lost(k, line) else None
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
            added, bent = self._roster.added(each, line)
            cost += added
            terms += [f"a rule bends for {show_money(x.cost)}: {x.message[:-1]}" for x in bent]
        provided = ", and ".join(filter(None, terms)) or None
        return Offer(
            k, len(lines), minutes(self._roster.load(k, lines[k])), provided=provided, cost=cost
        )

    def _standby(self, k: int) -> int | None:
        """That they have on the date of a duty which is itself none."""
        duties, wanted = self._depot.duties, self._depot.duties[self._wanted]
        own = (at for at in self._held[k] if duties[at].standby and duties[at].day == wanted.day)
        return None if wanted.standby else next(own, None)

    def _replaced(self) -> int | None:
        """Of several holders, one whose line breaks a rule. Nobody, if the duty is short."""
        if len(self._holders) < self._depot.duties[self._wanted].needed:
            return None
        return min(self._holders, key=lambda holder: not self._roster.breaks_now(holder))

    def _to_hand_on(self, k: int) -> list[int]:
        """The longest first. A duty on the same date is the only one worth trying."""
        depot, day = self._depot, self._depot.duties[self._wanted].day
        own = {at: depot.duties[at] for at in self._held[k]}
        reach = 0 if any(duty.day == day for duty in own.values()) else _REACH
        near = (at for at, x in own.items() if abs(x.day - day) <= reach)
        movable = (
            at
            for at in near
            if own[at].day >= self._first_day and self._roster.pinned.get((k, own[at].day)) != at
        )
        return sorted(movable, key=lambda at: -own[at].work)

    def _takers(self, duty: int) -> Iterator[int]:
        """Those who would bend a rule come last."""
        fits, bending = self._room.fits(duty).tolist(), []
        for k in (k for k in self._lightest_first if fits[k] and self._can_add(k, duty)):
            if self._depot.soft and self._roster.added(k, [*self._held[k], duty])[1]:
                bending.append(k)
            else:
                yield k
        yield from bending

    def _obstacle(self, k: int, line: list[int]) -> str | None:
        found = self._roster.obstacle(k, line)
        return found and found.message
