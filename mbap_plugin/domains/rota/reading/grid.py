"""A table of lines by weekdays, as a pattern and a saved rota both are."""

from itertools import pairwise
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.rules.units import read_count
from mbap_plugin.domains.rota.week import LineId
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import WEEKDAYS, parse_weekday, show_weekday
from mbap_plugin.tables.table import Layout, Table, heading

GRID_COLUMNS = ("rota", "line", *WEEKDAYS, *(day[:3] for day in WEEKDAYS))
DAYS = tuple(f"day {number}" for number in range(1, 8))  # our names for the columns, in order

_WRITTEN_BESIDE = ("rota", "line", "load")


def weekday_columns(table: Table) -> dict[int, int]:
    """The weekday that each such column is headed by, by its position."""
    found = {}
    for at, name in enumerate(table.frame.columns):
        try:
            found[at] = parse_weekday(name)
        except ValueError:
            continue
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
        elif line is None and row and _skips_a_row(grid.table, row):
            grid.fault(row, DAYS[0], "follows a blank row; add a column line", quote=False)
        grid.reader.raise_faults()
        ids.append(due)
    return ids[1:]


def _skips_a_row(table: Table, row: int) -> bool:
    places: list[Any] = [table.place(each)[1] for each in (row - 1, row)]
    return bool(table.rows) and isinstance(places[0], int) and places[1] > places[0] + 1
