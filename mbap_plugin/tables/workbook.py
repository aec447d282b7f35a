"""Reads the sheets of a workbook, and guards against archives that unpack to too much."""

import re
import zipfile
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.tables.grid import HEADER_WITHIN, Rows, header_score, to_table
from mbap_plugin.tables.table import Layout, Table, heading

SUFFIXES = (".xlsx", ".xlsm")
_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?r=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""<c r="([A-Z]{1,3})(\d+)"[^>]* t="e"[^>]*>.*?<v>([^<]*)</v>""")


def open_archive(path: Path) -> zipfile.ZipFile:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path} cannot be opened as a {path.suffix} file ({error})") from None
    check_size("unpacked bytes", unpacked, str(path))
    return zipfile.ZipFile(path)


def sheet_names(path: Path) -> list[str]:
    open_archive(path).close()
    try:
        with CalamineWorkbook.from_path(path) as book:
            return list(book.sheet_names)
    except CalamineError as error:
        raise InputError(f"{path} cannot be read as a workbook ({error})") from None


def read_sheet(path: Path, layout: Layout, headings: set[str], sheet: str | None) -> Table:
    """The sheet asked for, or the one named after the table, or the only one with its columns."""
    names = sheet_names(path)
    own = (layout.name, layout.name.removesuffix("s"), *layout.sheets)
    wanted = own if sheet is None else (heading(sheet),)
    chosen = [name for want in wanted for name in names if heading(name) == want][:1]
    if sheet is not None and not chosen:
        raise InputError(
            f'{path} has no sheet "{sheet}"{suggestion(sheet, names)}: {listed(names)}'
        )
    sheets = {name: rows for name in chosen or names if (rows := _rows(path, name))}
    if len(sheets) > 1:
        enough = len(layout.required) if len(headings) > 2 else 0
        sheets = {
            name: rows
            for name, rows in sheets.items()
            if any(header_score(row, headings) >= enough for _, row in rows[:HEADER_WITHIN])
        }
        if len(sheets) != 1:
            raise InputError(
                f"{path} has the sheets {listed(names)}; say which holds the {layout.name}, "
                f'as "{path.name}#{names[0]}" or with sheet (--sheet)'
            )
    name, rows = next(iter(sheets.items()), ((chosen or names)[0], []))
    return to_table(f"{path.name}#{name}", rows, headings, is_text=False)


def _rows(path: Path, name: str) -> Rows:
    try:
        errors = _survey(path, name)
        with CalamineWorkbook.from_path(path) as book:
            sheet = book.get_sheet_by_name(name)
            grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            merged = sheet.merged_cell_ranges or []
    except (CalamineError, zipfile.BadZipFile, KeyError) as error:
        raise InputError(f"{path}: the sheet {name} cannot be read ({error})") from None
    for (top, left), (bottom, _) in merged:  # a value merged downward is each row's
        for cells in grid[top + 1 : bottom + 1]:
            cells[left : left + 1] = grid[top][left : left + 1]
    for row, column, text in errors:  # they would otherwise pass for empty cells
        grid[row][column] = text
    rows = ((number, tuple(map(_cell, row))) for number, row in enumerate(grid, 1))
    return [(number, row) for number, row in rows if any(cell != "" for cell in row)]


def _cell(value: Any) -> Any:
    if isinstance(value, float):  # Excel shows 15 digits, and keeps whole numbers as floats
        return int(value) if value.is_integer() and abs(value) < 1e15 else float(f"{value:.15g}")
    return value.strip() if isinstance(value, str) else value


def _survey(path: Path, name: str) -> list[tuple[int, int, str]]:
    """Refuse a sheet whose far corner would make a huge grid. Returns its error cells."""
    with open_archive(path) as archive:
        sheets = re.findall(rb"<(?:\w+:)?sheet [^>]*", archive.read("xl/workbook.xml"))
        link = re.findall(rb""":id=["']([^"']*)""", sheets[sheet_names(path).index(name)])[0]
        links = re.findall(
            rb"<(?:\w+:)?Relationship [^>]*", archive.read("xl/_rels/workbook.xml.rels")
        )
        entry = next(
            each for each in links if re.search(rb"""Id=["']%s["']""" % re.escape(link), each)
        )
        target = re.findall(rb"""Target=["']([^"']*)""", entry)[0].decode()
        data = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    places = _CELL.findall(data)
    columns = max(map(_column, {column for column, _ in places}), default=0) + 1
    check_size("cells", columns * max((int(row) for _, row in places), default=0), f"{path}#{name}")
    errors = _ERROR_CELL.findall(data) if b't="e"' in data else []
    return [(int(row) - 1, _column(column), text.decode()) for column, row, text in errors]


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
