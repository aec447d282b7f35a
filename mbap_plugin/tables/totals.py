"""Leaves out a last row that only sums those above it."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mbap_plugin.tables import numbers, times
from mbap_plugin.tables.table import Layout, Table, Unreadable, cells, heading

# Without accents, and in lower case.
_LATIN = (
    "(sub|grand)?tot(al|als|ale|ali|aal|alt|aux|ales)?|sum|summe|summa|suma|soma|somme|somma|som|"
    "(ins)?gesamt.*|razem|ogołem|celkem|spolu|osszesen|yhteensa|kokku|kopa|viso|i alt|samtals|"
    "ukupno|skupaj|toplam|iomlan|cyfanswm|jumlah|tong"
)
_OTHERS = "итог|итого|всего|сумма|разом|усього|всього|общо|укупно|συνολο|المجموع|الاجمالي|סה.?כ"
_UNSPACED = "[合総總总小][計计]|^[計∑]$|합계|총계|^कल$|รวม"
_WORDS = re.compile(rf"\b({_LATIN}|{_OTHERS})\b|{_UNSPACED}")
_FIRST_LOOK = 100  # rows
_LEAST_ROWS = 3  # above a label that we do not know; among fewer, a sum is mere chance


def without_total(table: Table, layout: Layout, mapping: Mapping[str, Any]) -> Table:
    """The sums alone do not show it: of jobs of 10, 10 and 20, the last is a job."""
    frame, headings = table.frame, list(map(heading, table.frame.columns))
    spellings = (heading(mapping.get(layout.required[0], "")), layout.required[0])
    id_at = next((headings.index(name) for name in spellings if name in headings), None)
    if len(frame) < 3 or id_at is None:
        return table
    raw = frame.iloc[-1].tolist()
    last = [
        x if isinstance(x, Unreadable) else cells(frame.iloc[-1:, at])[0]
        for at, x in enumerate(raw)
    ]
    amounts = {at: _amount(cell) for at, cell in enumerate(last) if cell is not None}
    labels = [at for at, amount in amounts.items() if amount is None and type(last[at]) is str]
    if len(labels) > 1 or (last[id_at] is not None and labels != [id_at]):
        return table
    label = last[labels[0]] if labels else ""
    is_called_so = last[id_at] is None or bool(_WORDS.search(_plain(label)))
    if len(amounts) == len(labels) or not (is_called_so or len(frame) > _LEAST_ROWS):
        return table
    figures = (at for at in amounts if at not in labels)
    ratios = [_ratio(last[at], frame.iloc[:-1, at], is_called_so) for at in figures]
    source, row = table.place(len(frame) - 1)
    where = f"{source} row {row}" + (f' ("{label}")' if label else "")
    is_sum = all(math.isclose(x, 1, rel_tol=2e-3 if is_called_so else 1e-9) for x in ratios)
    if is_sum and (is_called_so or _stands_out(label, cells(frame.iloc[:-1, id_at]))):
        note = f"{where} is left out, as it sums the rows above. If it is no total, move it up."
        rest = {"frame": frame.iloc[:-1], "rows": table.rows[:-1], "notes": (*table.notes, note)}
        return replace(table, **rest)  # type: ignore[arg-type]
    if is_sum or (is_called_so and all(0.9 < x < 1.1 for x in ratios)):
        note = f"{where} is kept, though it may sum the rows above. If it is a total, delete it."
        return replace(table, notes=(*table.notes, note))
    return table


def _amount(cell: Any) -> float | None:
    try:
        return numbers.parse_number(cell) if numbers.is_number(cell) else times.parse_length(cell)
    except (ValueError, OverflowError):
        return None


def _ratio(cell: Any, column: "pd.Series[Any]", is_called_so: bool) -> float:
    """Of a cell to the sum above it. A total may also count rows, or be a formula with no value."""
    if isinstance(cell, Unreadable):
        return is_called_so
    above = cells(column.iloc[:_FIRST_LOOK])
    mark = next(filter(None, map(numbers.shown_mark, [cell, *above])), ".")

    def amount(value: Any) -> float:
        try:
            return numbers.parse_number(value, mark)
        except ValueError:
            return _amount(value) or 0

    if len(column) > _FIRST_LOOK and amount(cell) < 0.9 * sum(map(amount, above)):
        return 0  # which spares a long table the whole sum
    terms = [each for each in map(amount, cells(column)) if each]
    if is_called_so and not terms:
        return amount(cell) in (0, len(column))
    is_telling = is_called_so or len(terms) >= _LEAST_ROWS
    total = math.fsum(terms)
    return amount(cell) / total if is_telling and total else 0


def _stands_out(label: str, ids: list[Any]) -> bool:
    """A word, below ids that are all codes."""
    is_code = (len(str(each)) < 2 or any(map(str.isdigit, str(each))) for each in ids)
    return len(label) > 1 and not any(map(str.isdigit, label)) and all(is_code)


def _plain(text: str) -> str:
    parts = unicodedata.normalize("NFD", text.casefold())
    return unicodedata.normalize(
        "NFC", "".join(x for x in parts if unicodedata.category(x) != "Mn")
    )
