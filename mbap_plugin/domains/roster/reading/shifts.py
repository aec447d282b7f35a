"""Reads when the rows of duties and of history start and end, and how much of that is work."""

import datetime as dt
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.reading.wall_clock import Moment, Span, WallClock
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.dates import is_stamp
from mbap_plugin.tables.time_columns import read_dates, read_lengths, read_moments
from mbap_plugin.tables.times import DAY, HOUR, LATEST_CLOCK, show_length

_LONGEST_DUTY = 7 * DAY
_DUMMY_DATE = 60  # days from the row's own, at least
_OR_PAID = ". Paid time that may pass the span is the column paid, and not work"
_OWN_WORK = ". Give each piece its own work, as the rows add up; or leave it blank"

_Moments = list[Moment | None]


class Shift(NamedTuple):
    row: int
    date: dt.date
    span: Span
    work: int


class _Piece(NamedTuple):
    number: str
    start: Moment
    end: Moment


def read_shifts(
    table: Columns,
    clock: WallClock,
    dates: Sequence[Sequence[dt.date]],
    are_pieces: bool = False,
    *,
    untimed: Container[int] = (),
) -> Iterator[Shift]:
    """The start, end and work of each row on each of its dates. The `untimed` rows have none."""
    for name in ("start", "end") if untimed else ():
        for row, cell in enumerate(table.cells(name)):
            if cell is None and row not in untimed:
                table.fault(row, name, "is empty")
    starts, ends, pieces = (
        read_moments(table, "start", required=not untimed),
        read_moments(table, "end", required=not untimed),
        _numbered_pieces(table),
    )
    starts, ends = _without_dummy_dates(table, starts, ends, dates)
    if clock.day_starts:
        starts = [x + DAY if isinstance(x, int) and x < clock.day_starts else x for x in starts]

    def place(row: int, date: dt.date) -> tuple[Span, int]:
        """With its work, unless a column gives that."""
        span = clock.span(date, starts[row] or 0, ends[row] or 0)
        if row in pieces and span.start < span.end:
            return _with_pieces(table, row, clock, date, span, pieces[row])
        return span, span.end - span.start

    if None in starts or None in ends:  # untimed, or at fault already
        dates = [
            () if None in times else own for own, *times in zip(dates, starts, ends, strict=True)
        ]
    longest = (
        max((place(row, date)[0].longest for date in own), default=None)
        for row, own in enumerate(dates)
    )
    column, works = read_lengths(table, "work", longest)
    timed = [work for row, work in enumerate(works) if row not in untimed] if untimed else works
    table.headers.remark = _source_of_work(table, timed, bool(pieces))
    for row, (work, own) in enumerate(zip(works, dates, strict=True)):
        for date in own:
            span, worked = place(row, date)
            start, end, clock_start, clock_end = span
            if end <= start:
                table.fault(row, "end", _why_no_length(span))
            elif clock_end - clock_start > _LONGEST_DUTY:
                table.fault(row, "end", "is more than 7 days after the start")
            elif not -HOUR <= clock_start <= LATEST_CLOCK:
                table.fault(row, "start", f"does not belong to the row's date, {date}")
            elif work is not None and work < 0:
                table.fault(row, column, "is negative")
            elif work is not None and work > end - start and work > span.longest:
                message = f"is longer than the span of {show_length(span.longest)}"
                table.fault(row, column, message + (_OWN_WORK if are_pieces else _OR_PAID))
            else:
                yield Shift(row, date, span, worked if work is None else work)
                continue
            break


def _without_dummy_dates(
    table: Columns, starts: _Moments, ends: _Moments, dates: Sequence[Sequence[dt.date]]
) -> tuple[_Moments, _Moments]:
    """A database keeps a time of day on some date. It may put those after midnight on the next."""
    first = next(iter(starts), None)
    if not isinstance(first, dt.datetime) or not {"date", "days"} & table.position.keys():
        return starts, ends
    pairs = [(x, own) for x, own in zip(starts, dates, strict=True) if isinstance(x, dt.datetime)]
    base, last = min(x.date() for x, _ in pairs), max(x.date() for x, _ in pairs)
    gaps = [abs((x.date() - date).days) for x, own in pairs for date in own]
    is_far = bool(gaps) and min(gaps) >= _DUMMY_DATE and (last - base).days <= 1
    is_weekly = "date" not in table and max(gaps, default=0) > 2  # on which it would be refused
    if not (is_far or is_weekly):
        return starts, ends
    earliest = min(x.time() for x, _ in pairs if x.date() == base)
    runs_on = (last - base).days == 1 and all(
        x.time() < earliest for x, _ in pairs if x.date() > base
    )

    def by_the_clock(moment: Moment | None, start: Moment | None) -> Moment | None:
        if not isinstance(moment, dt.datetime) or not isinstance(start, dt.datetime):
            return moment
        midnight = dt.datetime.combine(base if runs_on else start.date(), dt.time())
        return round((moment.replace(tzinfo=None) - midnight).total_seconds())

    table.reader.notes.append(
        f"{table.table.name}: start and end are read as times of day, as their date, such as "
        f"{base}, is not that of the duty."
    )
    return list(map(by_the_clock, starts, starts)), list(map(by_the_clock, ends, starts))


def _why_no_length(span: Span) -> str:
    if span.end < span.start:
        return "is before its start"
    whole_day = span.clock_end + DAY
    advice = f"; for 24 hours, write {show_length(whole_day)}" if whole_day <= LATEST_CLOCK else ""
    return f"leaves the duty no length{advice}"


def _source_of_work(table: Columns, works: list[int | None], has_pieces: bool) -> str:
    otherwise = "the sum of the pieces" if has_pieces else "end less start"
    if not table.headers.has("work"):
        return f"work is {otherwise}" if "start" in table else ""
    blank = works.count(None)
    return f"work is {otherwise} in {counted(blank, 'row')} where it is blank" if blank else ""


def _numbered_pieces(table: Columns) -> dict[int, list[_Piece]]:
    """By row, from columns such as `start2` and `end2`."""
    pieces: dict[int, list[_Piece]] = {}
    for number in (name[5:] for name in table.position if name[:-1] == "start"):
        names = f"start{number}", f"end{number}"
        times = zip(*(read_moments(table, name, required=False) for name in names), strict=True)
        for row, (start, end) in enumerate(times):
            if start is not None and end is not None and start != end:  # 0:00 to 0:00 is none
                pieces.setdefault(row, []).append(_Piece(number, start, end))
            elif start != end and None in (cells := [table.cells(name)[row] for name in names]):
                lacking = cells.index(None)
                table.fault(row, names[1 - lacking], f"has no {names[lacking]}")
    return pieces


def _with_pieces(
    table: Columns, row: int, clock: WallClock, date: dt.date, own: Span, pieces: list[_Piece]
) -> tuple[Span, int]:
    """`own` is the first piece. But where pieces from 1 lie within it, it is the whole duty."""

    def placed(piece: _Piece, after: Span) -> Span:
        _, start, end = piece
        if isinstance(start, int) and start < after.clock_start:
            start += DAY
        return clock.span(date, start, end)

    is_whole = pieces[0].number == "1" and placed(pieces[0], own).end <= own.end
    spans, latest = [] if is_whole else [own], own.end if is_whole else own.start + DAY
    for piece in pieces:
        span = placed(piece, (spans or [own])[-1])
        if (spans[-1].end if spans else own.start) <= span.start < span.end <= latest:
            spans.append(span)
        else:
            message = "does not begin a piece that follows the one before, within the duty's day"
            table.fault(row, f"start{piece.number}", message)
    if is_whole and len(spans) < 2:  # no split duty, so the rest of its span is no unpaid gap
        return own, own.end - own.start
    whole = own if is_whole else own._replace(end=spans[-1].end, clock_end=spans[-1].clock_end)
    return whole, sum(span.end - span.start for span in spans)


def own_dates(table: Columns, clock: WallClock) -> list[dt.date | None]:
    """Each row's `date`, or else the date of the timestamp in `start`."""
    early = dt.timedelta(seconds=clock.day_starts)
    if "date" in table:
        return _dates_or_stamps(table, clock, early)
    starts = read_moments(table, "start")
    if not all(isinstance(start, dt.datetime | None) for start in starts):
        table.require("date", otherwise=", and its start is not a full timestamp")
    return [clock.date_of(x - early) if isinstance(x, dt.datetime) else None for x in starts]


def _dates_or_stamps(table: Columns, clock: WallClock, early: dt.timedelta) -> list[dt.date | None]:
    """Of several tables that were joined, some may have had no column date."""
    blank = [row for row, cell in enumerate(table.cells("date")) if cell is None]
    if not blank or not all(is_stamp(table.cells("start")[row]) for row in blank):
        return read_dates(table, "date")
    pairs = zip(read_dates(table, "date", False), read_moments(table, "start", False), strict=True)
    return [
        date or (clock.date_of(x - early) if isinstance(x, dt.datetime) else None)
        for date, x in pairs
    ]


def longest_spans(table: Columns, shifts: Sequence[Shift]) -> list[int | None]:
    """By row."""
    spans: list[int | None] = [None] * table.size
    for shift in shifts:
        spans[shift.row] = max(spans[shift.row] or 0, shift.span.longest)
    return spans


def read_driving(table: Columns, shifts: Sequence[Shift]) -> list[int | None]:
    """By row. It is read only while a rule caps it, so that any other table may have the column."""
    spans = longest_spans(table, shifts)
    column, lengths = read_lengths(table, "driving", spans)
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
