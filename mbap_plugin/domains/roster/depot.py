"""A rostering problem after reading. Times are seconds, and days count from the first."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from mbap_plugin.tables.dates import show_date

OFF = -1  # in place of a duty's number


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


class Absence(NamedTuple):
    """Either whole days, or a stretch of real time."""

    days: range
    start: int = 0
    end: int = 0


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
