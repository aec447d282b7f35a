"""Reads a rota in each form that we write one: a result, its rows, its grid, or a file of those."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.roster.codes import WORDS_FOR_OFF
from mbap_plugin.domains.roster.depot import Booking
from mbap_plugin.domains.roster.reading.bookings import once_for_pieces
from mbap_plugin.domains.roster.rules.units import read_count
from mbap_plugin.domains.rota.reading import grid
from mbap_plugin.domains.rota.week import LineId, Lines, Week
from mbap_plugin.hooks.problem import Problem
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import parse_weekday, show_weekday
from mbap_plugin.tables.ids import known_as
from mbap_plugin.tables.reading import Style, is_path, read_table, split_sheet
from mbap_plugin.tables.table import Layout, Table, heading

ROWS = Layout("assignments", ("line", "weekday", "duty"), ("rota",))
SHAPE = "rota"  # the key of a frame's `attrs` that has its `lines` and `week_starts`

_EITHER = Layout("rota", (), (*grid.GRID_COLUMNS, *ROWS.required), sheets=("assignments",))


class Entry(NamedTuple):
    """A filled cell. `row` and `column` say where it is in its table."""

    line: LineId
    weekday: int  # 0 for Monday
    key: str
    label: Any
    row: int
    column: str


class Published(NamedTuple):
    """`lengths` and `week_starts` are `None` where the source does not tell them."""

    table: Columns
    entries: list[Entry]
    lengths: tuple[int, ...] | None = None
    week_starts: str | None = None

    def settle(self, lines: Any, week_starts: str | None) -> tuple[Any, str]:
        """The lines and the first weekday, from what the caller gives and what the source shows."""
        name, own = self.table.table.name, self.week_starts
        if own and week_starts and not own.startswith(str(week_starts)[:3].lower()):
            raise InputError(
                Fault(f'is "{week_starts}", but {name} starts on {own}', "week_starts")
            )
        if lines is None or (isinstance(lines, str) and lines == "auto"):
            lines = self.lengths or self._lengths_seen()
        if not own and week_starts is None:
            self.table.reader.notes.append(
                "Lines are taken to start on Monday; else give week_starts."
            )
        return lines, own or week_starts or "mon"

    def _lengths_seen(self) -> tuple[int, ...]:
        last = dict(sorted(entry.line for entry in self.entries))
        lengths = tuple(last.get(rota, 1) for rota in range(1, max(last, default=1) + 1))
        self.table.reader.notes.append(
            f"The cycle is taken to end with line {listed(lengths)}; give lines if it is longer."
        )
        return lengths

    def worked(self) -> list[Entry]:
        """Where the duties are not known. A grid that says OFF has no other word for it."""
        words = {entry.key.casefold() for entry in self.entries}
        days_off = {"off"} if "off" in words else words & set(WORDS_FOR_OFF)
        for word in sorted(days_off - {"off"}):
            self.table.reader.notes.append(f'"{word.upper()}" is read as a day off.')
        return [entry for entry in self.entries if entry.key.casefold() not in days_off]

    def numbers(self, lines: Lines) -> list[int | None]:
        """Each entry's line, counted over all rotas. `None` is a fault."""
        known = {each: k for k, each in enumerate(lines.ids)}
        for entry in (entry for entry in self.entries if entry.line not in known):
            where = f"line {entry.line.line} of rota {entry.line.rota}"
            message = f"is in {where}, and lines is {listed(lines.lengths)}"
            self.table.fault(entry.row, entry.column, message)
        return [known.get(entry.line) for entry in self.entries]

    def bookings(self, week: Week, lines: Lines) -> list[Booking]:
        """A booking's driver is its line."""
        duties = {(duty.day, duty.key): at for at, duty in enumerate(week.depot.duties)}
        days_off = set(WORDS_FOR_OFF) - {key.casefold() for _, key in duties}
        found, keys = [], {key for _, key in duties}
        for entry, k in zip(self.entries, self.numbers(lines), strict=True):
            day = (entry.weekday - week.depot.first.weekday()) % 7
            if k is not None and (place := (day, known_as(entry.key, keys))) in duties:
                found.append(Booking(k, day, duties[place]))
            elif k is not None and entry.key.casefold() not in days_off:
                hint = suggestion(entry.key, (key for each, key in duties if each == day))
                message = f"is not a duty on {week.weekday(day)}{hint}"
                self.table.fault(entry.row, entry.column, message)
        self.table.reader.raise_faults()
        return once_for_pieces(week.depot, found)


def is_rota(source: str, style: Style, has_start: bool) -> bool:
    """Whether a file holds a rota, and not a dated roster. With a start, drivers make it one."""
    try:
        if grid.stored_result(source) is not None or _has_both_sheets(source):
            return True
        table = read_table(source, _EITHER, style)
    except InputError:
        return False
    names = set(map(heading, table.frame.columns))
    has_date = bool(names & {"date", heading(style.columns.get("date", "date"))})
    has_date |= has_start and names.isdisjoint(("line", "rota"))
    return not has_date and ({"line", "weekday"} <= names or len(grid.weekday_columns(table)) == 7)


def read_published(source: Any, style: Style) -> Published:
    source = grid.stored_result(source) or source
    if isinstance(source, Result) and source.kind != "rota":
        raise InputError(f"a {source.kind} is not a rota; a dated roster is for check_roster")
    if isinstance(source, Result):
        source, style = source.main_table(), Style()
    if not _has_both_sheets(source):
        by_position = isinstance(source, list | tuple | np.ndarray)
        return _read(read_table(source, ROWS if by_position else _EITHER, style), style)
    shown, rows = (_read(read_table(source, _EITHER, style, x), style) for x in ("rota", ROWS.name))
    one, other = (
        {entry[:3] for entry in each.entries if entry.key.casefold() != "off"}
        for each in (shown, rows)
    )
    if differing := sorted({line.line for line, *_ in one ^ other}):
        name = split_sheet(source)[0].name
        raise InputError(
            f"{source}: the sheets Rota and Assignments differ in line {listed(differing)}. Name "
            f'the one that you edited: "{name}#Rota" or "{name}#Assignments"'
        )
    return shown


def _has_both_sheets(source: Any) -> bool:
    is_whole_file = is_path(source) and split_sheet(source)[1] is None
    return is_whole_file and all(Problem.has_sheet(source, x) for x in ("rota", "assignments"))


def _read(table: Table, style: Style) -> Published:
    headings = set(map(heading, table.frame.columns))
    ours = {name: theirs for name, theirs in style.columns.items() if name in ROWS.names}
    if (
        not headings & {"weekday", heading(ours.get("weekday"))}
        and (first := grid.first_weekday(table)) is not None
    ):
        return _read_grid(table, first)
    # The caller's column of duties has made way for one of ours, if it had the same name.
    duty = style.columns.get("duty", "duty")
    duty = f"{duty}_given" if heading(f"{duty}_given") in headings else duty
    rows = TableReader(replace(style, columns=ours | {"duty": duty})).open(table, ROWS)
    rotas, lines = (rows.parse(name, read_count, required=True) for name in ("rota", "line"))
    days, keys = rows.parse("weekday", parse_weekday, required=True), rows.ids("duty", False)
    rows.reader.raise_faults()
    entries = [
        Entry(LineId(rotas[row] or 1, lines[row] or 1), days[row] or 0, key, label, row, "duty")
        for row, (key, label) in enumerate(zip(keys, rows.labels("duty"), strict=True))
        if key is not None
    ]
    return Published(rows, entries, **table.frame.attrs.get(SHAPE, {}))


def _read_grid(table: Table, first: int) -> Published:
    cells = grid.open_grid(TableReader(Style()), table)
    ids = grid.line_ids(cells)
    entries = [
        Entry(ids[row], (first + day) % 7, key, label, row, name)
        for day, name in enumerate(grid.DAYS)
        for row, (key, label) in enumerate(
            zip(cells.ids(name, False), cells.labels(name), strict=True)
        )
        if key is not None
    ]
    return Published(cells, entries, tuple(dict(ids).values()), show_weekday(first).lower())


def with_shape(rows: pd.DataFrame, lengths: Any, week_starts: str) -> pd.DataFrame:
    """Rows alone show neither an empty last line nor the day on which a line starts."""
    rows.attrs[SHAPE] = {"lengths": tuple(lengths), "week_starts": week_starts}
    return rows
