"""Finds the header among a sheet's rows. It may lie far down, or take two rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from mbap_plugin.tables.table import heading

Row: TypeAlias = Sequence[Any]
# Each row with its number in the file; "" is an empty cell. Tuples spare the garbage collector.
Rows: TypeAlias = list[tuple[int, tuple[Any, ...]]]

HEADER_WITHIN = 1000
_NEAR_THE_TOP = 30
_UNITS = ("h", "hr", "hrs", "hours", "min", "mins", "minutes")
# Words that only say more of the header above them.
_GLOSS = re.compile(
    r"|time|id|no\.?|number|name|code|text|h+:?mm(:ss)?|[dmy/._]{6,}|" + "|".join(_UNITS)
)
_PLACE = re.compile(r"place|location|point|stop|at")


def best_header(rows: Sequence[Row], headings: set[str]) -> tuple[int, int]:
    """The first row with the most known headers, and how many. Far down, only if there is none."""
    for count in (_NEAR_THE_TOP, HEADER_WITHIN):
        scores = [len(headings & set(map(heading, row))) for row in rows[:count]]
        best = max(scores, default=0)
        if count == _NEAR_THE_TOP:
            near = (scores.index(best) if best else 0), best
        if best > 1:
            return scores.index(best), best
    is_alone = best and not near[1] and not _has_digit(rows[scores.index(best)])
    return (scores.index(best), best) if is_alone else near


def find_header(rows: Rows, headings: set[str], has_titles: bool = False) -> int:
    """With `has_titles`, even rows of several cells may stand above a header that is not known."""
    at, known = best_header([row for _, row in rows[:HEADER_WITHIN]], headings)
    if known:
        return at
    widths = [_filled(row) for _, row in rows[:HEADER_WITHIN]]
    first = next((at for at, width in enumerate(widths) if width > 1), 0)  # a title stands alone
    wide = next(at for at, width in enumerate(widths) if 3 * width >= 2 * max(widths))
    is_named = has_titles and wide > first and not _has_figures(rows[wide][1])
    return wide if is_named and _has_digit(rows[min(wide + 2, len(rows) - 1)][1]) else first


def upper_of_two(rows: Rows, at: int, headings: set[str]) -> int | None:
    """The first row of a header of two, if the one that was found is part of such a header."""
    found = rows[at][1]
    if at + 2 < len(rows) and _is_lower_half(found, rows[at + 1][1], rows[at + 2][1], headings):
        return at
    above = rows[at - 1][1] if at else ()
    names = [heading(cell) for cell in found]
    fills_a_gap = any(
        heading(upper) in headings - set(names) and _GLOSS.fullmatch(lower)
        for upper, lower in zip_longest(above, names, fillvalue="")
    )
    is_repeated = any(names.count(name) > 1 for name in headings)
    return at - 1 if fills_a_gap or (is_repeated and _filled(above) > 1) else None


def _is_lower_half(upper: Row, lower: Row, below: Row, headings: set[str]) -> bool:
    """It has words where the next row has figures, and no value under any header of ours."""
    pairs = [(heading(a), heading(b)) for a, b in zip_longest(upper, lower, fillvalue="")]
    only_names = all(
        b == a or b in headings or _GLOSS.fullmatch(b) or _PLACE.fullmatch(b)
        for a, b in pairs
        if a in headings
    )
    is_named = any(a in headings or not a or not b for a, b in pairs)
    over_figures = [cell for cell, word in zip(below, lower, strict=False) if word != ""]
    is_initial = heading(lower[0]) in _UNITS  # the first column holds ids
    return (
        only_names
        and is_named
        and not is_initial
        and not _has_digit(lower)
        and _has_digit(over_figures)
    )


def merged(upper: Row, lower: Row, headings: set[str]) -> tuple[str, ...]:
    """An upper cell also stands over the blank ones to its right."""
    pairs, above = [], ""
    for a, b in zip_longest(map(str, upper), map(str, lower), fillvalue=""):
        above = a or (above if b else "")
        pairs.append((above, "" if heading(b) == heading(above) else b))
    counts, names = Counter(heading(b) for _, b in pairs), []
    for a, b in pairs:
        both = f"{a} {b}".strip()
        if heading(both) in headings or not b:
            names.append(both)
        elif heading(b) in headings and counts[heading(b)] == 1 and heading(a) not in headings:
            names.append(b)
        else:
            is_gloss = a and _GLOSS.fullmatch(heading(b)) and a not in names
            names.append(
                a if is_gloss and (heading(a) in headings or heading(b) not in _UNITS) else both
            )
    return tuple(names)


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row)


def _has_figures(row: Row) -> bool:
    return any(str(cell)[:1].isdigit() for cell in row)


def _has_digit(row: Row) -> bool:
    return any(char.isdigit() for cell in row for char in str(cell))
