"""Writes tables for people and their spreadsheets."""

import csv
import datetime as dt
import io
import itertools
import re
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.tables.table import cells_to_write, plain, plain_columns
from mbap_plugin.tables.times import DAY, is_excel_time

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE = re.compile(r"-\d[\d.:]*")
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT = 1_048_575, 16_384, 32_767
_TOO_LONG = f"has more than the {_EXCEL_TEXT:,} characters of a cell; write a CSV file instead"

LOOKS = "looks"  # a key of a frame's `attrs`, for a `Look` by row and column


class Look(NamedTuple):
    """How a cell of a workbook stands out. Its value stays as it is."""

    colour: str = ""
    comment: str = ""
    suffix: str = ""  # shown after the value


def to_csv(frame: pd.DataFrame, *, for_spreadsheet: bool = True) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula; our reader removes it."""

    def guarded(value: Any) -> Any:
        value = _joined(value)
        risky = isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE.fullmatch(value)
        return f"'{value}" if risky and for_spreadsheet else value

    rows = [list(frame.columns), *zip(*plain_columns(frame), strict=True)]
    # The writer quotes only the line breaks that its own lines end in, so it is given both.
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerows(map(guarded, row) for row in rows)
    text = "".join(line.removesuffix("\r\n") + "\n" for line in lines)
    # Without a byte-order mark, Excel garbles everything beyond ASCII.
    return ("\ufeff" if for_spreadsheet and not text.isascii() else "") + text


def to_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    settings = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, settings) as book:
        header = book.add_format({"bold": True, "bg_color": "#23405c", "font_color": "white"})
        patterns = {
            dt.timedelta: "[h]:mm",
            dt.time: "hh:mm",
            dt.datetime: "yyyy-mm-dd hh:mm",
            dt.date: "yyyy-mm-dd",
        }
        formats = {kind: book.add_format({"num_format": text}) for kind, text in patterns.items()}
        taken: set[str] = set()
        for name, frame in sheets.items():
            if len(frame) > _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
                raise InputError(
                    f"the sheet {name} is too large for Excel; write a CSV file instead"
                )
            looks, frame = frame.attrs.get(LOOKS, {}), pd.DataFrame(frame, copy=False)
            frame.attrs = {}  # which pandas would copy for each column
            _fill_sheet(
                sheet := book.add_worksheet(_sheet_name(name, taken)), frame, header, formats
            )
            _add_looks(book, sheet, frame, looks)
    return file.getvalue()


def _sheet_name(name: str, taken: set[str]) -> str:
    """As Excel allows one: short, without some marks, and unlike those `taken` in any case."""
    stem = re.sub(r"[\[\]:*?/\\]", "-", name)[:31].strip("'") or "Sheet"
    names = itertools.chain([stem], (f"{stem[:25]} ({number})" for number in itertools.count(2)))
    safe = next(each for each in names if each.casefold() not in taken)
    taken.add(safe.casefold())
    return safe


def _fill_sheet(sheet: Any, frame: pd.DataFrame, header: Any, formats: dict[type, Any]) -> None:
    for column, (name, series) in enumerate(frame.items()):
        sheet.write_string(0, column, str(name), header)
        values = cells_to_write(series)
        texts = list(map(plain, values))
        for row, (value, text) in enumerate(zip(values, texts, strict=True), 1):
            kind = next((kind for kind in formats if isinstance(value, kind)), None)
            if kind is dt.timedelta and value >= dt.timedelta():
                sheet.write_number(row, column, value.total_seconds() / DAY, formats[kind])
            elif kind and _fits_the_calendar(value):
                sheet.write_datetime(row, column, value, formats[kind])
            elif type(text) in (int, float) and abs(text) < 1e15:  # Excel keeps 15 digits
                sheet.write_number(row, column, text)
            elif len(text := str(_joined(text))) > _EXCEL_TEXT:
                raise InputError(Fault(_TOO_LONG, sheet.name, row + 1, str(name)))
            elif value is not None:
                sheet.write_string(row, column, text)
        widest = max(len(str(text)) for text in [name, *texts[:1000]] if text is not None)
        sheet.set_column(column, column, min(90, widest + 4))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(frame), max(0, frame.shape[1] - 1))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _add_looks(
    book: Any, sheet: Any, frame: pd.DataFrame, looks: Mapping[tuple[int, int], Look]
) -> None:
    formats: dict[tuple[str, str], Any] = {}
    values = frame.to_numpy() if looks else np.empty(0)
    for (row, column), (colour, comment, suffix) in looks.items():
        if (colour, suffix) not in formats:
            pattern = ";".join(f'{x}"{suffix}"' for x in ("General", "-General", "General", "@"))
            style = ({"bg_color": colour} if colour else {}) | (
                {"num_format": pattern} if suffix else {}
            )
            formats[colour, suffix] = book.add_format(style)
        value, look = plain(values[row, column]), formats[colour, suffix]
        if pd.isna(values[row, column]):
            sheet.write_blank(row + 1, column, None, look)
        elif type(value) in (int, float) and abs(value) < 1e15:
            sheet.write_number(row + 1, column, value, look)
        else:
            sheet.write_string(row + 1, column, str(value), look)
        if comment:
            sheet.write_comment(row + 1, column, comment)


def _fits_the_calendar(value: Any) -> bool:
    """Excel has no time zones and no negative times, and a date in its first year is a time."""
    is_length = isinstance(value, dt.timedelta) or is_excel_time(value)
    return not is_length and not getattr(value, "tzinfo", None)


def _joined(value: Any) -> Any:
    return ";".join(map(str, value)) if isinstance(value, list) else value
