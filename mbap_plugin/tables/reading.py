"""One reader for every table: a frame, a list, or a CSV, TSV, xlsx, JSON or Parquet file."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mbap_plugin.core.arrays import widened
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.tables import text_file, workbook
from mbap_plugin.tables.grid import to_table
from mbap_plugin.tables.table import Layout, Table, frame_of, heading


@dataclass(frozen=True)
class Style:
    """How the caller's tables are written, where they cannot say so themselves."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def split_sheet(source: Any) -> tuple[Path, str | None]:
    """ "book.xlsx#Duties" names a sheet."""
    file, mark, sheet = os.fspath(source).rpartition("#")
    if mark and Path(file).suffix.lower() in workbook.SUFFIXES:
        return Path(file).expanduser(), sheet
    return Path(source).expanduser(), None


def read_table(source: Any, layout: Layout, style: Style, sheet: str | None = None) -> Table:
    if isinstance(source, Table):
        return source
    if is_path(source):
        path, named = split_sheet(source)
        table = _read_file(path, layout, style, named or sheet)
    else:
        table = Table(layout.name, _as_frame(source, layout, layout.headings(style.columns)))
    check_size("rows", len(table.frame), table.name)
    return table


def read_text(data: bytes, name: str, headings: set[str], encoding: str | None = None) -> Table:
    text, notes = text_file.decode(data, name, encoding)
    rows, separator = text_file.split(text, name, headings)
    table = to_table(name, rows, headings, is_text=True)
    return replace(table, notes=notes + table.notes, semicolons=separator == ";")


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
            frame = _read_parquet(path)
        elif suffix == ".json":
            frame = _read_json(path, layout, style)
        else:
            return read_text(path.read_bytes(), path.name, headings, style.encoding)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path}: the {layout.name} cannot be read ({reason})") from None
    frame = _as_frame(frame, layout, headings)
    return Table(path.name, frame, [(path.name, row + 1) for row in range(len(frame))])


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


def _read_json(path: Path, layout: Layout, style: Style) -> Any:
    try:
        data = json.loads(text_file.decode(path.read_bytes(), path.name, style.encoding)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    for key in (layout.name, *layout.sheets):
        if isinstance(data, dict) and key in data and key not in layout.names:
            return data[key]
    return data


def _as_frame(source: Any, layout: Layout, headings: set[str]) -> pd.DataFrame:
    if hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.DataFrame):
        frame = source.copy()
        present = set(map(heading, frame.columns))
        for level, name in enumerate(frame.index.names):  # ids are often kept in the index
            if name is not None and heading(name) in headings - present:
                frame.insert(0, name, frame.index.get_level_values(level))
        return frame
    if isinstance(source, Mapping):
        columns = {  # pandas would widen a short float wrongly beside a long one
            name: list(map(widened, values)) if isinstance(values, list | tuple) else values
            for name, values in source.items()
        }
        try:
            return pd.DataFrame(columns)
        except (ValueError, TypeError) as error:
            raise InputError(f"{layout.name} is not a table of columns: {error}") from None
    if not isinstance(source, Iterable) or isinstance(source, str | bytes):
        raise InputError(f"{layout.name} must be a frame, a file or a list, not {source!r}")
    items = sorted(source, key=str) if isinstance(source, set | frozenset) else list(source)
    if not items:
        return pd.DataFrame(columns=[*layout.required, *layout.optional[:1]], dtype=object)
    if all(isinstance(item, Mapping) for item in items):
        return frame_of(items)
    rows = [list(x) if isinstance(x, Iterable) and not isinstance(x, str) else [x] for x in items]
    wanted = " and ".join(layout.required)
    faults = [
        Fault(f"{row!r} should hold just {wanted}", layout.name, number, value=row)
        for number, row in enumerate(rows)
        if len(row) != len(layout.required)
    ]
    if faults:
        raise InputError(faults)
    return frame_of([dict(zip(layout.required, row, strict=True)) for row in rows])
