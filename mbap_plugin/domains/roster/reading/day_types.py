"""Duties that come in several tables, each perhaps for its own kind of day."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import listed, shell_word
from mbap_plugin.domains.roster.reading.layouts import DUTIES
from mbap_plugin.domains.roster.reading.printed import read_sheet
from mbap_plugin.tables import clues
from mbap_plugin.tables.dates import is_stamp, parse_weekdays, show_weekday
from mbap_plugin.tables.headers import Headers
from mbap_plugin.tables.missing import lacking, sort_of_names
from mbap_plugin.tables.reading import Style, is_path
from mbap_plugin.tables.table import Table, cells, heading, record_keys

Parts = list[tuple[Any, Any]]  # (its days or None, a table)


def parts_of(source: Any) -> Parts | None:
    """`None` for one table, such as a mapping of columns or a list of rows."""
    if not isinstance(source, Mapping):
        return [(None, part) for part in source] if _are_tables(source) else None
    if not source or not (all(map(is_table, source.values())) or all(map(_are_days, source))):
        return None
    lists = {days: part if _are_tables(part) else [part] for days, part in source.items()}
    return [(days, part) for days, parts in lists.items() for part in parts]


def is_table(part: Any) -> bool:
    are_rows = isinstance(part, list) and bool(part) and all(isinstance(x, Mapping) for x in part)
    return are_rows or is_path(part) or isinstance(part, pd.DataFrame)


def _are_tables(parts: Any) -> bool:
    return isinstance(parts, list | tuple) and bool(parts) and all(map(is_table, parts))


def _are_days(text: Any) -> bool:
    with contextlib.suppress(ValueError):
        return bool(parse_weekdays(text))
    return False


def read_parts(parts: Parts, style: Style, sheet: str | None) -> Table:
    """One table of them all."""
    tables = [(days, read_sheet(part, style, sheet)) for days, part in parts]
    notes = [note for _, table in tables for note in table.notes]
    notes += [
        f"{table.name} has no duties" + (f", so it adds none on {days}." if days else ".")
        for days, table in tables
        if table.frame.empty
    ]
    filled = [(days, table) for days, table in tables if not table.frame.empty] or tables[:1]
    frames, spelling, fillers = [], dict[str, Any](), dict[Any, frozenset[str]]()
    headers = [Headers(table, DUTIES, style.columns, {}) for _, table in filled]
    _check_names([table for _, table in filled], headers)
    for (days, table), own in zip(filled, headers, strict=True):
        _check_part(days, table, own)
        keys = record_keys(table.frame.rename(columns=heading))
        for ours, at in own.position.items():  # one file's "start 2" is another's "start2"
            keys[at] = f"our {ours}"
        names = zip(keys, record_keys(table.frame), strict=True)
        frame = table.frame.set_axis([spelling.setdefault(*each) for each in names], axis=1)
        for theirs, name in zip(table.frame.columns, frame.columns, strict=True):
            if theirs in table.fillers:
                fillers[name] = table.fillers[theirs].union(fillers.get(name, ()))
        frames.append(frame if days is None else frame.assign(days=days))
    return Table(
        "duties",
        pd.concat(frames, ignore_index=True),
        [table.place(row) for _, table in filled for row in range(len(table.frame))],
        (*notes, *_uneven_columns([table for _, table in filled], headers)),
        semicolons=any(table.semicolons for _, table in filled),
        header_row=filled[0][1].header_row,
        headerless=all(table.headerless for _, table in filled),
        from_sheet=all(table.from_sheet for _, table in filled),
        fillers=fillers,
        sheets=tuple(name for _, table in filled for name in table.sheets),
    )


def _check_names(tables: list[Table], headers: list[Headers]) -> None:
    """One mapping serves all the files, so those that lack a column must lack it alike."""
    missing = [[name for name in DUTIES.required if not own.has(name)] for own in headers]
    faults = [
        lacking(own, names) if names else [] for own, names in zip(headers, missing, strict=True)
    ]
    fixes = [each[-1].fix["columns"] for each in faults if each and each[-1].fix]
    if any(fix.get(name, x) != x for fix in fixes for name, x in fixes[0].items()):
        found = (f"{table.name} has {listed(table.frame.columns)}" for table in tables)
        raise InputError(
            "the files of duties have different headers. Give them the same ones, such as duty, "
            f"start and end: {'; '.join(found)}"
        )


def _check_part(days: Any, table: Table, headers: Headers) -> None:
    if headers.repeats:
        raise InputError(headers.repeats)
    if days is None:
        return
    try:
        parse_weekdays(days)
    except ValueError as error:
        raise InputError(f'duties: "{days}" {error}') from None
    if {"days", "date"} & set(map(heading, table.frame.columns)):
        raise InputError(
            f'{table.name} is given for "{days}", and has a column date or days of its own; '
            "give the file without its days, or drop that column"
        )


def _uneven_columns(tables: list[Table], headers: list[Headers]) -> Iterator[str]:
    """Where one file lacks a column that another has, its blanks would pass unseen."""
    found = [own.position for own in headers]
    for name in dict.fromkeys(name for each in found for name in each if not name[-1].isdigit()):
        for table, own in zip(tables, found, strict=True):
            if name not in own and name.startswith(("work", "driving")):
                yield f"{table.name} has no column {name}, though other files of duties do."


def lacking_days(table: Table, mapping: Mapping[str, Any]) -> list[Fault]:
    """The fault of a table that does not say when its duties run, with the likeliest remedy."""
    headers = Headers(table, DUTIES, mapping, {})
    if headers.has("date") or headers.has("days") or table.frame.empty:
        return []
    first_rows = (cells(column.iloc[:5]) for _, column in table.frame.items())
    stamped = [at for at, values in enumerate(first_rows) if any(map(is_stamp, values))]
    if headers.position.get("start") in stamped or (stamped and not headers.has("start")):
        return []
    message = 'has no column "date" or "days", and its start is not a full timestamp'
    for guess in (clues.by_name, clues.by_contents):
        for name in ("days", "date"):
            if spare := guess(name, DUTIES, headers.spares):
                if sort_of_names(headers) != "names":
                    return []  # it has days of its own, in a column whose name may be a value
                advice = f"map it with {clues.how_to_map({name: spare.name})}"
                text = f'{message} (did you mean "{spare.name}"?); {advice}'
                return [Fault(text, table.name, fix={"columns": {name: spare.name}})]
    file = str(table.place(0)[0])
    days = days_in_name(file)
    advice = f'give it its days, as {{"{days}": "{file}"}} or {shell_word(f"{days}={file}")}'
    if file == DUTIES.name:
        advice = f'add one, or give it its days, as {{"{days}": duties}}'
    return [Fault(f"{message}; {advice}", table.name, fix={"duties": days_in_name})]


def days_in_name(file: str) -> str:
    """As in "SAT_north.csv" or "depot.xlsx#Sundays". Failing that, Monday to Friday."""
    name = file.rpartition("#")[2] if "#" in file else PurePath(file).stem
    words = re.findall(r"[a-z]+", re.sub(r"(?<![a-z])m-f(?![a-z])", "mf", name.casefold()))
    named = [parse_weekdays(x) for x in words if (len(x) > 2 or x == "mf") and _are_days(x)]
    if len(named) == 2 and len(named[0]) == len(named[1]) == 1:  # from one to the other
        return "-".join(show_weekday(day) for (day,) in named)
    days = sorted(frozenset[int]().union(*named) or range(5))
    is_range = len(days) > 1 and days[-1] - days[0] == len(days) - 1
    return ("-" if is_range else ",").join(
        map(show_weekday, (days[0], days[-1]) if is_range else days)
    )
