"""The dates on which each service of a TODS feed runs."""

import datetime as dt
import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.domains.roster.reading.tods_feed import Feed
from mbap_plugin.tables import dates
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.table import Layout
from mbap_plugin.tables.time_columns import read_date_order, read_dates

_CALENDAR = Layout("calendar", ("service_id", *dates.WEEKDAYS, "start_date", "end_date"))
_EXCEPTIONS = Layout("calendar_dates", ("service_id", "date", "exception_type"))


@dataclass
class Service:
    """Its range is kept as a range, since feeds write 99991231 for no end."""

    first: dt.date = dt.date.max
    last: dt.date = dt.date.min
    weekdays: frozenset[int] = frozenset()
    exceptions: dict[dt.date, bool] = field(default_factory=dict)  # whether it runs on that date

    def dates(self, first: dt.date, last: dt.date) -> Iterator[dt.date]:
        """The dates that it runs on from `first` to `last`, in order."""
        days = range(max(first, self.first).toordinal(), min(last, self.last).toordinal() + 1)
        weekly = (
            date
            for date in map(dt.date.fromordinal, days if self.weekdays else ())
            if date.weekday() in self.weekdays and date not in self.exceptions
        )
        added = (date for date, runs in self.exceptions.items() if runs and first <= date <= last)
        return heapq.merge(weekly, sorted(added))

    def earliest(self) -> dt.date:
        return next(self.dates(dt.date.min, dt.date.max), dt.date.max)


def _choice(*choices: str) -> Any:
    def read(value: str) -> bool:
        if value not in choices:
            raise ValueError(f"must be {' or '.join(choices)}")
        return value == "1"

    return read


def _range_ends(table: Columns, name: str) -> list[dt.date | None]:
    """They may lie in any year."""
    order = read_date_order(table, name)

    def read(value: str) -> dt.date:
        try:
            return dt.date.fromisoformat(value)
        except ValueError:
            return dates.parse_date(value, order)

    return table.parse(name, read, required=True)


def read_services(feed: Feed, wanted: set[str]) -> dict[str, Service]:
    services: dict[str, Service] = {}
    if table := feed.open(_CALENDAR, ("service_id",)):
        flags = [table.parse(day, _choice("0", "1"), required=True) for day in dates.WEEKDAYS]
        ends = (_range_ends(table, name) for name in ("start_date", "end_date"))
        for row, (key, first, last) in enumerate(zip(table.ids("service_id"), *ends, strict=True)):
            if isinstance(key, str) and isinstance(first, dt.date) and isinstance(last, dt.date):
                weekdays = frozenset(day for day in range(7) if flags[day][row])
                services[key] = Service(first, last, weekdays)
    if table := feed.open(_EXCEPTIONS, ("service_id", "date")):
        added = table.parse("exception_type", _choice("1", "2"), required=True)
        rows = zip(table.ids("service_id"), read_dates(table, "date"), added, strict=True)
        for row, (key, date, adds) in enumerate(rows):
            # The feed's dates go with a deleted service. Those that a supplement gives are meant.
            supplied = table.table.place(row)[0].endswith("_supplement.txt")
            gone = key in feed.deleted[_CALENDAR.name] and not supplied
            if key and date and not gone:
                services.setdefault(key, Service()).exceptions[date] = bool(adds)
    feed.reader.raise_faults()
    for key in sorted(wanted):
        if key in feed.deleted[_CALENDAR.name] or key in feed.deleted[_EXCEPTIONS.name]:
            services.setdefault(key, Service())
        elif key not in services:
            raise InputError(
                f'{feed.path}: run_events.txt uses the service_id "{key}", which no calendar.txt, '
                "calendar_dates.txt or supplement gives dates for"
            )
    return {key: services[key] for key in sorted(wanted)}


def running_dates(
    services: dict[str, Service], start: dt.date | None, days: int | None
) -> dict[str, list[dt.date]]:
    """Each service's dates in the horizon, which by default is the calendars' whole range."""
    for key, service in services.items():
        if service.weekdays and start is None and service.first.year not in dates.YEARS:
            raise InputError(
                f'calendar.txt: the service "{key}" has no real start ({service.first}), so give '
                "the first date as start (--start)"
            )
        if service.weekdays and days is None and service.last.year not in dates.YEARS:
            raise InputError(
                f'calendar.txt: the service "{key}" has no end ({service.last}), so give the '
                "number of days as days (--days)"
            )
    first = start or min((each.earliest() for each in services.values()), default=dt.date.max)
    last = dt.date.max
    if days is not None:
        last = dt.date.fromordinal(max(1, min(first.toordinal() + days - 1, last.toordinal())))
    return {key: list(service.dates(first, last)) for key, service in services.items()}
