"""How much the drivers can take under their caps: where they fall short, and a load bound."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, ceil_div
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.model.counting.shortage import Shortage, there_are
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.model.statement import UNCAPPED, PeriodCap
from mbap_plugin.domains.roster.rules.constraints import DUTIES, WORK, Amount
from mbap_plugin.tables.times import show_length

_MOST_GROUPS = 24
_ONE_A_DATE = (
    "That day's duties do not all overlap, but a driver takes only one duty a date. Where two "
    "make up one driver's day, give them the same id and set pieces (--pieces)."
)


class Group:
    """Some drivers, and the slots that must be filled and that only they are qualified for."""

    def __init__(self, slots: Slots, members: Bools) -> None:
        self.slots, self.members = slots, members
        self.own = slots.qualified[:, ~members].sum(axis=1) == 0
        self.own &= ~slots.is_optional
        self.whole = bool(members.all())
        days = [slots.on(day) for day in range(slots.depot.days)]
        self._usable = [slots.open_to[day][self.own[day]][:, members] for day in days]
        self.free = np.array([each.any(axis=0) for each in self._usable])  # [day, member]
        self._largest: dict[str, Ints] = {}

    def amounts(self, days: range, amount: Amount = DUTIES) -> Ints:
        within = self.slots.within(days)
        amounts: Ints = self.slots.amounts(amount)[within][self.own[within]]
        return amounts

    def largest(self, amount: Amount) -> Ints:
        """By day and member: the most that a duty open to them has."""
        if amount.name not in self._largest:
            self._largest[amount.name] = np.array(
                [
                    (usable * self.amounts(range(day, day + 1), amount)[:, None]).max(0, initial=0)
                    for day, usable in enumerate(self._usable)
                ]
            )
        return self._largest[amount.name]

    def most_duties(self, window: PeriodCap) -> tuple[Ints, int]:
        """For each member in this window, and for a further driver: the least of each day."""
        each_day = (self.amounts(range(day, day + 1), window.amount) for day in window.days)
        least = np.sort([amounts.min() for amounts in each_day if amounts.size])
        caps = np.append(window.caps[self.members], window.full)
        fits = np.searchsorted(np.cumsum(least), caps, side="right")
        return np.minimum(fits[:-1], self.free[window.days].sum(axis=0)), int(fits[-1])

    def shortages(self) -> Iterator[Shortage]:
        holders = None if self.whole else (self._what().strip(), int(self.members.sum()))
        return (each._replace(holders=holders) for each in self._shortages())

    def _shortages(self) -> Iterator[Shortage]:
        depot = self.slots.depot
        kind = "" if self.whole else " qualified"
        for day in range(depot.days):
            duties, free = len(self.amounts(range(day, day + 1))), int(self.free[day].sum())
            if duties > free:
                reason = (
                    f"{depot.show_day(day)} needs "
                    f"{counted(duties, f'{kind} driver'.strip())}{self._what()} and has {free} free"
                )
                short = Shortage(range(day, day + 1), duties - free, duties - free, reason)
                yield (
                    short._replace(remark=_ONE_A_DATE) if self._most_at_once(day) <= free else short
                )
        for window in self.slots.windows:
            yield from self._over_the_cap(window)
        yield from self._unchainable()

    def _most_at_once(self, day: int) -> int:
        today = self.own & (self.slots.day == day)
        starts, ends = np.sort(self.slots.start[today]), np.sort(self.slots.end[today])
        return int((np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")).max())

    def _over_the_cap(self, window: PeriodCap) -> Iterator[Shortage]:
        """By the number of duties, and then by their amount."""
        depot, amount, days = self.slots.depot, window.amount, window.days
        amounts, (most, further) = self.amounts(days, amount), self.most_duties(window)
        show = show_length if amount.is_time else "{:,}".format
        rule = window.rule
        if window.full != UNCAPPED and (amount.is_time or amount is DUTIES):
            rule += f" of {show(window.full)}"
        drivers = counted(len(most), "driver" if self.whole else "qualified driver")

        def reason(there_is: str, room: str) -> str:
            return (
                f"{depot.show_days(days)} there {there_is}"
                f"{self._what()}, and under {rule} the {drivers} can take at most {room}"
            )

        if (missing := len(amounts) - int(most.sum())) > 0:
            more = ceil_div(missing, further) if further else 0
            duties = there_are(len(amounts), "duty")
            yield Shortage(days, missing, more, reason(duties, f"{most.sum():,}"))
        total, caps = int(amounts.sum()), window.caps[self.members]
        room = int(np.minimum(caps, self.largest(amount)[days].sum(axis=0)).sum())
        if amount is not DUTIES and (excess := total - room) > 0:
            there_is = there_are(total, amount.name)
            if amount.is_time:
                there_is = f"is {show(total)} of {amount.name}"
            missing = int(np.searchsorted(np.cumsum(np.sort(amounts)[::-1]), excess)) + 1
            more = ceil_div(excess, window.full) if window.full else 0
            yield Shortage(days, missing, more, reason(there_is, show(room)))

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
        own = self.own & (slots.day >= depot.frozen_days - 1)  # earlier rests are past mending
        start, day, rested = slots.start[own], slots.day[own], slots.end[own] + slots.rules.rest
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
                        dict.fromkeys(depot.duties[d].label for d in slots.duty[own][busy & side])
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
        depot, longest = self.slots.depot, self.largest(WORK)
        duties, work = (
            [np.zeros(int(self.members.sum()), np.int64)],
            [np.zeros(int(self.members.sum()), np.int64)],
        )
        for day in range(depot.days):
            duties.append(duties[-1] + self.free[day])
            work.append(work[-1] + longest[day])
            for window in (each for each in self.slots.windows if each.days.stop == day + 1):
                most = self.most_duties(window)[0]
                best = np.cumsum(np.sort(longest[window.days], axis=0)[::-1], axis=0)
                room = np.where(most > 0, best[most - 1, np.arange(len(most))], 0)
                if window.amount is WORK:
                    room = np.minimum(room, window.caps[self.members])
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
        step = math.gcd(*(7 * self.slots.work).tolist()) or 1
        most_duties, most_work = self._totals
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
