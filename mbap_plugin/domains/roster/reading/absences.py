"""Reads when drivers are away: on dates, on weekdays, or from one moment to another."""

import datetime as dt
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from mbap_plugin.core.sizes import MOST
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME, Absence, Bar, Depot
from mbap_plugin.domains.roster.reading import counts_as
from mbap_plugin.domains.roster.reading.people import driver_numbers, kinds, not_negative
from mbap_plugin.domains.roster.reading.size import is_to_be_solved
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables import dates
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_key, id_list, known_as
from mbap_plugin.tables.time_columns import clock_parser, read_date_order, read_dates
from mbap_plugin.tables.times import DAY

_NO_REST = ("paid", "work")
_WORKING_WEEK, _LOOK_BACK = 5, 371  # days
_TOO_LONG = "is for a day at most; give date and end_date, and each day's start and end as times"
_When = dt.date | int | None  # a date, a timestamp or a time of day
_Names = frozenset[str]


class _Row(NamedTuple):
    at: int
    date: dt.date | None
    start: _When
    end: _When
    end_date: dt.date | None
    weekdays: frozenset[int] | None


def read_absences(
    table: Columns, clock: WallClock, depot: Depot, duties: Columns, looks_back: bool
) -> None:
    """With `looks_back`, rows by weekday alone also hold before the horizon."""
    if (
        not {"date", "days"} & table.position.keys()
        and not {"start", "end_date"} <= table.position.keys()
    ):
        table.require(*(("start", "end") if "start" in table or "end" in table else ("date",)))
    numbers, credits = driver_numbers(table, depot), not_negative(table, "credit")
    faults = len(table.reader.faults)
    rows, reader = _rows(table), _Reader(table, clock, depot)
    only = _only_from(table, depot, duties)
    kinds_on = {(x.day, x.kind) for x in depot.duties} if "kind" in table else set()
    ways, reasons = table.parse("counts_as", counts_as.read_way), table.parse("reason", id_key)
    outside, seen, doubtful, unpaid = 0, dict[tuple[Any, ...], int](), [], []
    for row, number, credit in (
        zip(rows, numbers, credits, strict=True) if len(table.reader.faults) == faults else ()
    ):
        way, reason = ways[row.at], reasons[row.at]
        if only[row.at] and way in _NO_REST:
            table.fault(row.at, "counts_as", "is not for a row that bars only some duties")
            way = None
        row = _day_by_day(row) if way == "work" else row
        if number is None or not (absences := reader.absences(row, looks_back or way in _NO_REST)):
            continue
        if (earlier := seen.setdefault((number, *absences), row.at)) != row.at and credit:
            message = f"has this absence in {table.row_name(earlier)} too"
            table.fault(row.at, "driver", f"{message}, which would credit it twice")
        # A credit is shared evenly among an absence's days, or its hours.
        inside = sum(map(reader.share_inside, absences))
        is_endless = row.date is None and not isinstance(row.start, dt.date)
        share = inside if is_endless else inside / len(absences)
        driver, each = (
            depot.everyone[number],
            Fraction(credit or 0, 1 if is_endless else len(absences)),
        )
        if way == "work" and any(x.end - x.start > DAY for x in absences):
            table.fault(row.at, "counts_as", _TOO_LONG)
        elif way == "work":
            for absence in absences:
                work = None if credit is None else each
                counts_as.add_courses(table, depot, driver, absence, work, reason)
            continue
        if names := only[row.at]:
            driver.bars += [Bar(absence, *names) for absence in absences]
            if names[1] and (credit or not _has_any(absences, names[1], kinds_on)):
                doubtful.append(row.at)
        else:
            driver.absences += absences
            driver.reasons |= dict.fromkeys(absences, reason) if reason else {}
            unpaid += [driver] if credit is None and _is_long(absences, depot) else []
        for absence in absences if way == "paid" else ():
            driver.paid_leave += counts_as.paid_days(depot, absence, each)
        driver.credit += round((credit or 0) * share)
        driver.credits += [(absence, each) for absence in absences if each]
        outside += bool(credit) and share < 1 and not is_endless and not looks_back
    if outside:
        table.reader.notes.append(
            f"Only the share inside the horizon is credited for {counted(outside, 'absence')}."
        )
    if unpaid and is_to_be_solved():
        table.reader.notes.append(
            f"An absence has no credit, so the hours are made up on other days, for "
            f"{listed(dict.fromkeys(x.label for x in unpaid), 4)}. Give it a credit (0 if that is "
            "meant), or give a joiner or a leaver a start_date or an end_date."
        )
    if doubtful:
        table.reader.notes.append(
            f"{table.table.name} {listed(map(table.row_name, doubtful), 3)}: the driver is barred "
            "only from that kind of duty, and may take others. If kind is the reason for being "
            "away, rename the column."
        )


def _day_by_day(row: _Row) -> _Row:
    """The hours of a course are those of each of its dates."""
    has_hours = isinstance(row.start, int) and isinstance(row.end, int)
    is_unbroken = has_hours and row.date and row.end_date and row.weekdays is None
    return row._replace(weekdays=frozenset(range(7))) if is_unbroken else row


def _is_long(absences: list[Absence], depot: Depot) -> bool:
    """A working week or more in a row, with other days left to work."""
    lengths = (min(x.days.stop, depot.days) - max(x.days.start, 0) for x in absences)
    return _WORKING_WEEK <= max(lengths) < depot.days - 2


def _has_any(absences: list[Absence], of_kinds: _Names, kinds_on: set[tuple[int, str]]) -> bool:
    """Whether such a duty runs then. If there are only others, the kind may be a reason."""
    running = {kind for day, kind in kinds_on if any(day in each.days for each in absences)}
    return not running or not running.isdisjoint(of_kinds)


def _only_from(table: Columns, depot: Depot, duties: Columns) -> list[tuple[_Names, _Names] | None]:
    """By row: the duties and the kinds that it bars, or `None` for all.

    A cell that names neither, such as the kind "sick", is a late column's fault and bars all.
    It shows a column of reasons, in which "training" is one too.
    """
    if "duty" not in table and "kind" not in table:
        return [None] * table.size
    known_keys = set(filter(None, duties.ids("duty")))
    known_kinds = {*depot.kinds, *filter(None, kinds(duties))}
    known_kinds |= set(KINDS_BY_TIME if None in kinds(duties) else ())

    def names(known: set[str], what: str, spelt: Callable[[str], str], value: Any) -> _Names:
        whole = spelt(id_key(value))
        found = [whole] if whole in known else [spelt(each) for each in id_list(value)]
        if not known.issuperset(found):
            raise ValueError(f"is not a {what}, so the driver is away from every duty")
        return frozenset(found)

    read_keys = partial(names, known_keys, "duty", lambda key: known_as(key, known_keys))
    read_kinds = partial(names, known_kinds, "kind of duty", str.casefold)
    columns = table.parse("duty", read_keys), table.parse("kind", read_kinds)
    given = zip(table.cells("duty"), table.cells("kind"), strict=True)
    if any(columns[1]) and columns[1].count(None) > table.cells("kind").count(None):
        text = 'the column "kind" holds reasons, so each row that has one bars every duty'
        table.reader.notes.append(f"{table.table.name}: {text}.")
        columns = columns[0], [None] * table.size
    return [
        (keys or frozenset(), of_kinds or frozenset())
        if (keys or of_kinds) and [x is None for x in cells] == [keys is None, of_kinds is None]
        else None
        for keys, of_kinds, cells in zip(*columns, given, strict=True)
    ]


def _rows(table: Columns) -> list[_Row]:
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


class _Reader:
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
