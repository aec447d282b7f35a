"""The dates and times of a row of absence: on dates, on weekdays, or from one moment to another."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from mbap_plugin.core.sizes import MOST
from mbap_plugin.domains.roster.depot import Absence, Depot
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables import dates
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.time_columns import clock_parser, read_date_order, read_dates
from mbap_plugin.tables.times import DAY

_LOOK_BACK = 371  # days
_When = dt.date | int | None  # a date, a timestamp or a time of day


class _Row(NamedTuple):
    at: int
    date: dt.date | None
    start: _When
    end: _When
    end_date: dt.date | None
    weekdays: frozenset[int] | None


def day_by_day(row: _Row) -> _Row:
    """The hours of a course are those of each of its dates."""
    has_hours = isinstance(row.start, int) and isinstance(row.end, int)
    is_unbroken = has_hours and row.date and row.end_date and row.weekdays is None
    return row._replace(weekdays=frozenset(range(7))) if is_unbroken else row


def timed_rows(table: Columns) -> list[_Row]:
    order = read_date_order(table, "date", "start", "end", "end_date")

    def moments(name: str) -> list[_When]:
        clock_time = clock_parser(table, name)

        def one(value: Any) -> dt.date | int:
            if dates.NO_END.search(str(value)):
                return dates.LAST_DATE
            if dates.is_stamp(value):
                return dates.parse_stamp(value, order)
            short = len(str(value).removesuffix(".0")) < 5 or ":" in str(value)[:5]
            if short or isinstance(value, dt.time | dt.timedelta):
                return clock_time(value)
            return dates.parse_date(value, order)

        return table.parse(name, one)

    own = read_dates(table, "date", required=False)
    last = table.parse("end_date", partial(dates.parse_last_date, order=order))
    columns = own, moments("start"), moments("end"), last, table.parse("days", dates.parse_weekdays)
    return [_Row(at, *cells) for at, cells in enumerate(zip(*columns, strict=True))]


class AbsenceTimes:
    def __init__(self, table: Columns, clock: WallClock, depot: Depot) -> None:
        self._table, self._clock, self._depot = table, clock, depot
        # An offset from UTC means nothing beside duties that are in no zone.
        self._knows_offsets = clock.zone is not None or False not in clock.kinds
        zone = clock.zone.key if clock.zone else None
        self._horizon = WallClock(zone).span(depot.first, 0, depot.days * DAY)
        # A duty of the last night runs into a day beyond the horizon.
        self._reach = max([depot.days, *(x.day + -(-x.clock_end // DAY) for x in depot.duties)])

    def share_inside(self, absence: Absence) -> float:
        start, end = (absence.days.start, absence.days.stop) if absence.days else absence[1:]
        first, last = (0, self._depot.days) if absence.days else self._horizon[:2]
        return max(0, min(end, last) - max(start, first)) / (end - start)

    def absences(self, row: _Row, looks_back: bool) -> list[Absence]:
        given, row = row, self._with_plain_dates(row)
        if row.weekdays is not None and (weekly := list(self._weekly(row, looks_back))):
            self._note_narrowed(given)
            return weekly
        if row.weekdays is not None and row.date is None and not isinstance(row.start, dt.date):
            return []  # the horizon has no such day
        if row.weekdays is not None:
            self._table.fault(row.at, "days", "does not go with the dates and times of its row")
        return [absence] if (absence := self._unbroken(row)) else []

    def _note_narrowed(self, row: _Row) -> None:
        """Where a row with weekdays may well mean more days than it is read as."""
        name, notes = self._table.table.name, self._table.reader.notes
        if isinstance(row.start, dt.date) and row.start != row.end:
            notes.append(f"{name}: from start to end, only the weekdays in days are absences.")
        elif row.date is not None and row.end_date is None and "end_date" in self._table:
            notes.append(f"{name}: a row with days and a date, but no end_date, is that one date.")

    def _with_plain_dates(self, row: _Row) -> _Row:
        """Whole days come out as `date` and `end_date`, however they were given."""
        start, end = row.start, row.end
        if start is None and type(end) is dt.date:
            start = row.date
        if end is None and isinstance(start, dt.date):
            end = row.end_date
        if isinstance(start, dt.datetime) and self._are_dates(start, end):
            start = start.date()
            end = end.date() if isinstance(end, dt.datetime) else end
        if type(start) is dt.date and type(end) is dt.date and start <= end:
            return row._replace(date=start, start=None, end=None, end_date=end)
        if row.end_date is not None and row.date is not None and row.end_date < row.date:
            self._table.fault(row.at, "end_date", "is before the date")
            row = row._replace(end_date=None)
        return row._replace(start=start, end=end)

    def _are_dates(self, start: dt.datetime, end: _When) -> bool:
        """A frame holds dates as timestamps at midnight. With an offset they are exact."""
        if not isinstance(end, dt.datetime) or not start.time() == end.time() == dt.time():
            return False
        has_offset = start.tzinfo is not None and start.date() != end.date()
        if has_offset and not self._knows_offsets:
            self._table.reader.notes.append(
                f"{self._table.table.name}: two midnights are read as dates, both included. To "
                "have their offsets from UTC count, give timezone."
            )
        return not (has_offset and self._knows_offsets)

    def _weekly(self, row: _Row, looks_back: bool) -> Iterator[Absence]:
        """Between the row's dates, or else all through the horizon."""
        depot = self._depot
        days = range(-(row.start is not None), self._reach)  # a night may reach into the first day
        days = range(-_LOOK_BACK, days.stop) if looks_back else days
        if row.date is not None:
            first, last = ((x - depot.first).days for x in (row.date, row.end_date or row.date))
            days = range(max(first, -MOST["days"]), min(last + 1, 2 * MOST["days"]))
        elif row.end_date is not None:
            days = range(days.start, min(days.stop, (row.end_date - depot.first).days + 1))
        for date in map(depot.date, () if isinstance(row.start, dt.date) else days):
            once = row._replace(date=date, end_date=None)
            if date.weekday() in (row.weekdays or ()) and (absence := self._unbroken(once)):
                yield absence

    def _unbroken(self, row: _Row) -> Absence | None:
        _, date, start, end, end_date, _ = row
        if start is None and end is None and date is not None:
            first, last = ((x - self._depot.first).days for x in (date, end_date or date))
            return Absence(range(first, last + 1))
        if start is None or end is None or (date is None and isinstance(start, int)):
            message = "needs a date, days of the week, or a start and an end that say which day"
            self._table.fault(row.at, "driver", message)
            return None
        # A plain date beside a time is the whole of that day.
        is_backward = type(start) is type(end) is dt.date
        if not isinstance(start, dt.datetime | int):
            start = dt.datetime.combine(start, dt.time())
        if not isinstance(end, dt.datetime | int):
            end = dt.datetime.combine(end + dt.timedelta(1), dt.time())
        day = self._clock.date_of(start) if isinstance(start, dt.datetime) else date
        assert day is not None
        if isinstance(end, int) and end_date is not None:
            end += DAY * (end_date - day).days
        span = self._clock.span(day, start, end)
        if is_backward or span.end <= span.start:
            self._table.fault(row.at, "end", "is not after the start")
            return None
        return Absence(range(0), span.start, span.end)
