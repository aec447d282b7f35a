"""Columns of dates, times and lengths. What a whole column shows settles how each cell is read."""

import datetime as dt
import statistics
from collections.abc import Callable, Iterable
from typing import Any

from mbap_plugin.core.errors import Fault
from mbap_plugin.core.wording import listed
from mbap_plugin.tables import dates, numbers, times
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.table import heading

_UNITS = {"minutes": times.MINUTE, "hours": times.HOUR}
_READINGS = _UNITS | {"fractions of a day": times.DAY}
_LEAST_SHARE_OF_SPAN = 0.1


def read_date_order(columns: Columns, *names: str) -> str | None:
    """Whether day or month comes first, as these columns or an earlier table show."""
    reader = columns.reader
    shown = {dates.shown_order(value) for value in columns.distinct_text(names)} - {None}
    if len(shown) > 1 and not reader.style.date_order:
        message = "has dates with the day first and dates with the month first; write them one way"
        reader.faults.append(Fault(message, columns.table.name, column=names[0]))
    order = reader.style.date_order or min(filter(None, shown), default=reader.date_order)
    reader.date_order = reader.date_order or order
    return order


def read_dates(columns: Columns, name: str, required: bool = True) -> list[dt.date | None]:
    order = read_date_order(columns, name)
    return columns.parse(name, lambda value: dates.parse_date(value, order), required)


def read_moments(
    columns: Columns, name: str, required: bool = True
) -> list[dt.datetime | int | None]:
    """Timestamps, or seconds since midnight."""
    order = read_date_order(columns, "start", "end")
    clock_time = clock_parser(columns, name)

    def read(value: Any) -> dt.datetime | int:
        if type(value) is dt.date and not times.is_excel_time(value):
            return dt.datetime.combine(value, dt.time())  # a workbook's timestamp at midnight
        return dates.parse_stamp(value, order) if dates.is_stamp(value) else clock_time(value)

    return columns.parse(name, read, required)


def clock_parser(columns: Columns, name: str) -> Callable[[Any], int]:
    """A bare 605 is 6:05. A bare 6 is 0:06 only beside longer numbers."""

    def digits(value: Any) -> str:
        text = id_key(value).removesuffix(".0")
        return text if text.isascii() and text.isdigit() and len(text) < 5 else ""

    bare = set(map(digits, columns.given(name))) - {""}
    if bare and not any(len(value) == 4 and value[0] == "0" for value in bare):
        columns.reader.notes.append(
            f"{columns.table.name}: in {name}, a time like 605 is read as 6:05."
        )

    def read(value: Any) -> int:
        if int(digits(value) or 0) and max(map(len, bare), default=0) < 3:
            raise ValueError(f'could be hours or minutes; write it as "{digits(value)}:00"')
        return times.parse_clock(value)

    return read


def read_lengths(
    columns: Columns, name: str, spans: Iterable[int | None] | None = None
) -> tuple[str, list[int | None]]:
    """The column that holds this length, and its seconds. `spans` may settle a missing unit."""
    present = [each for each in (name, *(f"{name}_{unit}" for unit in _UNITS)) if each in columns]
    if len(present) > 1:
        columns.refuse(present[-1], Fault(f"has {listed(present)}; keep one", columns.table.name))
    if not present:
        return name, [None] * columns.size
    column, number = present[0], columns.number_parser(present[0])
    header = heading(columns.table.frame.columns[columns.position[column]])
    unit = _UNITS.get(column.rpartition("_")[2]) or _UNITS.get(header.rpartition("_")[2])
    unit = unit or _unit_that_fits(columns, column, spans)

    def read(value: Any) -> int:
        if not numbers.is_number(value):
            return round(times.parse_length(value))
        if unit is None and number(value):
            raise ValueError(
                f'needs a unit: write it like "7:30" or "450min", or name the column '
                f"{name}_minutes or {name}_hours"
            )
        if abs(seconds := number(value) * (unit or 0)) > times.LONGEST:
            raise ValueError("is too long")
        return round(seconds)

    return column, columns.parse(column, read)


def _unit_that_fits(columns: Columns, name: str, spans: Iterable[int | None] | None) -> int | None:
    """The one reading under which no bare number passes its span, nor are most tiny."""
    number, values = columns.number_parser(name), columns.cells(name)
    if not any(map(numbers.is_number, columns.given(name))):
        return None
    try:
        pairs = {(v, span) for v, span in zip(values, spans or (), strict=False) if span and v}
        shares = [number(v) / span for v, span in pairs if numbers.is_number(v)]
    except (ValueError, TypeError):
        return None
    for word, unit in _READINGS.items() if shares else ():
        if max(shares) * unit <= 1.001 and statistics.median(shares) * unit >= _LEAST_SHARE_OF_SPAN:
            columns.reader.notes.append(
                f"{columns.table.name}: {name} is read as {word}, which alone fits."
            )
            return unit
    return None
