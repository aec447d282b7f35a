"""A table as the caller gave it, and what a domain expects of one."""

import datetime as dt
import functools
import itertools
import re
from collections import deque
from collections.abc import Collection, Mapping, Sequence, Set, ValuesView
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import as_seen, widened
from mbap_plugin.core.wording import listed
from mbap_plugin.tables.times import are_long_times, excel_length, show_length


def heading(name: object) -> str:
    """A header without its letter case and stray spaces: " Carry in" is `carry_in`."""
    return _heading(str(name))


@functools.lru_cache(maxsize=1024)
def _heading(name: str) -> str:
    text = re.sub(r"[\s_\-()\[\]\u200b\ufeff]+", "_", name.casefold()).strip("_")
    return re.sub(r"_(h|hrs?)$", "_hours", re.sub(r"_mins?$", "_minutes", text))


MOST_NUMBERED = 9
_SEVERAL = (list, tuple, range, deque, ValuesView, np.ndarray, pd.Series, pd.Index)
Contents: TypeAlias = Literal["ids", "words", "times", "dates", "weekdays", "lengths", "numbers"]


class Clue(NamedTuple):
    """How to know one of our columns under another name."""

    holds: Contents
    words: str  # the trade's names for it, the likeliest first, with commas between
    unless: tuple[str, ...] = ()  # columns with which it is not missed
    at_once: bool = False  # whether to offer it along with any that must be there
    within: tuple[str, ...] = ()  # two columns of times, which a length may not pass


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table. The first is what a plain list of ids stands for."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    lengths: tuple[str, ...] = ()  # optional columns that may name their unit, as `work_minutes`
    sheets: tuple[str, ...] = ()  # other names that its sheet in a workbook may have
    # Only tables that people keep by hand have clues. They may also have totals, or two headers.
    clues: Mapping[str, Clue] = field(default_factory=dict, compare=False)
    rule_words: str = ""  # further words that, in an unused column's name, suggest a rule
    numbered: tuple[str, ...] = ()  # columns that may come again, as `start2`
    late: tuple[str, ...] = ()  # once accepted as unused, so a fault in them is only a note
    naming: tuple[str, ...] = ()  # optional columns of names, in which False means none
    by_place: bool = False  # its columns can do without our names
    echoes: bool = False  # its rows are often copied from another table, with all their columns
    further: str = ""  # a row may have any number of further cells, whose columns are named so
    timings: bool = False  # it may be a test runner's file of timings
    by_key: bool = False  # it may be a mapping from its first column to its second
    by_days: bool = False  # it may be a grid, with a column for each day
    shown: tuple[str, ...] = ()  # optional columns of free text, too common to tell a header by

    @property
    def names(self) -> tuple[str, ...]:
        units = (f"{name}_{unit}" for name in self.lengths for unit in ("minutes", "hours"))
        return (*self.required, *self.optional, *self.lengths, *units)

    @property
    def numbered_names(self) -> list[str]:
        return [
            f"{name}{number}" for number in range(1, MOST_NUMBERED + 1) for name in self.numbered
        ]

    def without(self, names: Collection[str]) -> "Layout":
        if {*self.optional, *self.lengths}.isdisjoint(names):
            return self
        optional = tuple(name for name in self.optional if name not in names)
        return replace(
            self, optional=optional, lengths=tuple(x for x in self.lengths if x not in names)
        )

    def may_hold_times(self, name: str) -> bool:
        """As the columns of a wide table may, which have no names of ours."""
        is_length = name in self.clues and self.clues[name].holds == "lengths"
        return (
            is_length or name.startswith(("start", "end", *self.lengths)) or name not in self.names
        )

    def headings(self, mapping: Mapping[str, Any]) -> set[str]:
        mapped = (heading(mapping[name]) for name in self.names if name in mapping)
        return {*self.names}.difference(self.shown).union(mapped)


class Unreadable(str):
    """What a workbook's cell shows in place of a value. In a column that we use, it is a fault."""

    complaint: str

    @classmethod
    def at(cls, address: str, text: str, reason: str) -> "Unreadable":
        cell = cls(text)
        cell.complaint = f'"{" ".join(text.split())[:80]}" in cell {address} {reason}'
        return cell


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` is our own copy. `rows` say where each row came from: (source, line or label)."""

    name: str
    frame: pd.DataFrame
    rows: Sequence[tuple[str, Any]] = ()
    notes: tuple[str, ...] = ()
    semicolons: bool = False  # such files mostly come from places where 1.234 is a thousand
    header: tuple[Any, ...] = ()  # a file's, as cells: in a file without one, they are data
    header_row: int = 0
    headerless: bool = False  # a file whose first row was found to be data
    # A spreadsheet or a frame, which may have totals and fillers. Rows, dicts and JSON have none.
    from_sheet: bool = False
    fillers: Mapping[Any, frozenset[str]] = field(default_factory=dict)  # texts for none, by column
    # Names that are stored in a list, as they would be read back as fillers.
    in_lists: Mapping[Any, frozenset[str]] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()  # of a workbook, from which it was read
    passed_over: tuple[str, ...] = ()  # notes on hidden sheets that have the table's name
    beside: tuple[str, ...] = ()  # the other keys of a JSON file that holds it under its name
    unread: tuple[str, ...] = ()  # columns of ours that the call has no use for

    def place(self, position: int) -> tuple[str, Any]:
        return self.rows[position] if self.rows else (self.name, self.frame.index[position])

    @property
    def source(self) -> str:
        """For the summary, where its file alone does not say."""
        names = listed(f'"{name}"' for name in self.sheets)
        return f"from the sheet{'s' * (len(self.sheets) > 1)} {names}" if self.sheets else ""

    def find(self, ours: str, mapping: Mapping[str, Any]) -> int | None:
        """The place of one of our columns."""
        headings = list(map(heading, self.frame.columns))
        spellings = (heading(mapping.get(ours, ours)), ours)
        return next((headings.index(name) for name in spellings if name in headings), None)

    def column(self, at: int) -> "pd.Series[Any]":
        """With blanks for its fillers."""
        column = column_at(self.frame, at)
        if not (fillers := self.fillers.get(column.name)):
            return column
        kept = [not (isinstance(cell, str) and cell in fillers) for cell in cells(column)]
        return column.astype(object).where(np.array(kept), None)

    def records(self) -> list[dict[str, Any]]:
        """Its rows as JSON holds them. They are read back as they are, so fillers are left out."""
        frame = self.frame
        if self.fillers:
            columns = {at: self.column(at).array for at in range(frame.shape[1])}
            frame = pd.DataFrame(columns).set_axis(frame.columns, axis=1)
        rows = records(frame)
        for name, texts in self.in_lists.items():
            for row in rows:
                if isinstance(cell := row[str(name)], str) and cell in texts:
                    row[str(name)] = [cell]
        return rows

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.records() == other.records()

    __hash__ = None  # type: ignore[assignment]


def column_at(frame: pd.DataFrame, at: int) -> "pd.Series[Any]":
    """By its name where that is safe, which takes half as long."""
    name = frame.columns[at]
    return frame[name] if type(name) is str and frame.columns.is_unique else frame.iloc[:, at]


def cells(column: "pd.Series[Any]") -> list[Any]:
    """Plain Python values, with `None` for whatever is missing or blank."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.cat.codes.tolist(), [*cells(pd.Series(column.cat.categories)), None]
        return [values[code] for code in codes]
    if column.dtype.kind == "f":
        column = pd.Series(as_seen(column))
    given = column.tolist()
    if (kinds := set(map(type, given))) == {int} or (kinds == {float} and not column.hasnans):
        return given
    if kinds == {str}:
        texts = list(map(str.strip, given))
        return texts if all(texts) else [text or None for text in texts]
    missing = column.isna().tolist()
    return [
        None if gone else value.strip() or None if isinstance(value, str) else _native(value)
        for value, gone in zip(given, missing, strict=True)
    ]


def _native(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, np.timedelta64):
        return pd.Timedelta(value)
    if isinstance(value, Set):  # whose order changes from one run to the next
        value = sorted(value, key=str)
    if isinstance(value, np.ndarray) and not value.ndim:
        return _native(value[()])
    if isinstance(value, _SEVERAL):
        return tuple(map(_native, value))
    value = widened(value)
    return value.item() if isinstance(value, np.generic) else value


def plain(value: Any) -> Any:
    """A cell as JSON and CSV hold it. Our readers take each form back."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if np.isfinite(float(value)) else str(value)
    if isinstance(value, dt.timedelta):
        return show_length(value.total_seconds())
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return list(map(plain, value)) if isinstance(value, tuple) else str(value)


def cells_to_write(column: "pd.Series[Any]") -> list[Any]:
    """Dates without their midnight, and times without the date that pandas or Excel gave them."""
    values = cells(column)
    stamps = [value for value in values if isinstance(value, dt.datetime)]
    if not stamps:
        return values
    only_stamps = len(stamps) == sum(value is not None for value in values)
    if only_stamps and all(x.time() == dt.time() and not x.tzinfo for x in stamps):
        return [value and value.date() for value in values]
    if any(x.tzinfo for x in stamps) or not are_long_times(values):
        return values
    if only_stamps and all(x.date() == dt.date(1900, 1, 1) for x in stamps):
        return [value and value.time() for value in values]  # as pandas parses bare times of day
    return [excel_length(x) if isinstance(x, dt.datetime) else x for x in values]


def plain_columns(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(map(plain, cells_to_write(column))) for _, column in frame.items()]


def record_keys(frame: pd.DataFrame) -> list[str]:
    """The columns' names as text. A repeated one gets a number, or it would hide the first."""
    names = [str(name) for name in frame.columns]
    taken, keys = set(names), dict[str, None]()
    for name in names:
        numbered = (f"{name} ({number})" for number in itertools.count(2))
        key = next(each for each in numbered if each not in taken) if name in keys else name
        taken.add(key)
        keys[key] = None
    return list(keys)


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    names = record_keys(frame)
    return [dict(zip(names, row, strict=True)) for row in zip(*plain_columns(frame), strict=True)]


def frame_of(rows: Sequence[Any], columns: list[str] | None = None) -> pd.DataFrame:
    """Records or plain rows as a frame. A whole number beside a missing value stays whole."""
    frame = pd.DataFrame(list(rows), columns=columns, dtype=object)
    kinds = [set(map(type, column)) for column in frame.to_numpy().T]
    with suppress(OverflowError):  # pandas 2 tries a float for any whole number
        if all(len(each) == 1 for each in kinds):
            return frame.infer_objects()
    for name in (name for name, each in zip(frame.columns, kinds, strict=True) if len(each) == 1):
        with suppress(OverflowError):
            frame[name] = frame[name].infer_objects()
    return frame
