"""What printing adds to a table: its header and its titles again, and the numbers of pages."""

import re
from collections.abc import Sequence
from typing import Any

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.tables.header_row import Row, Rows
from mbap_plugin.tables.table import heading

_PAGE = re.compile(
    r"(page|seite|blatt|p[aá]gina|pag\.?|strona|blad):? ?\d+( ?(/|of|von|sur|de|di|van|z) ?\d+)?",
    re.IGNORECASE,
)


def is_page_number(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_PAGE.fullmatch(cell))


def without_repeats(titles: Rows, header: Rows, body: Rows) -> tuple[Rows, list[int]]:
    """The rows that stay, and the numbers of the others. A title's figures may differ by page."""
    headers = {_words(row) for _, row in header}
    again = {_without_figures(row) for _, row in titles if _start(row).isalpha()}
    # To look at the first letters alone spares a long table.
    starts = {_start(row) for _, row in (*titles, *header)}
    near = ((line, row) for line, row in body if _start(row) in starts)
    gone = {x for x, row in near if _words(row) in headers or _without_figures(row) in again}
    return ([each for each in body if each[0] not in gone] if gone else body), sorted(gone)


def left_out(name: str, why: str, rows: Sequence[Any]) -> tuple[str, ...]:
    """A note, if there are any."""
    which = f"row{'s' * (len(rows) > 1)} {listed(rows, 6)}"
    return (f"{name}: {counted(len(rows), 'row')} left out, {why}: {which}.",) if rows else ()


def _start(row: Row) -> str:
    return str(row[0] or next((cell for cell in row if cell != ""), ""))[:3].casefold()


def _words(row: Row) -> tuple[str, ...]:
    return tuple(heading(cell) for cell in row if cell != "")


def _without_figures(row: Row) -> tuple[str, ...]:
    return tuple(re.sub(r"\d+", "0", word) for word in _words(row))
