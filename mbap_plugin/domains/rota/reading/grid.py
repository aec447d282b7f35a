"""A table of lines by weekdays, as a pattern and a saved rota both are."""

import json
from contextlib import suppress
from itertools import pairwise
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.rules.units import read_count
from mbap_plugin.domains.rota.week import LineId
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import WEEKDAYS, parse_weekday, show_weekday
from mbap_plugin.tables.reading import is_path, split_sheet
from mbap_plugin.tables.table import Layout, Table, heading

GRID_COLUMNS = ("rota", "line", *WEEKDAYS, *(day[:3] for day in WEEKDAYS))
DAYS = tuple(f"day {number}" for number in range(1, 8))  # our names for the columns, in order

_WRITTEN_BESIDE = ("rota", "line", "load")


def stored_result(source: Any) -> Result | None:
    """Any other JSON is left to the reader of tables, which also says what is wrong with it."""
    if not is_path(source) or (path := split_sheet(source)[0]).suffix.lower() != ".json":
        return None
    try:
        data = json.loads(text := path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    is_ours = isinstance(data, dict) and data.get("kind") == "rota" and "status" in data
    return Result.from_json(text) if is_ours else None


def weekday_columns(table: Table) -> dict[int, int]:
    """The weekday that each such column is headed by, by its position."""
    found = {}
    for at, name in enumerate(table.frame.columns):
        with suppress(ValueError):
            if len(str(name)) > 1:  # a W is work
                found[at] = parse_weekday(name)
    return found


def first_weekday(table: Table) -> int | None:
    """`None` if no column is headed by a weekday."""
    days = list(weekday_columns(table).values())
    if days and (len(days) != 7 or any((b - a) % 7 != 1 for a, b in pairwise(days))):
        message = f"must have the seven weekdays in order, not {listed(map(show_weekday, days))}"
        raise InputError(Fault(message, table.name))
    return days[0] if days else None


def open_grid(reader: TableReader, table: Table) -> Columns:
    """Without weekdays as headings, it must be just seven columns."""
    positions = list(weekday_columns(table) or range(table.frame.shape[1]))
    if len(positions) != 7:
        message = f"has {len(positions)} columns; give seven, or head them Mon to Sun"
        raise InputError(Fault(message, table.name))
    for at, name in enumerate(table.frame.columns):
        if at not in positions and heading(name) not in _WRITTEN_BESIDE:
            reader.notes.append(f'{table.name}: the column "{name}" is not used.')
    layout = Layout(table.name, (), ("rota", "line"))
    return reader.open(table, layout, dict(zip(DAYS, positions, strict=True)))


def line_ids(grid: Columns) -> list[LineId]:
    """Rows must be in order, as each is followed by the next. A file's blank rows are not read."""
    rotas, lines = (grid.parse(name, read_count, required=True) for name in ("rota", "line"))
    grid.reader.raise_faults()
    ids = [LineId(1, 0)]
    for row, (rota, line) in enumerate(zip(rotas, lines, strict=True)):
        last = ids[-1]
        due = (
            LineId(last.rota + 1, 1)
            if (rota or 1) != last.rota
            else last._replace(line=last.line + 1)
        )
        if (rota or 1, line or due.line) != due or (not row and due.rota > 1):
            message = "is out of order; number the rotas, and the lines of each, from 1"
            grid.fault(row, "line" if (line or due.line) != due.line else "rota", message)
        elif line is None and _skips_a_row(grid.table, row):
            grid.fault(row, DAYS[0], "follows a blank row; add a column line", quote=False)
        grid.reader.raise_faults()
        ids.append(due)
    if grid.table.header and "line" not in grid:
        grid.reader.notes.append(
            f"{grid.table.name} is read as {counted(grid.size, 'line')}. A blank row at its end "
            "would count only with a column line."
        )
    return ids[1:]


def _skips_a_row(table: Table, row: int) -> bool:
    if not table.rows or not (row or table.header):
        return False
    before, own = table.place(row - 1)[1] if row else table.header_row, table.place(row)[1]
    return isinstance(before, int) and bool(own > before + 1)
