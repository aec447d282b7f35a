"""History as one table, from results, saved rosters, grids, or a list of any of those."""

import datetime as dt
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.domains.roster.reading.day_types import is_table
from mbap_plugin.domains.roster.reading.grids import as_rows
from mbap_plugin.domains.roster.reading.layouts import HISTORY
from mbap_plugin.domains.roster.reading.published import from_tods, read_published
from mbap_plugin.hooks.problem import Problem
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables import clues, numbers
from mbap_plugin.tables.dates import parse_date
from mbap_plugin.tables.headers import Headers
from mbap_plugin.tables.missing import lacking
from mbap_plugin.tables.reading import Style, is_path, read_table, split_sheet
from mbap_plugin.tables.table import Layout, Table, cells, frame_of
from mbap_plugin.tables.times import show_minutes


def history_parts(source: Any) -> list[Any]:
    """A list of rows is one table."""
    is_list = isinstance(source, list | tuple) and bool(source)
    are_tables = is_list and all(
        is_table(x) or isinstance(x, Table | Result) or _is_stored(x) for x in source
    )
    return list(source) if are_tables else [source]


def read_past(source: Any, style: Style) -> Table:
    """In a list, a grid without dates ends where the part after it begins."""
    tables: list[Table] = []
    for part in reversed(history_parts(source)):
        tables[:0] = (own := _read_part(part, style))
        if style.start is not None and (first := _first_date(own[0], style)):
            style = replace(style, start=first)
    filled = [table for table in tables if len(table.frame)] or tables[:1]
    notes = tuple(note for table in tables for note in table.notes)
    return replace(filled[0] if len(filled) == 1 else _joined(filled, style), notes=notes)


def _first_date(table: Table, style: Style) -> dt.date | None:
    """If it is before `start`."""
    at = table.find("date", style.columns)
    with suppress(ValueError, TypeError):  # which is reported when the table is read
        given = {style.start, *(() if at is None else cells(table.column(at)))} - {None}
        return min(parse_date(each, style.date_order) for each in given)
    return None


def layout_of(table: Table, mapping: Mapping[str, Any]) -> Layout:
    """Ids of duties can stand in for times, unless it has times under other names."""
    headers = Headers(table, HISTORY, mapping, {})
    has_ids = headers.has("duty") and headers.has("date") and not headers.has("start")
    if has_ids and not clues.by_name("start", HISTORY, headers.spares):
        return replace(HISTORY, required=("driver",), optional=("start", "end", *HISTORY.optional))
    return HISTORY


def _read_part(source: Any, style: Style) -> list[Table]:
    if (result := _result_in(source)) is not None:
        return _of_result(result)
    sheets = [Problem.has_sheet(source, name) for name in ("roster", "assignments", "history")]
    if sheets == [True, True, False] and split_sheet(source)[1] is None:  # one that we saved
        leave = (
            [read_table(source, HISTORY, style, "leave")]
            if Problem.has_sheet(source, "leave")
            else []
        )
        return [read_published(source, HISTORY, style), *leave]
    table = read_table(source, HISTORY, style)
    is_new = not isinstance(source, Table) and table.find("start", style.columns) is None
    return [(as_rows(table, style, before=True) or from_tods(table, style)) if is_new else table]


def _is_stored(data: Any) -> bool:
    return isinstance(data, Mapping) and {"kind", "status", "columns"} <= data.keys()


def _result_in(source: Any) -> Result | None:
    """Any other JSON is left to the reader of tables, which also says what is wrong with it."""
    data = source
    try:
        if isinstance(source, str) and source.lstrip().startswith("{"):
            data = json.loads(source)
        elif is_path(source) and (path := split_sheet(source)[0]).suffix.lower() == ".json":
            data = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    found = Result.from_json(json.dumps(data)) if _is_stored(data) else source
    return found if isinstance(found, Result) else None


def _of_result(result: Result) -> list[Table]:
    """Its duties and its absences. A row without a driver marks its first date as known."""
    if result.kind == "rota":
        raise InputError("history: a rota has no dates; give its history(start, weeks, drivers)")
    if result.kind != "roster" or not result.solved:
        raise InputError(f"history: this {result.kind} result ({result.status}) holds no roster")
    first, line = vars(result)["start"], result.table("timeline")
    line = line[line["driver"].isin(result.loads["driver"])]
    lengths = [name for name in ("work", "driving") if name in line]
    # A frozen day may have had two duties.
    ways = {"start": "min", "end": "max", "kind": "first"} | dict.fromkeys(lengths, "sum")
    days = line.groupby(["driver", "date"], sort=False).agg({x: ways[x] for x in ways if x in line})
    rows = [
        x | {name: show_minutes(x[name]) for name in lengths}
        for x in days.reset_index().to_dict("records")
    ]
    rows.append({"date": dt.datetime.fromisoformat(first), "duty": "OFF"})
    names = ["driver", "date", *days.columns, "duty"]
    tables = [
        Table(f"the roster from {first}", frame_of([[*map(x.get, names)] for x in rows], names))
    ]
    if (away := result.tables.get("absences")) is not None:
        away = away.assign(credit=away["credit"].map(show_minutes))
        tables.append(Table(f"the absences from {first}", away))
    return tables


def _joined(tables: list[Table], style: Style) -> Table:
    """Each column keeps a name that the caller has mapped, and bare lengths get their unit."""
    frames, spelling = [], dict[str, Any]()
    for table in tables:
        headers, columns = Headers(table, layout_of(table, style.columns), style.columns, {}), {}
        if faults := headers.repeats or _lacking(headers):
            raise InputError(faults)
        for ours, at in headers.position.items():
            values, (stem, _, unit) = cells(table.column(at)), ours.rpartition("_")
            if unit in ("minutes", "hours"):
                values = [f"{x} {unit}" if numbers.is_number(x) else x for x in values]
            name = stem if unit in ("minutes", "hours") else ours
            if name in columns:
                raise InputError(Fault(f"has {name} in two columns; keep one", table.name))
            if ours in headers.mapped:
                spelling[name] = headers.names[at]
            columns[name] = pd.Series(values, dtype=object)
        for at, name in enumerate(headers.names):  # so that they get their notes
            if at not in headers.position.values():
                columns.setdefault(name, pd.Series(cells(table.column(at)), dtype=object))
        frames.append(pd.DataFrame(columns))
    frame = pd.concat(frames, ignore_index=True).rename(columns=spelling)
    places = [table.place(row) for table in tables for row in range(len(table.frame))]
    return Table("history", frame, places, semicolons=any(table.semicolons for table in tables))


def _lacking(headers: Headers) -> list[Fault]:
    missing = [name for name in headers.layout.required if not headers.has(name)]
    return lacking(headers, missing) if missing else []
