"""Turns a roster with a column for each day into rows of driver, date and duty."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.codes import usual_meaning
from mbap_plugin.domains.roster.reading.layouts import ROSTER
from mbap_plugin.tables import clues
from mbap_plugin.tables.calendar_grid import day_columns
from mbap_plugin.tables.dates import parse_date, shown_order
from mbap_plugin.tables.day_names import place, readings
from mbap_plugin.tables.headers import MADE_UP
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Table, Unreadable, cells, heading

_SIDES = ("driver", "duty")
_BETWEEN_DRIVERS = re.compile(r" \+ |[;\n]")
_NOBODY = (*clues.BLANKS, "open", "vacant")
_MAY_PART = re.compile(r"[,/&]")


def as_rows(table: Table, style: Style, *, before: bool = False) -> Table | None:
    """`None` if it is no grid. With `before`, its days come before `start`."""
    header = table.header or tuple(table.frame.columns)
    if table.find("date", style.columns) is not None or not (days := _days(table, header, style)):
        return None
    notes, frame = list(table.notes), table.frame
    used = _without_spare_days(table, header, days)
    dates = _dates(table, [header[at] for at in used], style, before, notes)
    if len(days) == len(header) and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.set_axis(range(len(header)), axis=1).assign(side=frame.index.to_flat_index())
        names = [*header, table.frame.index.name or "index"]
        table = replace(table, frame=frame.set_axis(pd.Index(names, tupleize_cols=False), axis=1))
    others = {at: clues.Spare(*x) for at, x in enumerate(table.frame.items()) if at not in days}
    side, ours = _side(table, others, days, style, notes)
    unused = [
        x.name for at, x in others.items() if at != side and x.values and heading(x.name) != "name"
    ]
    for name in filter(_is_like_a_day, unused):
        message = "is no day that can be read like the other headings"
        raise InputError(
            Fault(f'"{name}" {message}', table.name, table.header_row or None, value=name)
        )
    if unused:
        notes.append(f"{table.name}: not used, as no days: {listed(unused)}.")
    labels, *columns = (_cells(table, at) for at in (side, *used))
    rows, places, seen = [], [], {str(cell) for column in columns for cell in column}
    for row, label in enumerate(labels):
        for date, column in zip(dates, columns, strict=True):
            pairs = (
                [(label, column[row])] if ours == "driver" else _holders(column[row], label, seen)
            )
            for driver, duty in pairs:
                rows.append((driver, date, duty))
                places.append(table.place(row))
    names = [
        others[side].name
        if x == ours and x in style.columns and side == table.find(x, style.columns)
        else x
        for x in ROSTER.required
    ]
    frame = pd.DataFrame(rows, columns=names, dtype=object)
    return replace(table, frame=frame, rows=places, header=(), notes=tuple(notes))


def _is_like_a_day(name: str) -> bool:
    """It begins as one does, in any language, or has a date in figures."""
    words = re.findall(r"[^\W_]+", name)
    is_numbered = len(words) > 1 and words[1].isdigit() and bool(readings(words[0]))
    return is_numbered or bool(re.search(r"\d[-/.]\d", name))


def _without_spare_days(table: Table, header: tuple[Any, ...], days: list[int]) -> list[int]:
    """A form for any month has 31, of which the last may be blank."""

    def is_spare(at: int) -> bool:
        return str(header[at]) in ("29", "30", "31") and not any(cells(table.frame.iloc[:, at]))

    return days[: len(days) - len(list(takewhile(is_spare, reversed(days))))] or days


def _cells(table: Table, at: int) -> list[Any]:
    """A workbook's bad cell stays one, to be refused by its address."""
    column = table.frame.iloc[:, at]
    pairs = zip(column.tolist(), cells(column), strict=True)
    return [given if isinstance(given, Unreadable) else cell for given, cell in pairs]


def _days(table: Table, header: tuple[Any, ...], style: Style) -> list[int]:
    """Beside a column of ours, any full dates will do."""
    if days := day_columns(header):
        return days
    has_side = any(table.find(name, style.columns) is not None for name in _SIDES)
    found = [at for at, x in enumerate(header) if any(name.month for name in readings(x).values())]
    is_one_day = len(header) == 2 and bool(readings(header[1]))
    return (found or [1] * is_one_day) if has_side else []


def _dates(
    table: Table, names: list[Any], style: Style, before: bool, notes: list[str]
) -> list[Any]:
    start = None
    with suppress(ValueError):  # which the problem reports
        given = pd.Timestamp(style.start) if isinstance(style.start, np.datetime64) else style.start
        start = None if given is None else parse_date(given, style.date_order)
    try:
        dates = place(names, start, style.date_order, before=before)
    except ValueError as error:
        with suppress(ValueError):  # full dates in any order, which the duties may help to read
            return [name for name in names if parse_date(name, shown_order(name) or "dmy")]
        ends = f'"{names[0]}" to "{names[-1]}"'
        raise InputError(Fault(f"the headings {ends} {error}", table.name)) from None
    said = [next(iter(readings(x).values())) for x in names]
    is_vague = not all(x.day and (x.weekdays or x.month) for x in said)  # as "Mon", or "1"
    is_beside = start and ((start - dates[-1]).days == 1 if before else dates[0] == start)
    if is_vague or not (is_beside or all(x.year for x in said)):
        notes.append(f"{table.name}: its days are read as {dates[0]} to {dates[-1]}.")
    return dates


def _side(
    table: Table, others: dict[int, clues.Spare], days: list[int], style: Style, notes: list[str]
) -> tuple[int, str]:
    """The column that says whose each row is, and whether it holds drivers or duties."""
    for ours in _SIDES:
        if (at := table.find(ours, style.columns)) is not None:
            return at, ours
    if not others:
        raise InputError(Fault("has only days; add a column driver or duty", table.name))
    named = {ours: clues.by_name(ours, ROSTER, others.values()) for ours in _SIDES}
    first = next(iter(others.values()))
    # An "ID" or a "Name" may be either, but only drivers have days off.
    has_days_off = any(
        usual_meaning(str(x)) for at in days for x in {*cells(table.frame.iloc[:, at])} if x != "-"
    )
    if named["driver"] is named["duty"] and (has_days_off or heading(first.name) == "name"):
        named = {"driver": named["driver"] or first}
    elif named["driver"] and named["duty"] and heading(named["duty"].name) in ("id", "name"):
        named.pop("duty")
    fitting = [(ours, spare) for ours, spare in named.items() if spare]
    if len(fitting) != 1:
        column = "its first column" if MADE_UP.fullmatch(heading(first.name)) else f'"{first.name}"'
        one, other = (clues.how_to_map({ours: first.name}) for ours in _SIDES)
        message = f"does not say what {column} holds. "
        message += f"For drivers, map it with {one}. For duties, with {other}"
        raise InputError(Fault(message, table.name))
    ours, spare = fitting[0]
    notes.append(f'{table.name}: the column "{spare.name}" is read as {ours}.')
    return next(at for at, each in others.items() if each is spare), ours


def _holders(cell: Any, duty: Any, seen: set[str]) -> Iterator[tuple[Any, Any]]:
    """A blank cell gives no duty, as the duty may not run that day.

    A name may hold a comma or a slash, so those part it only if a part is `seen` in another cell.
    """
    if type(cell) is str and not seen.isdisjoint(map(str.strip, pieces := _MAY_PART.split(cell))):
        cell = ";".join(pieces)
    parts = map(str.strip, _BETWEEN_DRIVERS.split(cell)) if type(cell) is str else [cell]
    drivers = [x for x in parts if x not in (None, "") and str(x).casefold() not in _NOBODY]
    return iter([(driver, duty) for driver in drivers] or [(None, None)])
