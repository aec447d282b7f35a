"""Reads the sheets of a workbook, and guards against archives that unpack to too much."""

import datetime as dt
import inspect
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.tables.calendar_grid import across_days
from mbap_plugin.tables.grid import to_table
from mbap_plugin.tables.header_row import HEADER_WITHIN, Rows, best_header
from mbap_plugin.tables.sheet_xml import Survey, survey, without_wild_times
from mbap_plugin.tables.table import Layout, Table, Unreadable, heading
from mbap_plugin.tables.times import DAY, are_long_times, excel_length

SUFFIXES = (".xlsx", ".xlsm")
# Older releases of calamine always load them, and have no such keyword.
_TAKES = inspect.signature(CalamineWorkbook.get_sheet_by_name).parameters
_WITH_MERGED_CELLS = {"load_merged_cells": True} if "load_merged_cells" in _TAKES else {}


def open_archive(path: Path) -> zipfile.ZipFile:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path} cannot be opened as a {path.suffix} file ({error})") from None
    check_size("unpacked bytes", unpacked, str(path))
    return zipfile.ZipFile(path)


def sheets_of(path: Path) -> dict[str, bool]:
    """Whether each is shown. A hidden one is often an old copy, so it is read only if named."""
    open_archive(path).close()
    try:
        with CalamineWorkbook.from_path(path) as book:
            return {x.name: x.visible == SheetVisibleEnum.Visible for x in book.sheets_metadata}
    except CalamineError as error:
        raise InputError(f"{path} cannot be read as a workbook ({error})") from None


def how_to_name(path: Path, hidden: str) -> str:
    return (
        f'{path.name}: the sheet "{hidden}" is hidden, so it is not read. To use it, name it as '
        f'"{path.name}#{hidden}".'
    )


def read_sheet(path: Path, layout: Layout, headings: set[str], sheet: str | None) -> Table:
    """The sheet asked for, or the one named after the table, or the only one with its columns."""
    shown = sheets_of(path)
    own = (layout.name, layout.name.removesuffix("s"), *layout.sheets)
    hidden = [name for name in shown if not shown[name] and sheet is None]
    names = [name for name in sorted(shown, key=lambda x: x != sheet) if name not in hidden]
    notes = tuple(how_to_name(path, name) for name in hidden if heading(name) in own or not names)
    if not names:
        raise InputError(" ".join(notes) or f"{path} has no sheets")
    wanted = own if sheet is None else (heading(sheet),)
    chosen = [name for want in wanted for name in names if heading(name) == want][:1]
    if sheet is not None and not chosen:
        raise InputError(
            f'{path} has no sheet "{sheet}"{suggestion(sheet, names)}: {listed(names)}'
        )
    read = {
        name: _read(path, name, list(shown).index(name), layout.by_days) for name in chosen or names
    }
    sheets = {name: rows for name, (rows, _) in read.items() if rows}
    if len(sheets) > 1:
        enough = len(layout.required) if len(headings) > 2 else 0
        sheets = {
            name: rows
            for name, rows in sheets.items()
            if best_header([row for _, row in rows[:HEADER_WITHIN]], headings)[1] >= enough
        }
        if len(sheets) != 1:
            raise InputError(
                f"{path} has the sheets {listed(names)}; say which holds the {layout.name}, "
                f'as "{path.name}#{names[0]}" or with sheet (--sheet)'
                + "".join(f". {note}" for note in notes)
            )
    rows, about = read[name := next(iter(sheets or read))]
    if not rows and hidden:
        raise InputError(f"{path}#{name} is empty. {how_to_name(path, hidden[0])}")
    table = to_table(f"{path.name}#{name}", rows, headings, is_text=False, layout=layout)
    table = replace(table, sheets=(name,), notes=notes + table.notes, passed_over=notes)
    _mend_long_times(table.frame, headings, about.first_year)
    return _without_filler(table, layout, headings) if about.unreadable else table


def _read(path: Path, name: str, number: int, by_days: bool) -> tuple[Rows, Survey]:
    about = None
    try:
        with open_archive(path) as archive:
            about = survey(archive, number)
            tamed = without_wild_times(archive, number)
        check_size("cells", about.cells, f"{path}#{name}")
        with CalamineWorkbook.from_object(tamed or path) as book:
            sheet = book.get_sheet_by_name(name, **_WITH_MERGED_CELLS)
            grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            merged = sheet.merged_cell_ranges or []
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, ParseError, LookupError, ValueError) as error:
        # calamine gives up on a kind of error that it does not know.
        cells = about.unreadable.values() if about else ()
        reason = next((cell.complaint for cell in cells if cell in str(error)), error)
        raise InputError(f"{path}: the sheet {name} cannot be read ({reason})") from None
    _correct(grid, about)
    for (top, left), (bottom, _) in merged:  # a value merged downward is each row's
        for cells_of_row in grid[top + 1 : bottom + 1]:
            cells_of_row[left : left + 1] = grid[top][left : left + 1]
    rows = ((line, tuple(map(_cell, row))) for line, row in enumerate(grid, 1))
    filled = [(line, row) for line, row in rows if any(cell != "" for cell in row)]
    wide = [(x + 1, a[1], b[1]) for a, b in merged if a[1] < b[1] for x in range(a[0], b[0] + 1)]
    return across_days(filled, wide) if by_days and wide else filled, about


def _correct(grid: list[list[Any]], about: Survey) -> None:
    """calamine gives a blank for a bad cell, and 22:00 for -2:00."""
    if about.unreadable:
        height, width = (1 + max(side) for side in zip(*about.unreadable, strict=True))
        grid += [[] for _ in range(height - len(grid))]
        width = max(width, len(grid[0]))
        for cells in grid:
            cells += [""] * (width - len(cells))
    for (row, column), cell in about.unreadable.items():
        grid[row][column] = cell
    for (row, column), days in about.negative.items():
        if isinstance(grid[row][column], dt.time | dt.date):
            grid[row][column] = dt.timedelta(seconds=round(days * DAY, 3))


def _cell(value: Any) -> Any:
    if isinstance(value, float):  # Excel shows 15 digits, and keeps whole numbers as floats
        return int(value) if value.is_integer() and abs(value) < 1e15 else float(f"{value:.15g}")
    return value.strip() if type(value) is str else value


def _mend_long_times(frame: pd.DataFrame, headings: set[str], first_year: int) -> None:
    """24:30 comes as a date at the start of the calendar. A column not ours may mean that date."""

    def mended(value: Any) -> Any:
        early = isinstance(value, dt.date) and value.year <= first_year
        return excel_length(value, first_year) if early else value

    for at, name in enumerate(frame.columns):
        values = frame.iloc[:, at].tolist()
        has_dates = any(isinstance(value, dt.date) for value in values)
        if has_dates and (heading(name) in headings or are_long_times(values, first_year)):
            column = pd.Series(list(map(mended, values)), frame.index, object)
            frame.isetitem(at, column)  # type: ignore[arg-type]


def _without_filler(table: Table, layout: Layout, headings: set[str]) -> Table:
    """A formula in a column that we do not use is often filled down beyond the last row."""
    used = [heading(name) in headings for name in table.frame.columns]
    if not layout.required or sum(used) < len(layout.required):
        return table  # its columns are not found by name, so any may be used
    kept = [
        row
        for row, cells in enumerate(table.frame.to_numpy().tolist())
        if any(
            cell != "" and (is_used or not isinstance(cell, Unreadable))
            for cell, is_used in zip(cells, used, strict=True)
        )
    ]
    frame = table.frame.iloc[kept].reset_index(drop=True)
    return replace(table, frame=frame, rows=[table.rows[row] for row in kept])
