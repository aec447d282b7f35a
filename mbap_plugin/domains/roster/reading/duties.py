"""Reads the table of duties."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import MOST
from mbap_plugin.domains.roster.depot import Duty
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.costs import terms_by_row
from mbap_plugin.domains.roster.reading.day_types import lacking_days
from mbap_plugin.domains.roster.reading.people import depots, kinds, words
from mbap_plugin.domains.roster.reading.pieces import OR_PIECES, of_pieces
from mbap_plugin.domains.roster.reading.shifts import (
    Shift,
    longest_spans,
    read_driving,
    read_shifts,
)
from mbap_plugin.domains.roster.reading.tods_feed import NOTES_OF_FEED, UNCUT
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import WEEKDAYS
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.numbers import parse_number
from mbap_plugin.tables.table import Table, cells, heading


def open_duties(reader: TableReader, table: Table, unread: Collection[str] = ("paid",)) -> Columns:
    """If columns are missing, all that is missing is said at once."""
    reader.notes += table.frame.attrs.get(NOTES_OF_FEED, ())
    reader.unread = {*unread, *table.unread}
    no_days = lacking_days(table, reader.style.columns)
    try:
        columns = reader.open(table, layouts.DUTIES)
    except InputError as error:
        headings = set(map(heading, table.frame.columns))
        if "trip_id" in headings and headings & {"route_id", "stop_id"}:
            raise InputError(Fault(f"is a file of a GTFS feed. {UNCUT}", table.name)) from None
        raise InputError([*error.faults, *no_days]) from None
    if no_days:
        raise InputError([*reader.faults, *no_days])
    return columns


def _count(value: Any) -> int:
    number = parse_number(value)
    if not isinstance(number, int) or not 0 <= number <= MOST["drivers"]:
        raise ValueError(f"is not a whole number from 0 to {MOST['drivers']:,}")
    return number


def drivers_needed(table: Columns) -> list[int]:
    return [1 if count is None else count for count in table.parse("drivers_needed", _count)]


def read_duties(
    table: Columns,
    clock: WallClock,
    first: dt.date,
    dates: list[list[dt.date]],
    *,
    with_driving: bool,
    pieces: bool,
) -> list[Duty]:
    keys, labels, homes, stated = (
        table.ids("duty"),
        table.labels("duty"),
        depots(table),
        kinds(table),
    )
    requires, needed = table.parse("requires", words), drivers_needed(table)
    services = _services(table)
    nothing, origin = frozenset[str](), first.toordinal()
    shifts: Iterable[Shift] = read_shifts(table, clock, dates, pieces)
    # To hold them all costs a long table time, so it is done only here.
    held = list(shifts) if with_driving or table.headers.has("paid") else []
    shifts, terms = held or shifts, terms_by_row(table, longest_spans(table, held))
    driving = read_driving(table, held) if with_driving else [None] * table.size
    duties, repeats = list[Duty](), dict[int, list[Duty]]()  # repeats are by place in duties
    places: dict[int, dict[str, int]] = defaultdict(dict)
    for row, date, (start, end, clock_start, clock_end), work in shifts:
        if (key := keys[row]) is None:
            continue
        day = date.toordinal() - origin
        duty = Duty(
            row,
            key,
            labels[row],
            day,
            start,
            end,
            work,
            clock_start,
            clock_end,
            requires[row] or nothing,
            homes[row],
            needed[row],
            stated[row],
            driving[row],
            (),
            services[row],
            **terms[row],
        )
        if (at := places[day].setdefault(key, len(duties))) == len(duties):
            duties.append(duty)
        else:
            repeats.setdefault(at, [duties[at]]).append(duty)
    is_weekly = "days" in table and "date" not in table
    if pieces:
        for at, parts in repeats.items():
            duties[at] = of_pieces(table, parts)
        table.headers.remark += "; " * bool(table.headers.remark) + "a duty's rows add up"
    else:
        _refuse_repeats(table, list(repeats.values()), first, is_weekly)
    return sorted(duties, key=lambda duty: duty.day) if is_weekly else duties


def _services(table: Columns) -> Sequence[str | None]:
    at, run_at = (table.table.find(name, {}) for name in ("service_id", "run_id"))
    if at is None or run_at is None:
        return [None] * table.size
    return [None if x is None else id_key(x) for x in cells(table.table.column(at))]


def with_cancelled(duties: list[Duty], cancelled: list[Duty]) -> list[Duty]:
    """They need no driver, but a previous roster may name them."""
    running = {(duty.day, duty.key) for duty in duties}
    added = [
        duty._replace(needed=0, extra_cost=None)
        for duty in cancelled
        if (duty.day, duty.key) not in running
    ]
    return sorted([*duties, *added], key=lambda duty: duty.day) if added else duties


def _refuse_repeats(
    table: Columns, repeats: list[list[Duty]], first: dt.date, is_weekly: bool
) -> None:
    """Each row once. Split duties are one fault in all, as one setting mends them."""
    pairs = {duty.row: (each[0], duty) for each in reversed(repeats) for duty in each[1:]}
    offered = False
    for row, (earlier, duty) in sorted(pairs.items()):
        date = first + dt.timedelta(duty.day)
        when = WEEKDAYS[date.weekday()].title() if is_weekly else date
        message = f"on {when} is already in {table.row_name(earlier.row)}"
        if earlier.start < duty.end and duty.start < earlier.end:
            advice = "; give it another id, or keep one row and set its drivers_needed"
            table.fault(row, "duty", message + advice)
        elif not offered:
            table.fault(row, "duty", message + OR_PIECES, pieces=True)
            offered = True
