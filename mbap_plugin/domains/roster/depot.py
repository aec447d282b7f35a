"""A rostering problem after reading. Times are seconds, and days count from the first."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from mbap_plugin.tables.dates import show_date
from mbap_plugin.tables.times import DAY, HOUR

OFF = -1  # in place of a duty's number
NO_ROW = -1  # in place of a duty's row, if it stands for an absence
ALWAYS = range(-200_000, 200_000)  # days, beyond any date that is read
NOT_EMPLOYED = ("not yet started", "left")  # as reasons for being away
KINDS_BY_TIME = ("early", "day", "late", "night")


@lru_cache(maxsize=4096)
def kind_by_time(start: int, end: int) -> str:
    """A night has three hours or more between 23:00 and 06:00. Seconds count from midnight."""
    start, end = start % DAY, start % DAY + end - start
    nights = ((day * DAY - HOUR, day * DAY + 6 * HOUR) for day in range(end // DAY + 2))
    if sum(max(0, min(end, dawn) - max(start, dusk)) for dusk, dawn in nights) >= 3 * HOUR:
        return "night"
    if end > 20 * HOUR:
        return "late"
    return "early" if start < 8 * HOUR else "day"


class Duty(NamedTuple):
    """One duty on one date. `start` and `end` are real time; `clock_*` count from its midnight."""

    row: int
    key: str
    label: Any
    day: int
    start: int
    end: int
    work: int
    clock_start: int
    clock_end: int
    requires: frozenset[str] = frozenset()
    depot: str | None = None
    needed: int = 1
    stated_kind: str | None = None
    driving: int | None = None
    further_rows: tuple[int, ...] = ()  # of its other pieces
    service: str | None = None  # of a run from TODS
    priority: float = 1
    standby: bool = False
    open_cost: Fraction | None = None
    extra_cost: Fraction | None = None
    stated_pay: int | None = None  # paid time
    extras: int = 0  # only for the model: how many further drivers it has places for

    @property
    def paid(self) -> int:
        return self.work if self.stated_pay is None else self.stated_pay

    @property
    def kind(self) -> str:
        return self.stated_kind or kind_by_time(self.clock_start, self.clock_end)

    def by_row(self) -> list["Duty"]:
        """Itself, once for each of the caller's rows."""
        return [self, *(self._replace(row=row) for row in self.further_rows)]


def joined(duties: Sequence[Duty]) -> Duty:
    """Several of one date as one duty. Their work adds up, and rest counts from the last."""
    if len(duties) == 1:
        return duties[0]
    first, last = min(duties, key=lambda x: x.start), max(duties, key=lambda x: x.end)
    driving = [duty.work if duty.driving is None else duty.driving for duty in duties]
    return first._replace(
        end=last.end,
        clock_end=last.clock_end,
        work=sum(duty.work for duty in duties),
        driving=None if all(duty.driving is None for duty in duties) else sum(driving),
        stated_pay=sum(duty.paid for duty in duties),
        requires=first.requires.union(*(duty.requires for duty in duties)),
    )


class Absence(NamedTuple):
    """Either whole days, or a stretch of real time."""

    days: range
    start: int = 0
    end: int = 0


class Bar(NamedTuple):
    """An absence from some duties only: those with these keys, and those of these kinds."""

    when: Absence
    keys: frozenset[str]
    kinds: frozenset[str]


class PaidDay(NamedTuple):
    """What one date has of an absence that counts as paid."""

    day: int
    credit: int
    is_whole: bool


class Request(NamedTuple):
    """A wish for one day: a duty by its key, a kind, or with neither the day off."""

    row: int
    day: int
    duty: str | None
    kind: str | None
    weight: float  # below 0 to avoid it
    cost: Fraction | None = None  # without one, it is a matter of comfort

    @property
    def is_off(self) -> bool:
        return self.duty is None and self.kind is None


@dataclass
class Driver:
    key: str
    label: Any
    skills: frozenset[str] = frozenset()
    depot: str | None = None
    carry_in: int = 0
    contract: int | None = None
    rules: Mapping[str, Any] = field(default_factory=dict)  # the driver's own values
    credit: int = 0
    absences: list[Absence] = field(default_factory=list)
    history: list[Duty] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    credits: list[tuple[Absence, Fraction]] = field(default_factory=list)
    waives: frozenset[str] = frozenset()  # rules, or parts of one
    rate: Fraction | None = None
    name: str | None = None
    employed: range = ALWAYS  # the other days are among their absences
    reasons: dict[Absence, str] = field(default_factory=dict)
    paid_leave: list[PaidDay] = field(default_factory=list)
    # Absences that count as work, at most one a date. Those outside the horizon are history.
    courses: list[Duty] = field(default_factory=list)

    def days_employed(self, days: range) -> int:
        return len(range(max(days.start, self.employed.start), min(days.stop, self.employed.stop)))


class Pay(NamedTuple):
    """Rates are by the hour. Premiums are factors."""

    rate: Fraction  # of a driver who has none, as is the contract
    contract: int | None
    overtime: Fraction
    by_weekday: Mapping[int, Fraction]
    by_kind: Mapping[str, Fraction]
    by_day: Mapping[int, Fraction]  # for holidays


class CostTolerance(NamedTuple):
    """An amount, a share of the cost, and a share of the pay. Only one is not 0."""

    amount: Fraction = Fraction(0)
    of_cost: Fraction = Fraction(0)
    of_pay: Fraction = Fraction(0)


class Booking(NamedTuple):
    """A driver on a duty, or `OFF`; both by their numbers in the depot."""

    driver: int
    day: int
    duty: int


class Retainer(NamedTuple):
    """What it costs to take a driver off their published standby."""

    driver: int
    duty: Duty
    cost: Fraction
    unless: frozenset[str]  # they have one of these duties on its date, by their keys


@dataclass(frozen=True)
class Depot:
    first: dt.date
    days: int
    week_offset: int  # how many days of the first week lie before the horizon
    rules: Mapping[str, Any]  # the values of those that are on
    known: range  # the horizon, and the days beside it that the table of history covers
    allow_uncovered: bool
    duties: list[Duty]
    drivers: list[Driver]
    has_dates: bool  # whether the caller's table has a date column
    pins: list[Booking] = field(default_factory=list)
    frozen_days: int = 0  # the first so many stay as in `previous`, whatever they break
    previous: list[Booking] | None = None
    leavers: list[Driver] = field(default_factory=list)  # in `previous` alone
    notes: tuple[str, ...] = ()
    reading: Mapping[str, str] | None = None  # by table: which column served for what
    date_order: str | None = None  # as the tables have shown it
    comfort: Mapping[str, float] = field(default_factory=dict)  # the weights of measures in use
    tolerance: int = 0
    timezone: str | None = None
    # With `look_ahead`: the same depot over the further days too. Duties keep their numbers.
    longer: "Depot | None" = None
    days_ahead: int = 0  # in such a one: the last so many need only be coverable
    soft: Mapping[str, Fraction] = field(default_factory=dict)  # prices, by rule or part of one
    pay: Pay | None = None
    change_cost: Fraction | None = None
    cost_tolerance: CostTolerance = field(default_factory=CostTolerance)
    retainers: Sequence[Retainer] = ()
    codes: Mapping[str, str] = field(default_factory=dict)  # what a roster's cells may stand for

    @property
    def has_tolerance(self) -> bool:
        """On the cost."""
        given = self.cost_tolerance
        return bool(given.amount or given.of_cost or (given.of_pay and self.pay))

    @cached_property
    def is_priced(self) -> bool:
        prices = [
            *(price for duty in self.duties for price in (duty.open_cost, duty.extra_cost)),
            *(request.cost for driver in self.drivers for request in driver.requests),
        ]
        return bool(self.soft) or any(x is not None for x in (self.pay, self.change_cost, *prices))

    @property
    def planned(self) -> "Depot":
        """Over all the days that must be coverable."""
        return self.longer or self

    @cached_property
    def everyone(self) -> list[Driver]:
        """By the numbers that bookings use."""
        return [*self.drivers, *self.leavers]

    @cached_property
    def frozen(self) -> list[Booking]:
        return [booking for booking in self.previous or () if booking.day < self.frozen_days]

    @cached_property
    def kinds(self) -> list[str]:
        """Those that the duties have: the usual ones in order of time, and then the depot's own."""
        present = dict.fromkeys(duty.kind for duty in self.duties)
        return list(dict.fromkeys([*(kind for kind in KINDS_BY_TIME if kind in present), *present]))

    @cached_property
    def duties_by_day(self) -> dict[int, list[Duty]]:
        """With everyone's history, in order of days."""
        history = (duty for driver in self.drivers for duty in driver.history)
        in_order = sorted([*self.duties, *history], key=lambda duty: duty.day)
        return {day: list(duties) for day, duties in groupby(in_order, lambda duty: duty.day)}

    @cached_property
    def extent(self) -> range:
        """The horizon, out to the furthest days that add to anyone's hours."""
        leave = (each.day for driver in self.drivers for each in driver.paid_leave if each.credit)
        days = [0, self.days - 1, *self.duties_by_day, *leave]
        return range(min(days), max(days) + 1)

    def known_days(self, driver: Driver) -> range:
        """History tells of a driver's days off only on a side where it has a duty of theirs."""
        days = [0, *(duty.day for duty in driver.history if duty.day in self.known)]
        return range(
            self.known.start if min(days) < 0 else 0,
            self.known.stop if max(days) > 0 else self.days,
        )

    def is_absent(self, driver: Driver, day: int) -> bool:
        """For the whole of that date."""
        return any(
            day in days if days else start <= self.midnight(day) < self.midnight(day + 1) <= end
            for days, start, end in driver.absences
        )

    def noon(self, day: int) -> int:
        """A duty that runs through it takes the day, whatever its own date."""
        return self.midnight(day + 1) - 12 * HOUR

    def midnight(self, day: int) -> int:
        """The real time at which this day begins."""
        if self.timezone is not None:
            local = dt.datetime.combine(self.date(day), dt.time(), ZoneInfo(self.timezone))
            return round(local.timestamp())
        if not self._days_with_duties:
            return ((self.first - dt.date(1970, 1, 1)).days + day) * DAY
        # Times may carry offsets from UTC. The latest duty up to that day tells which applies.
        known = self._days_with_duties[max(0, bisect_right(self._days_with_duties, day) - 1)]
        duty = self.duties_by_day[known][0]
        return duty.start - duty.clock_start + (day - known) * DAY

    def clock(self, moment: int) -> tuple[int, int]:
        """The day of a real time, and its seconds by the clock."""
        if self.timezone is not None:
            local = dt.datetime.fromtimestamp(moment, ZoneInfo(self.timezone)).replace(tzinfo=None)
            since = local - dt.datetime.combine(self.first, dt.time())
            return since.days, since.seconds
        near = (moment - self.midnight(0)) // DAY
        days, seconds = divmod(moment - self.midnight(near), DAY)
        return near + days, seconds

    @cached_property
    def _days_with_duties(self) -> list[int]:
        return list(self.duties_by_day)

    def date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(day)

    def show_day(self, day: int) -> str:
        return show_date(self.date(day))

    def show_days(self, days: range) -> str:
        """To begin a sentence."""
        first, last = self.show_day(days[0]), self.show_day(days[-1])
        return f"From {first} to {last}" if len(days) > 1 else f"On {first}"

    def show_duty(self, duty: Duty) -> str:
        return f"{duty.label} on {self.show_day(duty.day)}"

    def week(self, day: int) -> int:
        return (day + self.week_offset) // 7

    def weeks(self) -> list[range]:
        """The days that the horizon has of each calendar week."""
        firsts = range(-self.week_offset, self.days, 7)
        return [range(max(0, first), min(self.days, first + 7)) for first in firsts]

    def credit(self, driver: Driver, days: range) -> int:
        """The part of their absences' credits that falls on these days."""
        total = Fraction(0)
        for (dates, start, end), credit in driver.credits:
            first, last = days.start, days.stop
            if dates:
                start, end = dates.start, dates.stop
            else:
                first, last = self.midnight(first), self.midnight(last)
            total += credit * max(0, min(end, last) - max(start, first)) / (end - start)
        return round(total)

    def premium(self, duty: Duty) -> Fraction:
        """The highest factor that fits."""
        pay = self.pay
        assert pay is not None
        fitting = pay.by_weekday.get(self.date(duty.day).weekday()), pay.by_kind.get(duty.kind)
        return max(each or Fraction(1) for each in (*fitting, pay.by_day.get(duty.day)))

    @property
    def has_contracts(self) -> bool:
        return any(driver.contract is not None for driver in self.drivers)

    def contract_share(self, driver: Driver) -> Fraction:
        return Fraction((driver.contract or 0) * driver.days_employed(range(self.days)), 7)

    def base_load(self, driver: Driver) -> Fraction:
        """A driver's load before any duty."""
        courses = sum(course.work for course in driver.courses)
        return driver.carry_in + driver.credit + courses - self.contract_share(driver)
