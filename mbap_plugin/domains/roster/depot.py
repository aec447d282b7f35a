"""A rostering problem after reading. Times are seconds, and days count from the first."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from mbap_plugin.tables.dates import show_date
from mbap_plugin.tables.times import DAY, HOUR

OFF = -1  # in place of a duty's number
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

    @property
    def kind(self) -> str:
        return self.stated_kind or kind_by_time(self.clock_start, self.clock_end)


class Absence(NamedTuple):
    """Either whole days, or a stretch of real time."""

    days: range
    start: int = 0
    end: int = 0


class Request(NamedTuple):
    """A wish for one day: a duty by its key, a kind, or with neither the day off."""

    row: int
    day: int
    duty: str | None
    kind: str | None
    weight: float  # below 0 to avoid it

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
    rules: Mapping[str, int] = field(default_factory=dict)  # the driver's own values
    credit: int = 0
    absences: list[Absence] = field(default_factory=list)
    history: list[Duty] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)


class Booking(NamedTuple):
    """A driver on a duty, or `OFF`; both by their numbers in the depot."""

    driver: int
    day: int
    duty: int


@dataclass(frozen=True)
class Depot:
    first: dt.date
    days: int
    week_offset: int  # how many days of the first week lie before the horizon
    rules: Mapping[str, int]  # the values of those that are on
    allow_uncovered: bool
    duties: list[Duty]
    drivers: list[Driver]
    has_dates: bool  # whether the caller's table has a date column
    pins: list[Booking] = field(default_factory=list)  # frozen days are here too
    frozen_days: int = 0
    previous: list[Booking] | None = None
    notes: tuple[str, ...] = ()
    date_order: str | None = None  # as the tables have shown it
    comfort: Mapping[str, float] = field(default_factory=dict)  # the weights of measures in use
    tolerance: int = 0

    @cached_property
    def kinds(self) -> list[str]:
        """Those that the duties have: the usual ones in order of time, and then the depot's own."""
        present = dict.fromkeys(duty.kind for duty in self.duties)
        return list(dict.fromkeys([*(kind for kind in KINDS_BY_TIME if kind in present), *present]))

    def date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(day)

    def show_day(self, day: int) -> str:
        return show_date(self.date(day))

    def show_duty(self, duty: Duty) -> str:
        return f"{duty.label} on {self.show_day(duty.day)}"

    def week(self, day: int) -> int:
        return (day + self.week_offset) // 7

    @property
    def has_contracts(self) -> bool:
        return any(driver.contract is not None for driver in self.drivers)

    def contract_share(self, driver: Driver) -> Fraction:
        return Fraction((driver.contract or 0) * self.days, 7)

    def base_load(self, driver: Driver) -> Fraction:
        """A driver's load before any duty."""
        return driver.carry_in + driver.credit - self.contract_share(driver)
