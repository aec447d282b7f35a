"""What a rule's check looks at. No statement may use it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import NO_ROW, Depot, Driver, Duty
from mbap_plugin.tables.times import HOUR, show_length

_PAID_LEAVE = Duty(NO_ROW, "\0", "paid leave", 0, 0, 0, 0, 0, 0)  # no duty has its key


class Run(NamedTuple):
    days: range
    is_whole: bool  # neither absence nor the end of what is known cuts it


class Line:
    """One driver's line of a roster: `duties` are in order of time, and include history.

    `rules` are this driver's values of the rule in hand, and of those that it reads.
    """

    def __init__(self, depot: Depot, driver: Driver, rostered: list[Duty]) -> None:
        self.depot, self.driver = depot, driver
        self.rules: Mapping[str, Any] = {}
        self.duties = sorted([*driver.history, *rostered], key=lambda duty: (duty.day, duty.start))

    def under(self, rules: Mapping[str, Any]) -> "Line":
        line = copy(self)
        line.rules = rules
        return line

    def with_paid_leave(self, *, whole_dates: bool = False) -> "Line":
        """Each date of it is a duty of the past: those with a credit, or else the whole ones."""
        if not (leave := self.driver.paid_leave):
            return self
        added = [_PAID_LEAVE._replace(day=x.day, work=x.credit) for x in leave if x.credit]
        if whole_dates:
            days = {x.day for x in leave if x.is_whole} - {x.day for x in self.past(self.duties)}
            added = [_PAID_LEAVE._replace(day=day) for day in days]
        own = [duty for duty in self.duties if 0 <= duty.day < self.depot.days]
        return Line(self.depot, self.driver, [*own, *added]).under(self.rules)

    @property
    def history_alone(self) -> "Line":
        """What history and frozen days break alone is past mending, and is not reported."""
        frozen = [duty for duty in self.duties if 0 <= duty.day < self.depot.frozen_days]
        return Line(self.depot, self.driver, frozen).under(self.rules)

    def past(self, duties: Iterable[Duty]) -> list[Duty]:
        """Those that are not `rostered`."""
        first, stop = self.depot.frozen_days, self.depot.days
        return [x for x in duties if not first <= x.day < stop or x.key == _PAID_LEAVE.key]

    def added_beyond(self, most: int, duties: list[Duty], amount: Callable[[Duty], int]) -> int:
        return sum(map(amount, duties)) - max(most, sum(map(amount, self.past(duties))))

    def stretches_in(self, days: range, length: int) -> int:
        """How many of this length lie within these days, and touch the horizon."""
        firsts = range(days.start, days.stop - length + 1)
        return sum(self.touches_horizon(first, first + length - 1) for first in firsts)

    def rostered(self, duties: Iterable[Duty]) -> list[Duty]:
        """Those in the horizon. A frozen day counts as history, here and in all that follows."""
        first, stop = self.depot.frozen_days, self.depot.days
        return [x for x in duties if first <= x.day < stop and x.key != _PAID_LEAVE.key]

    def touches_horizon(self, first: int, last: int) -> bool:
        return max(first, self.depot.frozen_days) <= min(last, self.depot.days - 1)

    def successions(self) -> Iterator[tuple[Duty, Duty]]:
        """Each duty and the next, unless both are history."""
        return (pair for pair in pairwise(self.duties) if self.rostered(pair))

    @cached_property
    def by_day(self) -> dict[int, Duty]:
        return {duty.day: duty for duty in self.duties}

    @cached_property
    def in_horizon(self) -> list[Duty]:
        """With those of frozen days, and without those of `look_ahead`."""
        return [x for x in self.duties if 0 <= x.day < self.depot.days - self.depot.days_ahead]

    @cached_property
    def weeks(self) -> dict[int, list[Duty]]:
        """By calendar week; the horizon starts in week 0."""
        weeks = defaultdict(list)
        for duty in self.duties:
            weeks[self.depot.week(duty.day)].append(duty)
        return dict(weeks)

    def runs(self, belongs: Callable[[Duty | None], bool]) -> Iterator[Run]:
        """Of the known days whose duty, or lack of one, `belongs`. An absent day never does."""

        def sort(day: int) -> bool | None:
            if day not in self.by_day and self.depot.is_absent(self.driver, day):
                return None
            return belongs(self.by_day.get(day))

        sorts = {day: sort(day) for day in self.depot.known_days(self.driver)}
        for wanted, group in groupby(sorts, sorts.get):
            days = list(group)
            if wanted:
                beside = (sorts.get(days[0] - 1), sorts.get(days[-1] + 1))
                yield Run(range(days[0], days[-1] + 1), None not in beside)

    def runs_shorter_than(
        self, least: int, belongs: Callable[[Duty | None], bool]
    ) -> Iterator[range]:
        """A run in history counts if a day of the horizon could have made it longer."""
        for days, is_whole in self.runs(belongs):
            if is_whole and len(days) < least and self.touches_horizon(days[0] - 1, days.stop):
                yield days

    def sums_over(
        self, most: int, amount: Callable[[Duty], int], weeks: int
    ) -> Iterator[tuple[Duty, str, str, Fraction]]:
        """Where calendar weeks in a row hold too much: the last duty that adds, the sum, when,
        and by how many hours.
        """
        for first in range(1 - weeks, self.depot.week(self.depot.days - 1) + 1):
            duties = [x for week in range(first, first + weeks) for x in self.weeks.get(week, ())]
            total = sum(map(amount, duties))
            if total > most and (adding := list(filter(amount, self.rostered(duties)))):
                over = hours(self.added_beyond(most, duties, amount))
                yield (
                    adding[-1],
                    show_length(total) + leave_among(duties),
                    self.show_week(first),
                    over,
                )

    def point_at(self, day: int) -> Duty | int:
        """The nearest day of the horizon, or its duty."""
        day = min(max(day, 0), self.depot.days - 1)
        return self.by_day.get(day, day)

    def show_week(self, week: int) -> str:
        return f"from {self.depot.show_day(7 * week - self.depot.week_offset)}"

    def show_run(self, days: range, noun: str = "day") -> str:
        return f"{counted(len(days), noun)} in a row from {self.depot.show_day(days[0])}"

    def short_rest(self, before: Duty, after: Duty, least: int) -> tuple[Duty, str, Fraction]:
        short = hours(least - (after.start - before.end))
        return self.rostered([before, after])[-1], self.show_rest(before, after), short

    def show_rest(self, before: Duty, after: Duty) -> str:
        between = f"{self.depot.show_duty(before)} and {self.depot.show_duty(after)}"
        return f"rests {show_length(after.start - before.end)} between {between}"


def leave_among(duties: Iterable[Duty]) -> str:
    """Words to follow their sum."""
    return ", paid leave included," * any(duty.key == _PAID_LEAVE.key for duty in duties)


def hours(seconds: int) -> Fraction:
    return Fraction(seconds, HOUR)


def driving(duty: Duty) -> int:
    """Where it is not given, all the work is taken as driving."""
    return duty.driving if duty.driving is not None else duty.work
