"""Finds a table with a column for each day among a sheet's rows."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from mbap_plugin.tables.day_names import are_days_in_a_row, readings
from mbap_plugin.tables.header_row import HEADER_WITHIN, Row, Rows
from mbap_plugin.tables.pages import is_page_number, left_out, titles_before
from mbap_plugin.tables.table import heading
from mbap_plugin.tables.totals import is_surely_total


class Grid(NamedTuple):
    line: int  # of the header
    header: tuple[Any, ...]
    body: Rows
    notes: tuple[str, ...]


def day_columns(row: Row) -> list[int]:
    """The places of its days, from the first, if it has any. Beside numbers, "M" is no day."""
    named = {
        at: next(iter(found.values())) for at, cell in enumerate(row) if (found := readings(cell))
    }
    dated = [at for at, name in named.items() if name.day]
    for places in (dated, [at for at in named if at not in dated]):
        if are_days_in_a_row([row[at] for at in places]):
            return places
    is_named = all(named[at].weekdays or named[at].month for at in dated)
    return dated[::-1] if is_named and are_days_in_a_row([row[at] for at in dated[::-1]]) else []


def find_grid(name: str, rows: Rows) -> Grid | None:
    """Its header is the first row with the most days. Blocks below it are put side by side."""
    counts = [len(day_columns(row)) for _, row in rows[:HEADER_WITHIN]]
    wide = (at for at, count in enumerate(counts) if count and 2 * count > _filled(rows[at][1]))
    if (at := next(wide, counts.index(max(counts)) if max(counts) else None)) is None:
        return None
    top, header = _whole_header(rows, at)
    days, blocks, gone = day_columns(header), [(header, Rows())], list[int]()
    at = top.stop
    while at < len(rows):
        again, other = (
            _whole_header(rows, at, upward=False)
            if _is_header(rows[at][1], rows[top.start][1], header, days)
            else (range(0), ())
        )
        if again:
            blocks.append((other, Rows()))
            gone += [line for line, _ in rows[again.start : again.stop]]
        else:
            blocks[-1][1].append(rows[at])
        at = again.stop or at + 1
    cleaned = []
    for number, (own, body) in enumerate(blocks, 1):
        titles = titles_before(rows[: top.start], body, len(body)) if number < len(blocks) else []
        extra = {*titles, *(line for line, row in body if _is_no_row(row, days))}
        gone += extra
        cleaned.append((own, [each for each in body if each[0] not in extra]))
    notes = left_out(name, "as a header, a title or a total", sorted(gone))
    return Grid(rows[top.start][0], *_side_by_side(cleaned, days), notes)


def across_days(rows: Rows, merged: Iterable[tuple[int, int, int]]) -> Rows:
    """A cell that is merged across days, as a week of leave is, is each day's.

    `merged` has the number of each row with such a cell, its first column and its last.
    """
    headers = ((line, days) for line, row in rows[:HEADER_WITHIN] if (days := day_columns(row)))
    top, days = next(headers, (0, []))
    cells = {line: list(row) for line, row in rows}
    for line, left, right in merged:
        if line > top and line in cells and left in days:
            for at in (at for at in days if left < at <= right):
                cells[line][at] = cells[line][left]
    return [(line, tuple(row)) for line, row in cells.items()]


def _whole_header(rows: Rows, at: int, upward: bool = True) -> tuple[range, tuple[Any, ...]]:
    """The weekdays may have a row of their own, above the dates or below them."""
    row = rows[at][1]
    days = day_columns(row)
    for other in (x for x in (at + 1, *[at - 1] * upward) if 0 <= x < len(rows)):
        width = max(len(row), len(rows[other][1]))
        pairs = list(zip(*(_padded(rows[x][1], width) for x in sorted((at, other))), strict=True))
        both = tuple(f"{a} {b}" if x in days else a or b for x, (a, b) in enumerate(pairs))
        agree = all(x in days or not a or not b or a == b for x, (a, b) in enumerate(pairs))
        if agree and days and all(all(pairs[x]) for x in days) and day_columns(both) == days:
            return range(min(at, other), max(at, other) + 1), both
    return range(at, at + 1), row


def _is_header(row: Row, first: Row, header: Row, days: list[int]) -> bool:
    """It has days under the days, and no id of its own down the side."""
    sides = [at for at in range(min(days)) if row[at:] and row[at] != ""]
    same = all(_label(row[at]) in (_label(x[at]) for x in (first, header)) for at in sides)
    return same and bool(own := day_columns(row)) and {*own} <= {*days}


def _label(cell: Any) -> str:
    return re.sub(r"\d+", "0", heading(cell))


def _is_no_row(row: Row, days: list[int]) -> bool:
    filled = [cell for cell in row if cell != ""]
    counts = all(not row[at:] or not re.search(r"[^\d.,:]", str(row[at])) for at in days)
    is_total = counts and any(map(is_surely_total, row[: min(days)]))
    return is_total or all(map(is_page_number, filled))


def _side_by_side(
    blocks: Sequence[tuple[tuple[Any, ...], Rows]], days: list[int]
) -> tuple[tuple[Any, ...], Rows]:
    """The same days with other ids are a further page. Else they are further days."""
    header, body = blocks[0][0], list(blocks[0][1])
    width = max([len(header), *(len(row) for _, rows in blocks for _, row in rows)])
    last, ids, shift = header, {row[: min(days)] for _, row in body}, 0
    whole = list(_padded(header, width) if len(blocks) > 1 else header)
    for own, rows in blocks[1:]:
        names, own_ids = _padded(own, width), {row[: min(days)] for _, row in rows}
        is_same = all(names[at] == _padded(last, width)[at] for at in days)
        if not is_same or not (
            ids.isdisjoint(own_ids) or any(x.day for x in readings(own[days[0]]).values())
        ):
            last, ids, shift = own, set(), len(whole)
            whole += [names[at] for at in days]
        ids |= own_ids
        for line, row in rows:
            cells = _padded(row, width)
            beside = ["" if at in days else cell for at, cell in enumerate(cells)]
            moved = (*_padded(beside, shift), *(cells[at] for at in days))
            body.append((line, moved if shift else row))
    return tuple(whole), body


def _padded(row: Row, width: int) -> tuple[Any, ...]:
    return (*row, *[""] * (width - len(row)))


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row)
