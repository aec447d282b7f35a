"""Tells whether a table's first row names its columns, or is a row like those below it."""

import difflib
import re
from collections.abc import Container, Sequence
from contextlib import suppress
from itertools import pairwise, zip_longest
from typing import Any, Literal, TypeAlias

from mbap_plugin.tables import clues, numbers
from mbap_plugin.tables.table import Layout, heading

Verdict: TypeAlias = Literal["names", "data", "either"]

ROWS_COMPARED = 50
POSITION = re.compile(r"column_\d+")  # the heading of a column that has none
# As "about 40", "#DIV/0!" or "?". Above figures, it is as likely a bad figure as their name.
_BAD_FIGURE = re.compile(r".*\d.*|#.+|\W+|[-+]?(inf|infinity|nan)|n/?a|tb[acd]", re.IGNORECASE)


def first_row(
    first: Sequence[Any],
    below: Sequence[Sequence[Any]],
    layout: Layout,
    only: Container[str] | None = None,
) -> Verdict:
    """Each cell, or `only` those with these headings, is held against its column.

    A list of bare names shows nothing either way.
    """
    rows = [row for row in below[:ROWS_COMPARED] if list(row) != list(first)]
    is_series = _counts_up(first) or _counts_up(first[1:])  # as a program numbers its columns
    votes: list[str] = []
    for cell, *column in zip_longest(first, *rows, fillvalue=""):
        filled = [each for each in column if not _is_blank(each)]
        is_asked = not _is_blank(cell) and (only is None or heading(cell) in only)
        if is_asked and not (is_series and _sort(cell) == "number"):
            vote = _vote(cell, filled, layout) if filled or not rows else ""
            votes.append("names" if only and _stands_out(cell, filled) else vote)
    sure, likely, names = map(votes.count, ("surely data", "data", "names"))
    if only and names and sure < 2:  # the caller calls them names, so it takes a start and an end
        return "names"
    if (sure and sure + likely >= names) or (likely and not names):
        return "data"
    return "names" if names > likely else "either"


def is_a_title(row: Sequence[Any], below: Sequence[Sequence[Any]]) -> bool:
    """A phrase alone in its row. A mere id is a row that lacks its other cells."""
    filled = [(at, cell) for at, cell in enumerate(row) if cell != ""]
    return all(
        len(str(cell).split()) > max(len(str(x[at]).split()) if x[at:] else 0 for x in below)
        for at, cell in filled
    )


def is_a_time(cell: Any) -> bool:
    return _sort(cell) == "times" and any(map(str.isdigit, str(cell)))


def _vote(cell: Any, column: list[Any], layout: Layout) -> str:
    own, sorts = _sort(cell), list(map(_sort, column))
    is_alike = 2 * sorts.count(own) >= len(sorts)
    if own == "word":
        if _is_a_name(cell, column, layout):
            return "names"
        if not is_alike:
            return "" if _BAD_FIGURE.fullmatch(str(cell)) else "names"
        shapes = {_shape(each) for each in column}
        return "data" if cell in column or (_shape(cell) != cell and _shape(cell) in shapes) else ""
    if own == "number":
        is_year = _is_year(cell) and not any(map(_is_year, column))
        return "data" if is_alike and not is_year else ""
    return ("data" if own == "weekdays" else "surely data") if is_alike else ""


def _stands_out(cell: Any, column: list[Any]) -> bool:
    """As "Part" does above "bolt", any word above figures, and pandas' name 0."""
    if _sort(cell) != "word" or not column:
        return str(cell) == "0"
    is_alone = str(cell)[0].isupper() and all(str(each).islower() for each in column)
    return is_alone or "word" not in map(_sort, column)


def _sort(cell: Any) -> str:
    if numbers.is_number(cell):
        return "number"
    for contents in ("dates", "times", "lengths", "weekdays"):
        with suppress(ValueError, OverflowError, TypeError):
            clues.PARSERS[contents](cell)
            return "times" if contents == "lengths" else contents
    return "word"


def _is_a_name(cell: Any, column: list[Any], layout: Layout) -> bool:
    """Ours, or the trade's. "Job 1" is a job, and "Driver A" above "Driver B" a driver."""
    words = [word for clue in layout.clues.values() for word in clue.words.split(",")]
    known = {heading(word) for word in (*layout.names, *words, "name") if len(word.strip()) > 2}
    name, below = heading(cell), {part for each in column for part in heading(each).split("_")}
    parts = {name, name.removesuffix("s"), *name.split("_")} - below
    is_misspelt = bool(difflib.get_close_matches(name, set(layout.required) - below, 1, 0.85))
    has_digit = any(map(str.isdigit, name))
    return not has_digit and (is_misspelt or not parts.isdisjoint({*known, "id"}))


def _is_year(cell: Any) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", str(cell)))


def _shape(cell: Any) -> Any:
    return re.sub(r"\d+", "\0", cell) if isinstance(cell, str) else cell


def _is_blank(cell: Any) -> bool:
    return clues.is_blank(cell) or (isinstance(cell, str) and not cell)


def _counts_up(cells: Sequence[Any]) -> bool:
    texts = list(map(str, cells))
    if len(texts) < 2 or not all(text.isascii() and text.isdecimal() for text in texts):
        return False
    return int(texts[0]) < 2 and all(int(a) + 1 == int(b) for a, b in pairwise(texts))
