"""From dates and clock times to real time."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from mbap_plugin.core.wording import counted
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.times import DAY, HOUR, LATEST_CLOCK, show_length

_LONGEST_DUTY = 7 * DAY
_EPOCH = dt.datetime(1970, 1, 1)
_EPOCH_DAY = _EPOCH.toordinal()

Moment = dt.datetime | int  # a timestamp, or seconds since a date's midnight


class Span(NamedTuple):
    start: int
    end: int
    clock_start: int
    clock_end: int

    @property
    def longest(self) -> int:
        """By the clock or in real time, whichever is more: pay often goes by the clock."""
        return max(self.end - self.start, self.clock_end - self.clock_start)


class WallClock:
    """When the clocks change, a time that is skipped is read as if they had not yet. A time that
    comes twice is the first for a start and the second for an end, which leaves the least rest.
    """

    def __init__(self, timezone: str | None) -> None:
        self.zone = ZoneInfo(timezone) if timezone else None
        self.kinds: set[bool] = set()  # whether the times met so far carry an offset

    def date_of(self, stamp: dt.datetime) -> dt.date:
        return (stamp.astimezone(self.zone) if stamp.tzinfo and self.zone else stamp).date()

    def span(self, date: dt.date, start: Moment, end: Moment) -> Span:
        if self.zone is None and isinstance(start, int) and isinstance(end, int):  # the usual case
            origin, end = (date.toordinal() - _EPOCH_DAY) * DAY, end + DAY * (end < start)
            self.kinds.add(False)
            return Span(origin + start, origin + end, start, end)
        midnight = dt.datetime.combine(date, dt.time())
        real_start, clock_start = self._place(midnight, start, fold=0)
        if isinstance(end, int) and end < clock_start:
            end += DAY
        real_end, clock_end = self._place(midnight, end, fold=1)
        return Span(real_start, real_end, clock_start, clock_end)

    def _place(self, midnight: dt.datetime, moment: Moment, fold: int) -> tuple[int, int]:
        local = midnight + dt.timedelta(seconds=moment) if isinstance(moment, int) else moment
        self.kinds.add(local.tzinfo is not None)
        if local.tzinfo is not None:
            real = local.timestamp()
            local = (local.astimezone(self.zone) if self.zone else local).replace(tzinfo=None)
        elif self.zone is not None:
            first, second = (local.replace(tzinfo=self.zone, fold=f).timestamp() for f in (0, 1))
            real = max(first, second) if fold else first
        else:
            real = (local - _EPOCH).total_seconds()
        return round(real), round((local - midnight).total_seconds())

    @property
    def mixed(self) -> bool:
        """Whether times with and without an offset were met, and nothing relates them."""
        return self.zone is None and len(self.kinds) > 1


class Shift(NamedTuple):
    row: int
    date: dt.date
    span: Span
    work: int


def read_shifts(
    table: Columns, clock: WallClock, dates: Sequence[Sequence[dt.date]]
) -> Iterator[Shift]:
    """The start, end and work of each row on each of its dates."""
    times = list(zip(table.moments("start"), table.moments("end"), strict=True))

    def spans(row: int) -> list[Span]:
        start, end = times[row]
        return (
            []
            if start is None or end is None
            else [clock.span(date, start, end) for date in dates[row]]
        )

    longest = (
        max((span.longest for span in spans(row)), default=None) for row in range(table.size)
    )
    column, works = table.lengths("work", longest)
    for row, work in enumerate(works):
        for date, span in zip(dates[row], spans(row), strict=False):
            if span.end <= span.start:
                problem = (
                    "leaves the duty no length" if span.end == span.start else "is before its start"
                )
                table.fault(row, "end", problem)
            elif span.clock_end - span.clock_start > _LONGEST_DUTY:
                table.fault(row, "end", "is more than 7 days after the start")
            elif not -HOUR <= span.clock_start <= LATEST_CLOCK:
                table.fault(row, "start", f"does not belong to the row's date, {date}")
            elif work is not None and work < 0:
                table.fault(row, column, "is negative")
            elif work is not None and work > span.end - span.start and work > span.longest:
                table.fault(row, column, f"is longer than the span of {show_length(span.longest)}")
            else:
                yield Shift(row, date, span, span.end - span.start if work is None else work)
                continue
            break


def own_dates(table: Columns, clock: WallClock) -> list[dt.date | None]:
    """Each row's `date`, or else the date of the timestamp in `start`."""
    if "date" in table:
        return table.dates("date")
    starts = table.moments("start")
    if not all(isinstance(start, dt.datetime | None) for start in starts):
        weekly = ' or "days"' if "duty" in table else ""
        table.require("date", otherwise=f"{weekly}, and its start is not a full timestamp")
    return [clock.date_of(start) if isinstance(start, dt.datetime) else None for start in starts]


def read_driving(table: Columns, shifts: Sequence[Shift]) -> list[int | None]:
    """By row. It is read only while a rule caps it, so that any other table may have the column."""
    spans: list[int | None] = [None] * table.size
    for shift in shifts:
        spans[shift.row] = max(spans[shift.row] or 0, shift.span.longest)
    column, lengths = table.lengths("driving", spans)
    for row, (driving, span) in enumerate(zip(lengths, spans, strict=True)):
        if driving is not None and driving < 0:
            table.fault(row, column, "is negative")
        elif driving is not None and span is not None and driving > span:
            table.fault(row, column, f"is longer than the span of {show_length(span)}")
    if over := {shift.row for shift in shifts if (lengths[shift.row] or 0) > shift.work}:
        rows = f"{counted(len(over), 'row')}, first in {table.row_name(min(over))}"
        table.reader.notes.append(f"{table.table.name}: driving is more than work in {rows}.")
    if blank := len({shift.row for shift in shifts if lengths[shift.row] is None}):
        why = "as it has no column driving"
        if column in table:
            why = f"in {counted(blank, 'row')} where driving is blank"
        table.reader.notes.append(f"{table.table.name}: all work is taken as driving, {why}.")
    return lengths
