"""Reads a published roster: a result, rows or a grid."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.codes import is_no_work
from mbap_plugin.domains.roster.reading.cells import AND
from mbap_plugin.domains.roster.reading.grids import as_rows
from mbap_plugin.domains.roster.reading.layouts import ASSIGNMENTS
from mbap_plugin.hooks.problem import Problem
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.reading import Style, is_path, read_table, split_sheet
from mbap_plugin.tables.table import Layout, Table, heading
from mbap_plugin.tables.time_columns import read_dates

_FROM_TODS = {"date": "date", "service_id": "service_id", "run_id": "duty", "employee_id": "driver"}


def read_published(source: Any, layout: Layout, style: Style) -> Table:
    """A result or several; rows of driver, date and duty; a grid; or TODS's employee_run_dates."""
    if isinstance(source, list | tuple) and source and all(isinstance(x, Result) for x in source):
        parts = [read_published(result, layout, style).frame for result in source]
        source = pd.concat(parts, ignore_index=True)
    if isinstance(source, Result):
        if source.kind == "rota":
            raise InputError("a rota has no dates; give its dated(start, weeks, drivers) instead")
        source = source.assignments
    path, sheet = split_sheet(source) if is_path(source) else (None, None)
    if (
        path
        and sheet is None
        and all(Problem.has_sheet(source, s) for s in ("roster", "assignments"))
    ):
        grid = _as_rows(read_table(source, layout, style, "roster"), style)
        rows = read_table(source, layout, style, "assignments")
        if differing := sorted({driver for driver, *_ in _differences(grid, rows, style)}):
            raise InputError(
                f"{path}: the sheets Roster and Assignments differ for {listed(differing)}. Name "
                f'the one that you edited: "{path.name}#Roster" or "{path.name}#Assignments"'
            )
        return rows
    return _as_rows(read_table(source, layout, style), style)


def _as_rows(table: Table, style: Style) -> Table:
    return as_rows(table, style) or from_tods(table, style)


def from_tods(table: Table, style: Style) -> Table:
    """In our columns, if it is the standard's employee_run_dates."""
    frame, headings = table.frame, list(map(heading, table.frame.columns))
    if _is_employee_run_dates(headings, style):
        # Any other column is the operator's own, whatever it is called.
        kept = [at for at, name in enumerate(headings) if name in _FROM_TODS]
        names = [_FROM_TODS[headings[at]] for at in kept]
        return replace(table, frame=frame.iloc[:, kept].set_axis(names, axis=1))
    return table


def _is_employee_run_dates(headings: list[str], style: Style) -> bool:
    """Unless it has our own columns too, as the roster that we save from a feed may."""
    ours = ({name, heading(style.columns.get(name, name))} for name in ("driver", "duty"))
    has_ours = all(spellings & set(headings) for spellings in ours)
    return not has_ours and {"date", "run_id", "employee_id"} <= set(headings)


def _differences(one: Table, other: Table, style: Style) -> set[tuple[Any, ...]]:
    reader, sides = TableReader(style), []
    listed_ids = set(reader.open(other, ASSIGNMENTS).ids("duty", False)) - {"off", "OFF"}
    for table in (one, other):
        rows = reader.open(table, ASSIGNMENTS)
        cells = zip(
            rows.ids("driver", False),
            rows.ids("duty", False),
            read_dates(rows, "date"),
            strict=True,
        )
        sides.append(
            [
                (driver, duty, date)
                for driver, text, date in cells
                for duty in ([text] if text and is_no_work(text) else (text or "off").split(AND))
                if driver and (not is_no_work(duty) or duty in listed_ids)
            ]
        )
    # Dates that only the duties table can settle are left out of the comparison.
    first, second = ({cell[: 2 if reader.faults else 3] for cell in side} for side in sides)
    return first ^ second
