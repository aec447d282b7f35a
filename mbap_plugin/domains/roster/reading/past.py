"""History as one table, from results, saved rosters, grids, or a list of any of those."""

import datetime as dt
import json
from collections.abc import Mapping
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
from mbap_plugin.tables.headers import Headers
from mbap_plugin.tables.missing import lacking
from mbap_plugin.tables.reading import Style, is_path, read_table, split_sheet
from mbap_plugin.tables.table import Layout, Table, cells, frame_of
from mbap_plugin.tables.times import show_minutes

_KEPT = ("driver", "date", "start", "end", "work", "kind")


def history_parts(source: Any) -> list[Any]:
    """A list of rows is one table."""
    is_list = isinstance(source, list | tuple) and bool(source)
    are_tables = is_list and all(
        is_table(x) or isinstance(x, Table | Result) or _is_stored(x) for x in source
    )
    return list(source) if are_tables else [source]


def read_past(source: Any, style: Style) -> Table:
    tables = [_read_part(part, style) for part in history_parts(source)]
    filled = [table for table in tables if len(table.frame)] or tables[:1]
    notes = tuple(note for table in tables for note in table.notes)
    return replace(filled[0] if len(filled) == 1 else _joined(filled, style), notes=notes)


def layout_of(table: Table, mapping: Mapping[str, Any]) -> Layout:
    """Ids of duties can stand in for times, unless it has times under other names."""
    headers = Headers(table, HISTORY, mapping, {})
    has_ids = headers.has("duty") and headers.has("date") and not headers.has("start")
    if has_ids and not clues.by_name("start", HISTORY, headers.spares):
        return replace(HISTORY, required=("driver",), optional=("start", "end", *HISTORY.optional))
    return HISTORY


def _read_part(source: Any, style: Style) -> Table:
    if (result := _result_in(source)) is not None:
        return _of_result(result)
    sheets = [Problem.has_sheet(source, name) for name in ("roster", "assignments", "history")]
    if sheets == [True, True, False] and split_sheet(source)[1] is None:  # one that we saved
        return read_published(source, HISTORY, style)
    table = read_table(source, HISTORY, style)
    is_new = not isinstance(source, Table) and table.find("start", style.columns) is None
    return (as_rows(table, style, before=True) or from_tods(table, style)) if is_new else table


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


def _of_result(result: Result) -> Table:
    """Its duties and its absences. A row without a driver marks its first date as known."""
    if result.kind == "rota":
        raise InputError("history: a rota has no dates; give its history(start, weeks, drivers)")
    if result.kind != "roster" or not result.solved:
        raise InputError(f"history: this {result.kind} result ({result.status}) holds no roster")
    first, staff = vars(result)["start"], set(result.loads["driver"].tolist())
    away = result.tables.get("absences", pd.DataFrame()).to_dict("records")
    courses = [x | {"work": x["credit"], "driving": 0} for x in away if x["counts_as"] == "work"]
    worked: dict[tuple[Any, Any], dict[Any, Any]] = {}
    for row in (*result.table("timeline").to_dict("records"), *courses):
        driving = row["work"] if pd.isna(row.get("driving")) else row["driving"]
        row = {name: row.get(name) for name in _KEPT} | {"driving": driving}
        if (
            same := worked.setdefault((row["driver"], row["date"]), row)
        ) is not row:  # a frozen day
            same |= {x: same[x] + row[x] for x in ("work", "driving")}
            same |= {"start": min(same["start"], row["start"]), "end": max(same["end"], row["end"])}
    rows = [
        row | {x: show_minutes(row[x]) for x in ("work", "driving")}
        for row in worked.values()
        if row["driver"] in staff
    ]
    rows += [
        {x: row[x] for x in ("driver", "date", "counts_as")}
        | {"duty": f"[{row['reason']}]" if pd.isna(row["start"]) else "OFF"}
        | {"credit": show_minutes(row["credit"])}
        for row in away
        if row["counts_as"] != "work"
    ]
    rows += [{"date": dt.datetime.fromisoformat(first), "duty": "OFF"}]
    has_driving = bool(courses) or "driving" in result.table("timeline")
    names = [*_KEPT, *["driving"] * has_driving, "duty", "counts_as", "credit"]
    return Table(
        f"the roster from {first}", frame_of([[x.get(name) for name in names] for x in rows], names)
    )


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
