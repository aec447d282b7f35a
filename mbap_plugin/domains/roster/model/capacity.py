"""Counting arguments: how much the drivers can take, so where they fall short, and a load bound."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, ceil_div
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.model.statement import UNCAPPED, Window
from mbap_plugin.tables.times import show_length

_MOST_GROUPS = 24


class Shortage(NamedTuple):
    days: range
    open_duties: int  # at least so many stay uncovered on those days
    more_drivers: int  # at least so many more would be needed; 0 if none would help
    reason: str


class Group:
    """Some drivers, and the slots that only they are qualified for."""

    def __init__(self, slots: Slots, members: Bools) -> None:
        self.slots, self.members = slots, members
        self.own = slots.qualified[:, ~members].sum(axis=1) == 0
        self.whole = bool(members.all())
        days = range(slots.depot.days)
        usable = [slots.open_to[slots.on(day)][self.own[slots.on(day)]][:, members] for day in days]
        self.free = np.array([each.any(axis=0) for each in usable])  # [day, member]
        works = (self.work(range(day, day + 1))[:, None] for day in days)
        self.longest = np.array(
            [(each * w).max(axis=0, initial=0) for each, w in zip(usable, works, strict=True)]
        )

    def work(self, days: range) -> Ints:
        within = self.slots.within(days)
        work: Ints = self.slots.work[within][self.own[within]]
        return work

    def most_duties(self, window: Window) -> tuple[Ints, int]:
        """For each member in this window, and for a further driver."""
        caps = np.append(window.caps[self.members], window.full)
        if window.of_work:  # at best, the shortest duty of each day
            each_day = (self.work(range(day, day + 1)) for day in window.days)
            shortest = np.sort([work.min() for work in each_day if work.size])
            caps = np.searchsorted(np.cumsum(shortest), caps, side="right")
        return np.minimum(caps[:-1], self.free[window.days].sum(axis=0)), min(
            int(caps[-1]), len(window.days)
        )

    def shortages(self) -> Iterator[Shortage]:
        depot = self.slots.depot
        kind = "" if self.whole else " qualified"
        for day in range(depot.days):
            duties, free = len(self.work(range(day, day + 1))), int(self.free[day].sum())
            if duties > free:
                reason = (
                    f"{depot.show_day(day)} needs "
                    f"{counted(duties, f'{kind} driver'.strip())}{self._what()} and has {free} free"
                )
                yield Shortage(range(day, day + 1), duties - free, duties - free, reason)
        for window in self.slots.windows:
            work, (most, further) = self.work(window.days), self.most_duties(window)
            period = (
                f"From {depot.show_day(window.days[0])} to {depot.show_day(window.days[-1])} there"
            )
            cap = show_length(window.full) if window.of_work else window.full
            rule = window.rule if window.full == UNCAPPED else f"{window.rule} of {cap}"
            under = (
                f"and under {rule} the {counted(len(most), f'{kind} driver'.strip())} can take at "
                "most"
            )
            if (missing := len(work) - int(most.sum())) > 0:
                reason = (
                    f"{period} are {counted(len(work), 'duty')}{self._what()}, {under} "
                    f"{most.sum():,}"
                )
                yield Shortage(
                    window.days, missing, ceil_div(missing, further) if further else 0, reason
                )
            room = int(
                np.minimum(window.caps[self.members], self.longest[window.days].sum(axis=0)).sum()
            )
            if window.of_work and (excess := int(work.sum()) - room) > 0:
                reason = (
                    f"{period} is {show_length(int(work.sum()))} of work{self._what()}, {under} "
                    f"{show_length(room)}"
                )
                missing = int(np.searchsorted(np.cumsum(np.sort(work)[::-1]), excess)) + 1
                yield Shortage(
                    window.days,
                    missing,
                    ceil_div(excess, window.full) if window.full else 0,
                    reason,
                )
        yield from self._unchainable()

    def _what(self) -> str:
        if self.whole:
            return ""
        duties = [self.slots.depot.duties[number] for number in self.slots.duty[self.own]]
        needs = {
            " + ".join([*sorted(d.requires), *([f"depot {d.depot}"] if d.depot else [])])
            for d in duties
        }
        return f" for {listed(sorted(needs))}"

    def _unchainable(self) -> Iterator[Shortage]:
        """Duties that all cover one moment, counting the rest after each, need a driver apiece."""
        slots, depot = self.slots, self.slots.depot
        start, day = slots.start[self.own], slots.day[self.own]
        rested = slots.end[self.own] + slots.rules.rest
        crowd = np.searchsorted(np.sort(start), start, "right") - np.searchsorted(
            np.sort(rested), start, "right"
        )
        for today in np.unique(day).tolist():
            moment = start[day == today][crowd[day == today].argmax()]
            busy = (start <= moment) & (moment < rested)
            days = range(int(day[busy].min()), int(day[busy].max()) + 1)
            free = int(self.free[days].any(axis=0).sum())
            if len(days) > 1 and busy.sum() > free:
                late, early = (
                    listed(
                        dict.fromkeys(
                            depot.duties[d].label for d in slots.duty[self.own][busy & side]
                        )
                    )
                    for side in (day < days[-1], day == days[-1])
                )
                reason = (
                    f"The late duties before {depot.show_day(days[-1])} ({late}) and that day's "
                    "early ones "
                    f"({early}) cannot be chained under {slots.rules.rest_rule} of "
                    f"{show_length(slots.rules.rest)}, so they take "
                    f"{counted(int(busy.sum()), 'driver')}{self._what()}, with {free} free"
                )
                yield Shortage(days, int(busy.sum()) - free, int(busy.sum()) - free, reason)

    @cached_property
    def _totals(self) -> tuple[Ints, Ints]:
        """The most duties and the most work that each member can take over the horizon."""
        depot = self.slots.depot
        duties, work = (
            [np.zeros(int(self.members.sum()), np.int64)],
            [np.zeros(int(self.members.sum()), np.int64)],
        )
        for day in range(depot.days):
            duties.append(duties[-1] + self.free[day])
            work.append(work[-1] + self.longest[day])
            for window in (each for each in self.slots.windows if each.days.stop == day + 1):
                most = self.most_duties(window)[0]
                best = np.cumsum(np.sort(self.longest[window.days], axis=0)[::-1], axis=0)
                room = np.where(most > 0, best[most - 1, np.arange(len(most))], 0)
                room = np.minimum(room, window.caps[self.members]) if window.of_work else room
                duties[-1] = np.minimum(duties[-1], duties[window.days.start] + most)
                work[-1] = np.minimum(work[-1], work[window.days.start] + room)
        return duties[-1], work[-1]

    def load_bound(self, uncovered: int) -> Fraction:
        """In seconds, for rosters that leave at most so many duties open."""
        depot = self.slots.depot
        # Contracts come in sevenths of a second.
        base = np.array([int(7 * depot.base_load(driver)) for driver in depot.drivers])[
            self.members
        ]
        work = np.sort(7 * self.slots.work[self.own])[: max(0, int(self.own.sum()) - uncovered)]
        step, (most_duties, most_work) = (
            math.gcd(*(7 * self.slots.work).tolist()) or 1,
            self._totals,
        )
        lightest, total = np.concatenate([[0], np.cumsum(work)]), int(work.sum())
        # The busiest r drivers hold at least as many duties as under the most even split.
        levels = np.arange(1, depot.days + 1)[:, None] <= np.sort(most_duties)[::-1]
        counts = (levels & (np.cumsum(levels).reshape(levels.shape) <= len(work))).sum(axis=0)
        held = lightest[np.cumsum(counts)]

        def enough(load: int) -> bool:
            room = (load - base) // step * step
            fits = np.minimum(most_duties, np.searchsorted(lightest, room, side="right") - 1)
            roomiest = np.cumsum(np.sort(room)[::-1])
            spread = np.minimum(room, 7 * most_work).sum() >= total and fits.sum() >= len(work)
            return bool(spread and (roomiest >= held).all())

        low, high = int(base.max()), int(base.max()) + total
        if not enough(high):
            return Fraction(low, 7)  # then there is no roster, which is for the shortages to say
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if enough(middle) else (middle + 1, high)
        return Fraction(low, 7)


def groups(slots: Slots) -> list[Group]:
    """All drivers, and each set of them that some duty is confined to."""
    rows = {row.tobytes(): row for row in slots.qualified if row.any() and not row.all()}
    smallest = sorted(rows.values(), key=np.count_nonzero)[:_MOST_GROUPS]
    return [Group(slots, members) for members in (np.ones(slots.drivers, np.bool_), *smallest)]


def fewest_open(shortages: list[Shortage], days: int) -> int:
    """Shortages on separate days add up."""
    best = [0]
    for day in range(days):
        ending = (best[s.days.start] + s.open_duties for s in shortages if s.days.stop == day + 1)
        best.append(max([best[-1], *ending]))
    return best[-1]
