"""Reads a pattern: rows such as "RRLLLLL", or a grid of OFF, kinds, duties and blanks."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import counted, listed, suggestion
from mbap_plugin.domains.roster.codes import WORDS_FOR_OFF
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME, Depot
from mbap_plugin.domains.roster.rules.units import read_kind
from mbap_plugin.domains.rota.reading import grid
from mbap_plugin.domains.rota.week import Cell
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.dates import show_weekday
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.reading import Style, is_path, read_table
from mbap_plugin.tables.table import Layout, Table

PATTERN = Layout("pattern", (), grid.GRID_COLUMNS, sheets=("rota",))

_FREE_MARKS = ("?", ".", "*", "_")
_WORK_WORDS = ("work", "w")
_FILE_NAME = re.compile(r".+\.(csv|tsv|txt|json|xls[xm]?(#.*)?|ods|parquet|pq)", re.IGNORECASE)


def names_a_file(source: Any) -> bool:
    return is_path(source) and bool(
        not isinstance(source, str) or _FILE_NAME.fullmatch(source) or os.path.isfile(source)
    )


def pattern_table(source: Any, encoding: str | None) -> Table:
    """Whatever its form, as a table with a column for each day."""
    if isinstance(source := grid.stored_result(source) or source, Result):
        source = source.main_table()
    if isinstance(source, str) and not names_a_file(source):
        rows = [row for row in re.split(r"[,;\n]", source) if row.strip()]
        is_one_row = len(rows) == 7 and any(len(_split(row)) != 7 for row in rows)
        source = [rows] if is_one_row else rows
    is_table = is_path(source) or isinstance(source, pd.DataFrame | Mapping | Table)
    if isinstance(source, Iterable) and not is_table and not hasattr(source, "to_pandas"):
        source = list(source)
        if not any(isinstance(row, Mapping) for row in source):
            return _of_rows(source, [("pattern", row + 1) for row in range(len(source))])
    table = read_table(source, PATTERN, Style(encoding=encoding))
    if grid.weekday_columns(table) or (not table.header and table.frame.shape[1] > 1):
        return table
    rows = table.frame.to_numpy().tolist()
    places = [table.place(row) for row in range(len(rows))]
    if table.header:  # with no weekdays in it, a file's first row is a line like the others
        rows, places = [table.header, *rows], [(table.name, table.header_row), *places]
    return _of_rows([row[0] if len(row) == 1 else row for row in rows], places)


def _split(row: Any) -> list[Any]:
    if not isinstance(row, str):
        return list(row) if isinstance(row, Iterable) else [row]
    words = row.split(",") if "," in row else row.split()
    return words if len(words) > 1 else list(row.strip())


def _of_rows(rows: Sequence[Any], places: list[tuple[str, Any]]) -> Table:
    faults = [
        Fault(
            f'{row!r} has {counted(len(_split(row)), "day")}, and a row needs 7, as in "RRLLLLL"',
            *place,
            value=str(row),
        )
        for row, place in zip(rows, places, strict=True)
        if len(_split(row)) != 7
    ]
    if faults:
        raise InputError(faults)
    frame = pd.DataFrame(list(map(_split, rows)), columns=grid.DAYS, dtype=object)
    return Table(places[0][0] if places else "pattern", frame, places)


def read_pattern(
    table: Table, depot: Depot, notes: list[str]
) -> tuple[list[tuple[Cell | None, ...]], tuple[int, ...]]:
    """Its rows, and how many of them each of its rotas has."""
    ours, theirs = depot.first.weekday(), grid.first_weekday(table)
    if theirs not in (None, ours):
        day = show_weekday(theirs or 0)
        message = (
            f"starts on {day}, and the rota's weeks on {show_weekday(ours)}; set week_starts "
            f'(--week-starts) to "{day.lower()}", or move the columns'
        )
        raise InputError(Fault(message, table.name))
    if not len(table.frame):
        raise InputError(Fault("has no rows", table.name))
    reader = TableReader(Style())
    cells = grid.open_grid(reader, table)
    shape = tuple(dict(grid.line_ids(cells)).values())
    meaning = partial(_meaning, depot, reader.notes)
    days = [cells.parse(name, partial(meaning, day)) for day, name in enumerate(grid.DAYS)]
    notes += reader.finish()
    return list(zip(*days, strict=True)), shape


def _meaning(depot: Depot, notes: list[str], day: int, value: Any) -> Cell | None:
    """A duty of that day comes first, then a kind, then our own words, and last an initial."""
    key, word = id_key(value), read_kind(id_key(value))
    today = {duty.key: duty for duty in depot.duties_by_day.get(day, ())}
    kinds = [x for x in depot.kinds if word in (x, x[0])]
    if duty := today.get(key):
        others = (each.kind in kinds for each in today.values() if each is not duty)
        if word in (*WORDS_FOR_OFF, *_WORK_WORDS, *_FREE_MARKS) or any(others):
            notes.append(f'The pattern\'s "{key}" is read as the duty of that name.')
        return Cell(True, duty.kind, key, f"duty {duty.label}")
    if word in depot.kinds:
        return Cell(True, word, text=word)
    if word in WORDS_FOR_OFF:
        return Cell(False, text="OFF")
    if word in _FREE_MARKS:
        return None
    kinds = kinds or [x for x in KINDS_BY_TIME if word in (x, x[0])]
    if len(kinds) > 1:
        raise ValueError(f"could be {' or '.join(kinds)}; write the kind in full, between spaces")
    if kinds and word in _WORK_WORDS:
        notes.append(f'The pattern\'s "{key}" is read as {kinds[0]}; for any duty, write work.')
    if kinds:
        return Cell(True, kinds[0], text=kinds[0])
    if word in _WORK_WORDS:
        return Cell(True, text="work")
    if any(duty.key == key for duty in depot.duties):
        raise ValueError(f"does not run on {show_weekday(depot.first.weekday() + day)}")
    hint = suggestion(key, [*today, *depot.kinds, "OFF"])
    raise ValueError(
        f"is not a duty, a kind ({listed(depot.kinds)}), R or OFF, W for work, or ? for any{hint}"
    )
