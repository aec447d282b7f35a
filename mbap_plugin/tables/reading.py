"""One reader for every table: a frame, a list, or a CSV, TSV, xlsx, JSON or Parquet file."""

import json
import os
from collections import Counter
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
    if is_path(source):
        path, named = split_sheet(source)
        table = _read_file(path, layout, style, named or sheet)
    else:
        table = Table(layout.name, _as_frame(source, layout, layout.headings(style.columns)))
    check_size("rows", len(table.frame), table.name)
    return without_total(table, layout, style.columns) if layout.clues else table


def read_text(
    data: bytes, name: str, headings: set[str], encoding: str | None = None, by_hand: bool = False
) -> Table:
    text, notes = text_file.decode(data, name, encoding)
    rows, separator = text_file.split(text, name, headings)
    rows, fences = (
        text_file.without_fences(rows, name) if "``" in text or "~~" in text else (rows, ())
    )
    table = to_table(name, rows, headings, is_text=True, by_hand=by_hand)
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
            frame = _read_parquet(path)
        elif suffix == ".json":
            frame = _read_json(path, layout, style)
        else:
            return read_text(
                path.read_bytes(), path.name, headings, style.encoding, bool(layout.clues)
            )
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
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(data := dict(pairs)) < len(pairs) and _is_by_key(data, layout):
            repeated = next(key for key, count in Counter(k for k, _ in pairs).items() if count > 1)
            raise InputError(Fault(f'has the key "{repeated}" twice', path.name, value=repeated))
        return data

    try:
        text = text_file.decode(path.read_bytes(), path.name, style.encoding)[0]
        data = json.loads(text, object_pairs_hook=without_repeats if layout.by_key else None)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    for key in (layout.name, *layout.sheets):
        is_wrapped = isinstance(data, dict) and key in data and not _is_by_key(data, layout)
        if is_wrapped and key not in layout.names:
            return data[key]
    return data


def _is_by_key(source: Any, layout: Layout) -> bool:
    """As {"cut": 5, "weld": 8} is, and a mapping of columns or a single row is not."""
    if not layout.by_key or not isinstance(source, Mapping) or not source:
        return False
    is_row = set(layout.required) <= set(map(heading, source))
    return not is_row and not any(map(pd.api.types.is_list_like, source.values()))


def _as_frame(source: Any, layout: Layout, headings: set[str]) -> pd.DataFrame:
    if layout.by_key and isinstance(source, Mapping) and not source:
        source = []
    is_series = isinstance(source, pd.Series) and _is_by_key(source.to_dict(), layout)
    if is_series or _is_by_key(source, layout):
        source = list(source.items())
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
