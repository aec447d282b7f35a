"""Leaves out a last row that only sums those above it, and speaks of any that may."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from mbap_plugin.tables import numbers, times
from mbap_plugin.tables.clues import is_blank
from mbap_plugin.tables.table import Layout, Table, Unreadable, cells, column_at

# Without accents, and in lower case. These make a total of any label that has them.
_PLAIN = (
    r"\b((sub|grand)?tot(al|als|ale|ali|aal|alt|aux|ales)|summe|(ins)?gesamt\w*|razem|ogołem|"
    r"celkem|osszesen|yhteensa|toplam|итого?|всего)\b|[合総總总小][計计]|합계|총계"
)
# These are also names, or parts of them, so they must be the whole label.
_ALONE = (
    "tot|sum|summa|suma|soma|somme|somma|som|all|alls|spolu|kokku|kopa|(is )?viso|i alt|samtals|"
    "ukupno|skupaj|iomlan|cyfanswm|guztira|gjithsej|jumlah?|kabuuan|tong( cong)?|"
    "сумма|разом|усього|всього|общо|укупно|συνολο|"
    "المجموع|مجموع|الاجمالي|جمع|סה.?כ|計|कल|योग|মোট|รวม"
)
_TOTAL = re.compile(rf"{_PLAIN}|^\W*({_ALONE})[\W\d]*$")
_FIRST_LOOK = 100  # rows
_MOST_ROWS_SEARCHED = 5000
_LEAST_TERMS = 3  # under a label that we do not know; among fewer, a sum is mere chance


def without_total(table: Table, layout: Layout, mapping: Mapping[str, Any]) -> Table:
    """The sums alone do not show it: of jobs of 10, 10 and 20, the last is a job.

    Of a program's own rows, only one that lacks a cell that must be there can be a total.
    """
    id_at, *others = (table.find(name, mapping) for name in layout.required)
    if len(table.frame) < 3 or id_at is None:
        return table
    read, end = _Cells(table), len(table.frame) - 1
    needed = (read.cell(end, at) for at in (id_at, *others) if at is not None)
    if not table.from_sheet and None not in needed:
        return table
    last = _Row(read, end, id_at)
    if last.is_total():
        advice = "If it is no total, move it up."
        notes = (*table.notes, f"{last} is left out, as it sums the rows above. {advice}")
        table = replace(table, frame=table.frame.iloc[:-1], rows=table.rows[:-1], notes=notes)
    elif last.may_be_total():
        table = _doubting(table, last)
    for row in _inner_totals(read, id_at, last.at):
        table = _doubting(table, row)
    return table


def _doubting(table: Table, row: "_Row") -> Table:
    note = f"{row} is kept, though it may sum rows above it. If it is a total, delete it."
    return replace(table, notes=(*table.notes, note))


def _inner_totals(read: "_Cells", id_at: int, last: int) -> list["_Row"]:
    """Subtotals, and a total with an average below it."""
    ids = read.between(0, last, id_at) if last <= _MOST_ROWS_SEARCHED else []
    found, first = [], 0
    for at in (at for at, each in enumerate(ids) if _is_called_total(each)):
        rows = (_Row(read, at, id_at, start) for start in {0, first} if at - start > 1)
        found += [row for row in rows if row.may_be_total()][:1]
        first = at + 1
    return found[:3]


class _Cells:
    """A short table's columns are each read once. Of a long one, only what is asked for."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._whole: dict[int, list[Any]] = {}

    def between(self, first: int, end: int, at: int) -> list[Any]:
        frame = self.table.frame
        if len(frame) > _FIRST_LOOK:
            return cells(frame.iloc[first:end, at])
        if at not in self._whole:
            self._whole[at] = cells(column_at(frame, at))
        return self._whole[at][first:end]

    def cell(self, row: int, at: int) -> Any:
        return self.between(row, row + 1, at)[0]


class _Row:
    """One row, against those from `first` up to it."""

    def __init__(self, read: _Cells, at: int, id_at: int, first: int = 0) -> None:
        self._read, self._table, self.at, self._first = read, read.table, at, first
        given = enumerate(read.table.frame.iloc[at].tolist())
        row = [x if isinstance(x, Unreadable) else read.cell(at, k) for k, x in given]
        self._label = row[id_at]
        self._is_called_so = _is_called_total(self._label)
        others = {k: x for k, x in enumerate(row) if k != id_at and not is_blank(x)}
        self._figures = {k: x for k, x in others.items() if isinstance(x, Unreadable) or _amount(x)}
        self._words = [
            x for k, x in others.items() if k not in self._figures and _amount(x) is None
        ]

    def __str__(self) -> str:
        source, row = self._table.place(self.at)
        return f"{source} row {row}" + ("" if self._label is None else f' ("{self._label}")')

    def is_total(self) -> bool:
        """Beside a sum, a total may have a unit or an average."""
        if self._label is None:
            return len(self._words) < 2 and self._sums(2e-3, all)
        counts_rows = re.findall(r"\d+", str(self._label)) == [str(self.at)]
        is_count = counts_rows and not self._figures and not self._words
        return self._is_called_so and (self._sums(2e-3, any) or is_count)

    def may_be_total(self) -> bool:
        if self._is_called_so:
            return self._sums(0.1, any) or not (self._figures or self._words)
        return isinstance(self._label, str) and not self._words and self._sums(1e-9, all)

    def _sums(self, tolerance: float, which: Callable[[Iterable[bool]], bool]) -> bool:
        fits = (math.isclose(self._ratio(k), 1, rel_tol=tolerance) for k in self._figures)
        return bool(self._figures) and which(fits)

    def _ratio(self, at: int) -> float:
        """Of a cell to the sum above it. A total may also count rows, or be a formula."""
        cell, first, rows = self._figures[at], self._first, self.at - self._first
        is_named = self._is_called_so or self._label is None
        if isinstance(cell, Unreadable):
            return is_named
        above = self._read.between(first, first + min(rows, _FIRST_LOOK), at)
        mark = next(filter(None, map(numbers.shown_mark, [cell, *above])), ".")
        own = _amount(cell, mark) or 0
        if rows > _FIRST_LOOK and own < 0.9 * sum(_amount(x, mark) or 0 for x in above):
            return 0  # which spares a long table the whole sum
        column = self._read.between(first, self.at, at)
        terms = [term for value in column if (term := _amount(value, mark))]
        if is_named and not terms:
            return own == rows
        total = math.fsum(terms)
        return own / total if total and (is_named or len(terms) >= _LEAST_TERMS) else 0


def _amount(cell: Any, mark: str | None = None) -> float | None:
    try:
        if numbers.is_number(cell):
            return numbers.parse_number(cell, mark or numbers.shown_mark(cell) or ".")
        return times.parse_length(cell)
    except (ValueError, OverflowError):
        return None


def is_surely_total(label: Any) -> bool:
    """By a word that is nobody's name."""
    return _is_called_total(label, re.compile(_PLAIN))


def _is_called_total(label: Any, words: re.Pattern[str] = _TOTAL) -> bool:
    if not isinstance(label, str):
        return False
    if label.isascii():
        return bool(words.search(label.lower()))
    parts = (
        x for x in unicodedata.normalize("NFD", label.casefold()) if unicodedata.category(x) != "Mn"
    )
    return bool(words.search(unicodedata.normalize("NFC", "".join(parts))))
