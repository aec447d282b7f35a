"""What printing adds to a table: its header and its titles again, and the numbers of pages."""

import re
from collections.abc import Sequence
from itertools import takewhile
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


def without_repeats(
    titles: Rows, header: Rows, body: Rows, headings: set[str]
) -> tuple[Rows, list[int]]:
    """The rows that stay, and the numbers of the others. A column not ours may differ by page."""
    gone: set[int] = set()
    for _, names in header:
        filled = [at for at, cell in enumerate(names) if cell != ""]
        ours = [at for at in filled if heading(names[at]) in headings]
        telling = ours if len(ours) > 1 else filled
        first, word = telling[0], str(names[telling[0]]).casefold()  # which spares a long table
        alike = (
            at
            for at, (_, row) in enumerate(body)
            if row[first:] and str(row[first]).casefold() == word
        )
        for at in alike:
            if all(
                body[at][1][x:] and heading(body[at][1][x]) == heading(names[x]) for x in telling
            ):
                gone |= {body[at][0], *titles_before(titles, body, at)}
    return ([each for each in body if each[0] not in gone] if gone else body), sorted(gone)


def titles_before(titles: Rows, body: Rows, at: int) -> list[int]:
    """The numbers of the rows just above this one that are titles, but for their figures.

    Anywhere else, such a row may be data.
    """
    known = {_without_figures(row) for _, row in titles}
    above = reversed(body[max(0, at - len(titles)) : at])
    return [line for line, _ in takewhile(lambda each: _without_figures(each[1]) in known, above)]


def left_out(name: str, why: str, rows: Sequence[Any]) -> tuple[str, ...]:
    """A note, if there are any."""
    which = f"row{'s' * (len(rows) > 1)} {listed(rows, 6)}"
    return (f"{name}: {counted(len(rows), 'row')} left out, {why}: {which}.",) if rows else ()


def _without_figures(row: Row) -> tuple[str, ...]:
    return tuple(re.sub(r"\d+", "0", heading(cell)) for cell in row if cell != "")
