"""One reader for every table: a frame, a list, or a CSV, TSV, xlsx, JSON or Parquet file."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mbap_plugin.core.documents import minding_repeats
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.tables import text_file, workbook
from mbap_plugin.tables.fillers import with_fillers
from mbap_plugin.tables.frames import as_frame, is_by_key, is_frame
from mbap_plugin.tables.grid import to_table
from mbap_plugin.tables.table import Layout, Table
from mbap_plugin.tables.timings import is_json, read_timings, unwrapped
from mbap_plugin.tables.totals import without_total

_MOST_FILES = 1000


@dataclass(frozen=True)
class Style:
    """How the caller's tables are written, where they cannot say so themselves."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    strict: bool = False
    stored: bool = False  # whether they come from a document that states its version
    start: Any = None  # as the caller gave it. It places headings such as "Mon 1"
    pieces: bool = False  # whether a row without an id may be a further piece of the one above

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Style":
        """For files, from a call's keywords before they are checked."""
        columns, pieces = settings.get("columns"), settings.get("pieces") is True
        return cls(
            columns if isinstance(columns, Mapping) else {},
            settings.get("encoding"),
            settings.get("date_order"),
            stored="version" in settings,
            start=settings.get("start"),
            pieces=pieces,
        )


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def split_sheet(source: Any) -> tuple[Path, str | None]:
    """ "book.xlsx#Duties" names a sheet."""
    file, mark, sheet = os.fspath(source).rpartition("#")
    if mark and Path(file).suffix.lower() in workbook.SUFFIXES:
        return Path(file).expanduser(), sheet
    return Path(source).expanduser(), None


def files_in(source: Any) -> list[Path]:
    """The files that it names: itself, in a list, or in either as the values of a mapping."""
    parts = list(source.values()) if isinstance(source, Mapping) else [source]
    lists = (part if isinstance(part, list | tuple) else [part] for part in parts)
    names = [name for each in lists if each and is_path(each[0]) for name in each[:_MOST_FILES]]
    return [split_sheet(name)[0] for name in names[:_MOST_FILES] if _is_file(name)]


def _is_file(name: Any) -> bool:
    """It may well be an id."""
    try:
        return is_path(name) and split_sheet(name)[0].is_file()
    except (OSError, ValueError, RuntimeError):
        return False


def read_table(source: Any, layout: Layout, style: Style, sheet: str | None = None) -> Table:
    if isinstance(source, Table):
        return source
    try:
        if is_path(source):
            path, named = split_sheet(source)
            table = _read_file(path, layout, style, named or sheet)
        else:
            frame = as_frame(source, layout, layout.headings(style.columns), layout.name)
            table = Table(layout.name, frame, from_sheet=is_frame(source))
    except UnicodeEncodeError as error:  # JSON can spell half of a character
        text = ascii(error.object[:80])
        raise InputError(Fault(f"has {text}, which is not valid text", layout.name)) from None
    check_size("rows", len(table.frame), table.name)
    if not layout.clues:
        return table
    table = without_total(table, layout, style.columns)
    return with_fillers(table, layout, style.columns, style.stored)


def read_text(
    data: bytes,
    name: str,
    headings: set[str],
    encoding: str | None = None,
    layout: Layout | None = None,
) -> Table:
    text, notes = text_file.decode(data, name, encoding)
    rows, separator = text_file.split(text, name, headings)
    rows, fences = (
        text_file.without_fences(rows, name) if "``" in text or "~~" in text else (rows, ())
    )
    table = to_table(name, rows, headings, is_text=True, layout=layout)
    return replace(table, notes=notes + fences + table.notes, semicolons=separator == ";")


def _read_file(path: Path, layout: Layout, style: Style, sheet: str | None) -> Table:
    suffix, headings = path.suffix.lower(), layout.headings(style.columns)
    if suffix in (".xls", ".ods", ".xlsb", ".numbers"):
        raise InputError(f"{path}: save it as .xlsx or .csv; {suffix} files cannot be read")
    if sheet is not None and suffix not in workbook.SUFFIXES:
        raise InputError(f'{path} is not a workbook, so it has no sheet "{sheet}"')
    try:
        check_size("bytes", path.stat().st_size, str(path))
        if suffix in workbook.SUFFIXES:
            return workbook.read_sheet(path, layout, headings, sheet)
        if suffix in (".parquet", ".pq"):
            frame, beside = _read_parquet(path), tuple[str, ...]()
        elif layout.timings and (timings := read_timings(path, style.encoding)):
            return timings
        elif suffix == ".json" or (layout.timings and is_json(path, style.encoding)):
            frame, beside, suffix = *_read_json(path, layout, style), ".json"
        else:
            return read_text(path.read_bytes(), path.name, headings, style.encoding, layout)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path}: the {layout.name} cannot be read ({reason})") from None
    frame = as_frame(frame, layout, headings, path.name)
    places = [(path.name, row + 1) for row in range(len(frame))]
    return Table(path.name, frame, places, from_sheet=suffix != ".json", beside=beside)


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs the extra mbap-plugin[parquet]") from None
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            check_size("rows", about.num_rows, str(path))
            check_size("cells", about.num_rows * about.num_columns, str(path))
            sizes = (about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            check_size("unpacked bytes", sum(sizes), str(path))
            frame: pd.DataFrame = file.read().to_pandas(integer_object_nulls=True)
    except pyarrow.ArrowException as error:
        raise InputError(f"{path} cannot be read as Parquet ({error})") from None
    return frame


def _read_json(path: Path, layout: Layout, style: Style) -> tuple[Any, tuple[str, ...]]:
    """The table, and the other keys of an object that holds it under its name."""
    text = text_file.decode(path.read_bytes(), path.name, style.encoding)[0]
    try:
        data = json.loads(text, object_pairs_hook=minding_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    for key in (layout.name, *layout.sheets):
        is_wrapped = isinstance(data, dict) and key in data and not is_by_key(data, layout)
        if is_wrapped and key not in layout.names:
            return data[key], tuple(x for x in data if x != key and data[x] not in (None, [], {}))
    return unwrapped(data) if layout.timings else (data, ())
