"""Reads typed columns out of tables, collecting every fault before it gives up."""

import datetime as dt
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import counted, listed, suggestion
from mbap_plugin.tables import numbers
from mbap_plugin.tables.clues import is_blank
from mbap_plugin.tables.headers import Headers, note_shared_names
from mbap_plugin.tables.ids import as_saved, id_key, id_label, known_as, lookalikes
from mbap_plugin.tables.missing import lacking
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Layout, Table, Unreadable, cells, plain

T = TypeVar("T")
_SEPARATOR = re.compile(r"[,/|]|^\[.*]$")
_PARTS = re.compile(r"[^\s,/|'\"\[\]](?:[^,/|'\"\[\]]*[^\s,/|'\"\[\]])?")
_CLOCK = r"([01]\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?"
_BARE_TIME = re.compile(rf"1900-01-01([T ]{_CLOCK}(Z|[-+]{_CLOCK})?)?", re.ASCII)


class TableReader:
    """Opens the tables of one problem, and keeps their faults and notes."""

    def __init__(self, style: Style) -> None:
        self.style = style
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self.date_order: str | None = None  # as an earlier table has shown it
        self.opened: list[Columns] = []
        self.unread: Collection[str] = ()  # columns of ours that mean nothing in this call
        self.unexcused: Collection[str] = ()  # late ones, in which a fault is one all the same

    def open(
        self,
        table: Table,
        layout: Layout,
        positions: dict[str, int] | None = None,
        unmapped: Container[str] = (),
    ) -> "Columns":
        self.notes += table.notes
        layout = layout.without(self.unread)
        mapping = {ours: x for ours, x in self.style.columns.items() if ours not in unmapped}
        self.opened.append(Columns(self, Headers(table, layout, mapping, positions or {})))
        return self.opened[-1]

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(dict.fromkeys(self.faults))

    def finish(self, *spared: str) -> tuple[str, ...]:
        """Raise what is wrong, a mapping that no table has included. Returns the notes.

        Only `spared` names may go unused: a table that is checked later may need them.
        """
        mapped = {name for table in self.opened for name in table.headers.mapped}
        unread = [f"{name}{unit}" for name in self.unread for unit in ("", "_minutes", "_hours")]
        for ours, theirs in self.style.columns.items():
            if ours not in mapped and ours not in (*spared, *unread):
                self.faults.append(
                    Fault(f'no table has "{theirs}", given for {ours}', "columns", value=ours)
                )
        self.raise_faults()
        if self.opened and not self.opened[0].size and not self.opened[0].table.notes:
            self.notes.append(f"{self.opened[0].table.name} has no rows.")
        note_shared_names([x.headers for x in self.opened if not x.layout.echoes])
        for table in self.opened:
            self.notes += [*table.excuses(), *table.headers.notes_on_spares()]
        return tolerated(self.notes, self.style.strict)

    def note_lookalikes(self, what: str, keys: Iterable[str | None]) -> None:
        """Where two spellings of one word would cost a rule."""
        quoted = partial(json.dumps, ensure_ascii=False)  # shows a tab or a line break
        if pairs := [f"{quoted(a)} from {quoted(b)}" for a, b in lookalikes(filter(None, keys))]:
            advice = "If they are one, spell them alike."
            self.notes.append(f"These {what} are told apart: {listed(pairs, 3)}. {advice}")

    def note_lists(self, what: str, keys: Iterable[str]) -> None:
        """Where a cell seems to list several names, and has no semicolons between them."""
        known = set(keys)
        parts = {key: _PARTS.findall(key) for key in known if _SEPARATOR.search(key)}
        uses = Counter(part for each in parts.values() for part in set(each))
        lists = [
            key
            for key, each in parts.items()
            if any(part in known or (uses[part] > 1 and "/" not in key) for part in each)
        ]
        if lists:
            advice = f"Put semicolons between {what}s."
            self.notes.append(f'"{min(lists)}" is read as one {what}. {advice}')

    def reading(self) -> dict[str, str]:
        """By table: which column served for what. Of a further table, only if that is not plain."""
        told = (x for x in self.opened if x is self.opened[0] or not x.headers.are_plain(x.used))
        return {table.layout.name: table.headers.describe(table.used) for table in told}


def tolerated(notes: Iterable[str], strict: bool) -> tuple[str, ...]:
    """Notes about the input, each once."""
    notes = tuple(dict.fromkeys(notes))
    if strict and notes:
        raise InputError(Fault(note, "strict") for note in notes)
    return notes


class Columns:
    """One table by our column names. Lists have `None` for a blank cell, or one at fault."""

    def __init__(self, reader: TableReader, headers: Headers) -> None:
        self.reader, self.headers = reader, headers
        self.table, self.layout = headers.table, headers.layout
        self.size = len(self.table.frame)
        self.position = self.headers.position
        self._columns: dict[int, pd.Series[Any]] = {}
        self._cells: dict[str, list[Any]] = {}
        self._distinct: dict[str, list[str | None] | None] = {}
        self._excused: dict[str, list[Fault]] = {}
        reader.faults += self.headers.repeats
        reader.notes += self.headers.near_misses()
        self.require(*self.layout.required)
        self._refuse_unreadable()

    def _column(self, at: int) -> "pd.Series[Any]":
        if at not in self._columns:
            self._columns[at] = self.table.column(at)
        return self._columns[at]

    def _refuse_unreadable(self) -> None:
        """At once: read on, such a cell would pass for an id, or for a blank."""
        frame, faults = self.table.frame, []
        for at in (at for name, at in self.position.items() if name not in self.headers.late):
            values = self._column(at).tolist() if self._column(at).dtype.kind == "O" else []
            for row, value in enumerate(values) if Unreadable in map(type, values) else ():
                if isinstance(value, Unreadable):
                    place, column = self.table.place(row), str(frame.columns[at])
                    faults.append(Fault(value.complaint, *place, column, str(value)))
        if faults:
            self.reader.faults += faults
            self.reader.raise_faults()

    def __contains__(self, name: str) -> bool:
        return name in self.position

    @property
    def used(self) -> list[str]:
        """The columns that have been read so far."""
        return [name for name in self.position if name in self._cells]

    def require(self, *names: str, otherwise: str = "") -> None:
        if missing := [name for name in names if name not in self]:
            self.reader.faults += map(Fault, self.table.passed_over)
            self.reader.faults += lacking(self.headers, missing, otherwise)
            self.reader.raise_faults()

    def excuses(self) -> list[str]:
        """The faults in late columns, as notes."""
        return [
            f"Not used: {first}." + (f" Likewise {counted(len(more), 'more row')}." if more else "")
            for first, *more in map(dict.fromkeys, self._excused.values())
        ]

    def cells(self, name: str) -> list[Any]:
        if name not in self:
            return [None] * self.size
        if name not in self._cells:
            values = cells(self._column(self.position[name]))
            if name in self.layout.naming:
                values = [None if x is False else x for x in values]
            elif name in self.headers.late:
                values = [None if is_blank(x) else x for x in values]
            # pandas puts bare times of day on 1 January 1900, where a workbook means 24 h more.
            stamps = (_BARE_TIME.fullmatch(str(value)) for value in values if value is not None)
            if "#" not in self.table.name and self.layout.may_hold_times(name) and all(stamps):
                values = [x and dt.datetime.fromisoformat(str(x)).time() for x in values]
            self._cells[name] = values
        return self._cells[name]

    def fault(
        self, row: int, name: str, message: str, *, quote: bool = True, **fix: object
    ) -> None:
        """`message` finishes a sentence that starts with the cell's value."""
        value = self.cells(name)[row]
        source, label = self.table.place(row)
        column = str(self.table.frame.columns[self.position[name]]) if name in self else None
        text = f'"{str(plain(value))[:80]}" {message}' if quote and value is not None else message
        hashable = value if isinstance(value, str | float | int | None) else str(value)
        self.refuse(name, Fault(text, source, label, column, hashable, fix or None))

    def refuse(self, name: str, fault: Fault) -> None:
        """In a late column it is only a note."""
        is_late = name in self.headers.late and not name.startswith(tuple(self.reader.unexcused))
        (self._excused.setdefault(name, []) if is_late else self.reader.faults).append(fault)

    def row_name(self, row: int) -> str:
        source, label = self.table.place(row)
        return f"row {label}" if source == self.table.name else f"{source} row {label}"

    def parse(
        self, name: str, parser: Callable[[Any], T], required: bool = False
    ) -> list[T | None]:
        values = self.cells(name)
        if name not in self:
            return values
        # Each distinct cell is parsed once. Outside text, equal values may differ: True is 1.
        if (texts := self._texts(name)) is not None:
            keys, distinct = values, {text: text for text in texts}
        else:
            keys = [v if v is None or type(v) is str else (type(v), repr(v)) for v in values]
            distinct = dict(zip(keys, values, strict=True))
        parsed: dict[Any, T | None] = {None: None}
        problems: dict[Any, str] = {None: "is empty"} if required and None in distinct else {}
        for key, value in distinct.items():
            try:
                if isinstance(value, Unreadable):  # in a late column; any other is refused at once
                    raise ValueError("is a formula's error, or one with no value")
                parsed[key] = None if value is None else parser(value)
            except (ValueError, OverflowError) as error:
                parsed[key], problems[key] = None, str(error)
        for row, key in enumerate(keys if problems else ()):
            if key in problems:
                self.fault(row, name, problems[key])
        return list(map(parsed.__getitem__, keys))

    def ids(self, name: str, required: bool = True) -> list[str | None]:
        return self._ready_keys(name) or self.parse(name, id_key, required)

    def _ready_keys(self, name: str) -> list[Any]:
        """The ids in one sweep, if all are whole numbers or all are ASCII. Else none."""
        values = self.cells(name)
        kinds = set(map(type, values))
        if kinds == {int}:
            return list(map(str, values))
        return list(values) if kinds == {str} and "".join(values).isascii() else []

    def unique_ids(self, name: str) -> dict[str, int]:
        """Each id's row."""
        keys: list[Any] = self.ids(name)
        rows = dict(zip(keys, range(self.size), strict=True))
        if len(rows) == self.size and None not in rows:
            return rows
        rows = {}
        for row, key in enumerate(keys):
            if key is not None and rows.setdefault(key, row) != row:
                self.fault(row, name, f"is already in {self.row_name(rows[key])}")
        return rows

    def labels(self, name: str) -> list[Any]:
        values = self.cells(name)
        has_floats = any(issubclass(kind, float) for kind in set(map(type, values)))
        return list(map(id_label, values)) if has_floats else values

    def distinct_labels(self, name: str) -> list[Any]:
        """Of drivers or machines that only a saved plan names."""
        named = dict(zip(self.ids(name, required=False), self.labels(name), strict=True))
        labels = [label for key, label in named.items() if key is not None]
        return as_saved(labels) if self.table.header_row else labels

    def lookup(
        self, name: str, known: dict[str, int], kind: str, required: bool = True
    ) -> list[int | None]:
        found = list(map(known.get, self._ready_keys(name)))
        if found and None not in found:
            return found
        hints = 20  # looking for a close id is slow, and only the first faults are shown

        def find(value: Any) -> int:
            nonlocal hints
            if (key := known_as(id_key(value), known)) not in known:
                hints -= 1
                close = suggestion(key, known) if hints >= 0 and len(known) < 5000 else ""
                raise ValueError(f"is not a known {kind}{close}")
            return known[key]

        return self.parse(name, find, required)

    def distinct_text(self, names: Sequence[str]) -> set[str]:
        return {value for name in names for value in self.given(name) if isinstance(value, str)}

    def given(self, name: str) -> set[Any]:
        """Its distinct texts and numbers."""
        values = self._texts(name) or self.cells(name)
        return {value for value in values if isinstance(value, str | int | float)}

    def _texts(self, name: str) -> list[str | None] | None:
        """Its distinct cells, if all are text or blank. A long file has few."""
        if name not in self._distinct:
            values = self.cells(name)
            is_text = set(map(type, values)) <= {str, type(None)}
            self._distinct[name] = list(dict.fromkeys(values)) if is_text else None
        return self._distinct[name]

    def number_parser(self, name: str) -> Callable[[Any], int | float]:
        shown = {numbers.shown_mark(value) for value in self.distinct_text([name])} - {None}
        mark = self.reader.style.decimal or max(filter(None, shown), default=None)
        return lambda value: numbers.parse_number(
            value, mark, trust_point=not self.table.semicolons
        )
