"""Turns the rows of a file or a sheet into a table, and minds ragged rows."""

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.tables.header_row import Rows, find_header, merged, upper_of_two
from mbap_plugin.tables.table import Layout, Table, Unreadable, heading


def to_table(
    name: str, rows: Rows, headings: set[str], *, is_text: bool, layout: Layout | None
) -> Table:
    if not rows:
        raise InputError(f"{name} is empty")
    at = find_header(rows, headings)
    header, body, notes = rows[at][1], rows[at + 1 :], tuple[str, ...]()
    if layout and layout.clues and (upper := upper_of_two(rows, at, headings)) is not None:
        header, body = merged(rows[upper][1], rows[upper + 1][1], headings), rows[upper + 2 :]
        notes = (f"{name}: rows {rows[upper][0]} and {rows[upper + 1][0]} are read as one header.",)
    if unreadable := [cell for cell in header if isinstance(cell, Unreadable)]:
        line = rows[at][0]  # the column may be one that holds a rule
        raise InputError(Fault(cell.complaint, name, line, value=str(cell)) for cell in unreadable)
    widths = {len(row) for _, row in rows[at:]}
    width = max(len(header), *widths)
    check_size("cells", width * len(body), name)
    if is_text and (width > len(header) or header[-1] == ""):
        notes += _check_long_rows(name, header, body, headings)
    names = [str(cell).strip() for cell in header] + [""] * (width - len(header))
    padded = [row if len(row) == width else row + ("",) * (width - len(row)) for _, row in body]
    kept = [i for i, cell in enumerate(names) if cell or any(row[i] != "" for row in padded)]
    frame = pd.DataFrame(padded, columns=range(width), dtype=object)[kept]
    frame.columns = pd.Index([names[i] or f"column {i + 1}" for i in kept])
    first = tuple(header[i] if i < len(header) else "" for i in kept)
    places = [(name, line) for line, _ in body]
    return Table(name, frame, places, notes, header=first, header_row=rows[at][0], from_sheet=True)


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
