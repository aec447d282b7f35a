"""Which dates are rostered, and on which of them each row of duties runs."""

import datetime as dt
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import MOST, check_size
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.shifts import own_dates
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.domains.roster.settings import Settings
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.dates import parse_weekday, parse_weekdays, show_date
from mbap_plugin.tables.time_columns import read_dates

_NO_SERVICE = ("none", "nothing", "no service", "closed", "off")


def read_horizon(
    problem: Settings, table: Columns, clock: WallClock, more_days: int = 0
) -> tuple[dt.date, int, list[list[dt.date]]]:
    """The first date, the number of days, and each row's dates among them."""
    check_size(
        "days", (problem.days or 0) + more_days, "days and look_ahead" if more_days else "days"
    )
    if "days" in table and "date" not in table:
        if problem.start is None:
            message = (
                f"{table.table.name} is by days of the week, so give the first date as start "
                "(--start), and the number of days as days (--days; the default is 7)"
            )
            today = dt.date.today()
            next_monday = today + dt.timedelta(7 - today.weekday())
            raise InputError(Fault(message, fix={"start": next_monday.isoformat()}))
        calendar = [
            problem.start + dt.timedelta(day) for day in range((problem.days or 7) + more_days)
        ]
        return problem.start, len(calendar), dates_among(problem, table, clock, calendar)
    if problem.look_ahead:
        message = (
            f"needs duties by days of the week, and {table.table.name} has dates. Roster the "
            "further dates too, and publish only the first"
        )
        raise InputError(Fault(message, "look_ahead"))
    premiums = map(str.casefold, (problem.pay or {}).get("premiums", ()))
    if problem.holidays is not None and {"holiday", "holidays"}.isdisjoint(premiums):
        unused = "holidays are not used, as the duties have dates of their own."
        table.reader.notes += [unused] if len(problem.holidays.frame) else problem.holidays.notes
    own = own_dates(table, clock)
    known = sorted(date for date in own if date is not None)
    if not known and problem.start is None:
        table.reader.raise_faults()
        raise InputError(f"{table.table.name} has no duties")
    first = problem.start or known[0]
    days = problem.days or max(1, ((known[-1] if known else first) - first).days + 1)
    if days > MOST["days"]:
        middle = known[len(known) // 2]
        stray = max(known[0], known[-1], key=lambda date: abs(date - middle))
        message = f"makes a horizon of {days:,} days from {first}, and the limit is {MOST['days']}"
        table.fault(own.index(stray), "date" if "date" in table else "start", message)
        table.reader.raise_faults()
    inside = {date: [date] if date and 0 <= (date - first).days < days else [] for date in set(own)}
    dates = [inside[date] for date in own]
    if outside := len(known) - sum(map(len, dates)):
        if outside == len(known):
            raise InputError(f"no duty falls in the {counted(days, 'day')} from {first}")
        table.reader.notes.append(f"Left out, as outside the horizon: {counted(outside, 'duty')}.")
    return first, days, dates


def dates_among(
    problem: Settings, table: Columns, clock: WallClock, calendar: list[dt.date]
) -> list[list[dt.date]]:
    """By row: on which of these dates it runs."""
    if "date" in table or "days" not in table:
        wanted = set(calendar)
        return [[date] if date in wanted and date else [] for date in own_dates(table, clock)]
    patterns = table.parse("days", parse_weekdays, required=True)
    weekdays = _weekdays(problem, table, calendar)
    runs = {each: [d for d in calendar if weekdays[d] in (each or ())] for each in set(patterns)}
    check_size("rows", sum(len(runs[each]) for each in patterns), "the duties, date by date")
    return [runs[each] for each in patterns]


def displaced_by_holidays(
    table: Columns, first: dt.date, days: int, dates: list[list[dt.date]]
) -> list[list[dt.date]]:
    """By row: the dates on which it would run, but for a holiday."""
    calendar = [first + dt.timedelta(day) for day in range(days)]
    patterns = [None] * table.size if "date" in table else table.parse("days", parse_weekdays)
    return [
        sorted({date for date in calendar if date.weekday() in pattern} - {*own}) if pattern else []
        for pattern, own in zip(patterns, dates, strict=True)
    ]


def _weekdays(problem: Settings, table: Columns, dates: list[dt.date]) -> dict[dt.date, int | None]:
    """The weekday whose duties each date runs, if any."""
    weekdays: dict[dt.date, int | None] = {date: date.weekday() for date in dates}
    if problem.holidays is None:
        return weekdays
    holidays = table.reader.open(problem.holidays, layouts.HOLIDAYS)
    rows = zip(
        read_dates(holidays, "date"), holidays.parse("runs", _runs, required=True), strict=True
    )
    served = {day for each in table.parse("days", parse_weekdays) for day in each or ()}
    seen, empty = dict[dt.date | None, tuple[int, int | None]](), []
    for row, (date, weekday) in enumerate(rows):
        if (earlier := seen.setdefault(date, (row, weekday)))[1] != weekday and date:
            holidays.fault(row, "date", f"runs another day in {holidays.row_name(earlier[0])}")
        elif date in weekdays:
            weekdays[date] = weekday
            empty += [show_date(date)] if weekday is not None and weekday not in served else []
    if empty:
        table.reader.notes.append(
            f"Nothing runs on {listed(empty)}, as the weekday given in holidays has no duties."
        )
    return weekdays


def _runs(value: Any) -> int | None:
    try:
        return None if str(value).casefold() in _NO_SERVICE else parse_weekday(value)
    except ValueError as error:
        raise ValueError(f'{error}, or "none"') from None
