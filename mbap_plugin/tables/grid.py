"""Turns the rows of a file or a sheet into a table, and minds ragged rows."""

from typing import Any

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed
from mbap_plugin.tables.calendar_grid import day_columns, find_grid
from mbap_plugin.tables.header_row import (
    HEADER_WITHIN,
    Rows,
    best_header,
    find_header,
    merged,
    upper_of_two,
)
from mbap_plugin.tables.headerless import POSITION, ROWS_COMPARED, first_row, is_a_title
from mbap_plugin.tables.pages import left_out, without_repeats
from mbap_plugin.tables.table import Layout, Table, Unreadable, heading


def to_table(
    name: str, rows: Rows, headings: set[str], *, is_text: bool, layout: Layout | None
) -> Table:
    if not rows:
        raise InputError(f"{name} is empty")
    if (
        layout
        and layout.by_days
        and not _has_dates_down(rows, headings)
        and (grid := find_grid(name, rows))
    ):
        line, header, body, notes = grid
        return _table(name, header, body, notes, line, headings, check=is_text)
    is_kept_by_hand = bool(layout and layout.clues and not layout.by_place)
    at = find_header(rows, headings, has_titles=is_kept_by_hand)
    header, body, notes = rows[at][1], rows[at + 1 :], tuple[str, ...]()
    top = range(at, at + 1)
    headerless = layout is not None and _is_data(rows, at, headings, layout)
    if layout and headerless:
        header, body, notes = _without_header(name, rows, at, headings, layout)
    elif layout and layout.clues and (upper := upper_of_two(rows, at, headings)) is not None:
        header, body = merged(rows[upper][1], rows[upper + 1][1], headings), rows[upper + 2 :]
        notes = (f"{name}: rows {rows[upper][0]} and {rows[upper + 1][0]} are read as one header.",)
        top = range(upper, upper + 2)
    is_named = is_kept_by_hand or len(headings.intersection(map(heading, header))) > 1
    if is_named and not headerless and len(header) > 1:
        body, gone = without_repeats(rows[: top.start], rows[top.start : top.stop], body, headings)
        notes += left_out(name, "as the header or a title again", gone)
    is_ragged = layout is not None and layout.further and headings.isdisjoint(map(heading, header))
    check = is_text and not is_ragged
    return _table(
        name, header, body, notes, rows[at][0], headings, check=check, headerless=headerless
    )


def _has_dates_down(rows: Rows, headings: set[str]) -> bool:
    """Whether it has a header of ours for rows, of which a grid has only the corner."""
    at, known = best_header([row for _, row in rows[:HEADER_WITHIN]], headings)
    return known > 1 and not day_columns(rows[at][1])


def _table(
    name: str,
    header: tuple[Any, ...],
    body: Rows,
    notes: tuple[str, ...],
    line: int,
    headings: set[str],
    *,
    check: bool,
    headerless: bool = False,
) -> Table:
    """With `check`, a row that is longer than the header is suspect."""
    if unreadable := [cell for cell in header if isinstance(cell, Unreadable)]:
        # The column may be one that holds a rule.
        raise InputError(Fault(cell.complaint, name, line, value=str(cell)) for cell in unreadable)
    width = max([len(header), *{len(row) for _, row in body}])
    check_size("cells", width * len(body), name)
    if check and (width > len(header) or header[-1] == ""):
        notes += _check_long_rows(name, header, body, headings)
    names = [str(cell).strip() for cell in header] + [""] * (width - len(header))
    padded = [row if len(row) == width else row + ("",) * (width - len(row)) for _, row in body]
    kept = [i for i, cell in enumerate(names) if cell or any(row[i] != "" for row in padded)]
    frame = pd.DataFrame(padded, columns=range(width), dtype=object)[kept]
    frame.columns = pd.Index([names[i] or f"column {i + 1}" for i in kept])
    first = () if headerless else tuple(header[i] if i < len(header) else "" for i in kept)
    places = [(name, number) for number, _ in body]
    return Table(
        name,
        frame,
        places,
        notes,
        header=first,
        header_row=line,
        headerless=headerless,
        from_sheet=True,
    )


def _is_data(rows: Rows, at: int, headings: set[str], layout: Layout) -> bool:
    """Whether the row that was taken for the header is none. A mapping by position says so too."""
    row, mapped = rows[at][1], headings - layout.headings({})
    found = set(map(heading, row))
    if not layout.required or not found.isdisjoint(layout.headings({})):
        return False
    named = found & mapped
    has_position = any(map(POSITION.fullmatch, mapped))
    if named and has_position and "" in found:  # a frame's index is saved without a name
        return False
    by_position = has_position and not named and "" not in found
    if layout.by_place and not by_position and not (named and layout.clues):
        return False
    below = [cells for _, cells in rows[at + 1 : at + 1 + ROWS_COMPARED]]
    verdict = first_row(row, below, layout, named or None)
    return verdict == "data" or (verdict == "either" and by_position)


def _without_header(
    name: str, rows: Rows, at: int, headings: set[str], layout: Layout
) -> tuple[tuple[str, ...], Rows, tuple[str, ...]]:
    """Names for the columns, the rows, and notes. A cell that a mapping names keeps that name."""
    least = min(2, len(layout.required))  # a row with fewer cells may be a title
    full = next((i for i, (_, row) in enumerate(rows) if len(row) - row.count("") >= least), 0)
    below = [row for _, row in rows[full : full + ROWS_COMPARED]]
    start = next((i for i in range(full) if not is_a_title(rows[i][1], below)), full)
    mapped, notes = headings - layout.headings({}), []
    own = {i: str(cell) for i, cell in enumerate(rows[at][1]) if heading(cell) in mapped}
    if own:
        notes.append(f"{name} has no header, so row {rows[at][0]} is read as a row too.")
    if titles := [line for line, _ in rows[:start]]:
        notes.append(f"{name}: left out, as a title: row {listed(titles)}.")
    width = max(len(rows[at][1]), len(rows[full][1]))
    header = tuple(own.get(i, f"column {i + 1}") for i in range(width))
    return header, rows[start:], tuple(notes)


def _check_long_rows(
    name: str, header: tuple[str, ...], body: Rows, headings: set[str]
) -> tuple[str, ...]:
    """A stray separator shifts cells. Unnamed columns are believed only if every row has them."""
    named = max(i for i, cell in enumerate(header) if cell) + 1
    long = [(line, row) for line, row in body if len(row) > named and any(row[named:])]
    if not long:
        return ()
    regular = all(len(row) > named for _, row in body) and len({len(row) for _, row in body}) == 1
    if regular and (heading(header[named - 1]) not in headings or len(header) >= len(body[0][1])):
        return (f"{name} has cells to the right of its header; they are kept but not used.",)
    raise InputError(
        Fault(
            f"has {len(row)} cells and the header has {named}, with {list(row[named:])} left over; "
            "put quotation marks round a value that holds the separator, or name the column",
            name,
            line,
        )
        for line, row in long
    )
