"""The dates on which each service of a TODS feed runs."""

import datetime as dt
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.domains.roster.tods_feed import Feed
from mbap_plugin.tables import dates
from mbap_plugin.tables.table import Layout

_CALENDAR = Layout("calendar", ("service_id", *dates.WEEKDAYS, "start_date", "end_date"))
_EXCEPTIONS = Layout("calendar_dates", ("service_id", "date", "exception_type"))


def _choice(*choices: str) -> Any:
    def read(value: str) -> bool:
        if value not in choices:
            raise ValueError(f"must be {' or '.join(choices)}")
        return value == "1"

    return read


def read_services(feed: Feed, wanted: set[str]) -> dict[str, set[dt.date]]:
    services: dict[str, set[dt.date]] = {}
    if table := feed.open(_CALENDAR, ("service_id",)):
        flags = [table.parse(day, _choice("0", "1"), required=True) for day in dates.WEEKDAYS]
        rows = zip(
            table.ids("service_id"), table.dates("start_date"), table.dates("end_date"), strict=True
        )
        for row, (service, first, last) in enumerate(rows):
            if service in wanted and first and last:
                span = (first + dt.timedelta(day) for day in range((last - first).days + 1))
                services[service] = {date for date in span if flags[date.weekday()][row]}
    if table := feed.open(_EXCEPTIONS, ("service_id", "date")):
        added = table.parse("exception_type", _choice("1", "2"), required=True)
        for service, date, adds in zip(
            table.ids("service_id"), table.dates("date"), added, strict=True
        ):
            if service in wanted and date:
                each = services.setdefault(service, set())
                (each.add if adds else each.discard)(date)
    feed.intake.raise_faults()
    for service in sorted(wanted - set(services)):
        raise InputError(
            f'{feed.path}: run_events.txt uses the service_id "{service}", which no calendar.txt, '
            "calendar_dates.txt or supplement gives dates for"
        )
    return services


def first_date(start: Any, order: str | None, services: dict[str, set[dt.date]]) -> dt.date:
    try:
        earliest = min((min(each) for each in services.values() if each), default=dt.date.min)
        return earliest if start is None else dates.parse_date(start, order)
    except ValueError as error:
        raise InputError(f'start: "{start}" {error}') from None


def within(running: set[dt.date], first: dt.date, days: int | None) -> list[dt.date]:
    return [
        date for date in running if date >= first and (days is None or (date - first).days < days)
    ]
