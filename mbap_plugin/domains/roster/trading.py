"""A finished roster as each driver's line, on which to try changes. Verdicts are the check's."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeAlias

from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.comfort.requests import is_granted
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Request
from mbap_plugin.domains.roster.pricing import Item, driver_items
from mbap_plugin.domains.roster.rules import rule_of
from mbap_plugin.hooks.translation import Violation


class Move(NamedTuple):
    """A duty changes hands. It may have been open, or be left so."""

    duty: int
    giver: int | None
    taker: int | None


Lines: TypeAlias = Mapping[int, list[int]]  # by driver, the numbers of their duties


class Published:
    """What a driver's line already breaks is not held against it."""

    def __init__(self, depot: Depot, bookings: list[Booking]) -> None:
        self.depot = depot
        self.held: list[list[int]] = [[] for _ in depot.everyone]
        for booking in (each for each in bookings if each.duty != OFF):
            self.held[booking.driver].append(booking.duty)
        self.on = [{depot.duties[at].day: at for at in line} for line in self.held]
        self.pinned = {(pin.driver, pin.day): pin.duty for pin in depot.pins}
        self.breaks_now = cache(lambda k: {x.message for x in self._breaks(k, self.held[k])})
        self._items_now = cache(lambda k: self._items(k, self.held[k]))
        self._base = list(map(depot.base_load, depot.drivers))
        self.lightest_first = sorted(
            range(len(depot.drivers)), key=lambda k: self.load(k, self.held[k])
        )

    def after(self, moves: Iterable[Move]) -> Lines:
        """The lines that change. A duty that is taken comes last."""
        lines: dict[int, list[int]] = {}
        for duty, giver, taker in moves:
            if giver is not None:
                lines.setdefault(giver, [*self.held[giver]]).remove(duty)
            if taker is not None:
                lines.setdefault(taker, [*self.held[taker]]).append(duty)
        return lines

    def exchanges(self, k: int, given: int, partner: int) -> Iterator[list[Move]]:
        """For each duty that the partner has on one of the driver's days off."""
        for day, taken in self.on[partner].items():
            if day not in self.on[k] and day >= self.depot.frozen_days:
                yield [Move(given, k, partner), Move(taken, partner, k)]

    def obstacle(self, k: int, line: list[int]) -> Violation | None:
        """Why a driver cannot work this line in place of their own."""
        depot, label = self.depot, self.depot.drivers[k].label
        new = [at for at in line if at not in self.held[k]]
        days = {depot.duties[at].day: at for at in line}
        for day in (depot.duties[at].day for at in sorted({*line} ^ {*self.held[k]})):
            if self.pinned.get((k, day), now := days.get(day, OFF)) != now:
                return Violation("pin", f"Driver {label} is pinned on {depot.show_day(day)}.")
        for day in (depot.duties[at].day for at in new):
            if len(both := [at for at in line if depot.duties[at].day == day]) > 1:
                other = depot.show_duty(depot.duties[both[0]])
                return Violation("one_duty_a_day", f"Driver {label} already has {other}.")
        broken = (x for x in self._breaks(k, line) if x.message not in self.breaks_now(k))
        return next((x._replace(message=f"With it: {x.message}") for x in broken), None)

    def first_obstacle(self, lines: Lines) -> Violation | None:
        return next(filter(None, (self.obstacle(k, line) for k, line in lines.items())), None)

    def added(self, k: int, line: list[int]) -> tuple[Fraction, list[Item]]:
        """What this line adds to the driver's cost, and the rules that it bends anew."""
        before, after = self._items_now(k), self._items(k, line)
        added = sum((x.cost for x in after), Fraction(0)) - sum(x.cost for x in before)
        return added, [x for x in after if rule_of(x.what) and x not in before]

    def requests_lost(self, k: int, line: list[int]) -> list[Request]:
        duties, requests = self.depot.duties, self.depot.drivers[k].requests
        days = [{duties[at].day: duties[at] for at in x} for x in (self.held[k], line) if requests]
        return [
            x
            for x in requests
            if is_granted(x, days[0].get(x.day)) and not is_granted(x, days[1].get(x.day))
        ]

    def load(self, k: int, line: list[int]) -> Fraction:
        """In seconds."""
        return self._base[k] + sum(self.depot.duties[number].work for number in line)

    def _items(self, k: int, line: list[int]) -> list[Item]:
        depot = self.depot
        return driver_items(depot, k, [depot.duties[at] for at in line]) if depot.is_priced else []

    def _breaks(self, k: int, line: list[int]) -> list[Violation]:
        return check.of_driver(self.depot, k, [self.depot.duties[number] for number in line])
