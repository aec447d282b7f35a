"""A duty sheet as it is printed: it has rows that are no duty, and rows that go on with one."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.codes import is_no_work
from mbap_plugin.domains.roster.reading.layouts import DUTIES
from mbap_plugin.tables.clues import is_blank
from mbap_plugin.tables.headers import Headers
from mbap_plugin.tables.pages import is_page_number, left_out
from mbap_plugin.tables.reading import Style, read_table
from mbap_plugin.tables.table import Table, cells

_Row = dict[str, Any]  # our columns that it fills
_WHEN = ("duty", "date", "days")
_PIECE = (
    "has times and no duty. If such rows are further pieces of the duty above, set pieces "
    "(--pieces); if not, give each its id, or map start and end to the times of the whole duty"
)


def read_sheet(source: Any, style: Style, sheet: str | None) -> Table:
    """Only rows that would be refused as duties are touched."""
    table = read_table(source, DUTIES, style, sheet)
    if isinstance(source, Table) or not table.from_sheet:
        return table
    position = Headers(table, DUTIES, style.columns, {}).position
    if not position.keys() >= {*DUTIES.required}:
        return table
    ids, starts, ends = (cells(table.column(position[name])) for name in DUTIES.required)
    is_plain = not any(
        is_blank(x) or is_blank(y) or x == y for x, y in zip(starts, ends, strict=True)
    )
    if is_plain and None not in ids:
        return table
    columns = {name: cells(table.column(at)) for name, at in position.items()}
    rows = [
        {x: each[row] for x, each in columns.items() if _is_filled(x, each[row])}
        for row in range(len(ids))
    ]
    return _folded(table, position, rows, style.pieces)


def _is_filled(name: str, cell: Any) -> bool:
    return cell is not None if name == "duty" else not is_blank(cell)


def _folded(table: Table, position: dict[str, int], rows: list[_Row], pieces: bool) -> Table:
    values, kept = table.frame.astype(object).to_numpy(copy=True), list[int]()
    others, details, strays = list[int](), list[int](), list[int]()

    doubts = list[str]()

    def fill(row: int, given: _Row) -> None:
        for name, value in given.items():
            rows[row][name] = values[row, position[name]] = value

    for at, row in enumerate(rows):
        above = rows[kept[-1]] if kept else None
        if _is_no_duty(row) or not (row or above):
            others.append(at)
        elif above is not None and _goes_on(row, above):
            ends_it = "end" in row and "end" not in above
            place, given = (kept[-1], above) if ends_it else (at, row)
            doubts += [
                _doubt(table, place, x, given[x]) for x in given if x.startswith(DUTIES.lengths)
            ]
            fill(kept[-1], row)
            details.append(at)
        else:
            if above is not None and "duty" not in row and row.keys() >= {"start", "end"}:
                fill(at, {x: above[x] for x in _WHEN if x in above and x not in row})
                strays.append(at)
            kept.append(at)
    if strays and not pieces:
        more = f". Likewise {counted(len(strays) - 1, 'more row')}" * (len(strays) > 1)
        column = str(table.frame.columns[position["duty"]])
        fault = Fault(f"is empty: the row {_PIECE}{more}", *table.place(strays[0]), column)
        raise InputError(replace(fault, fix={"pieces": True}))
    notes = [
        note
        for why, gone in (("as no duty", others), ("as details of the duty above", details))
        for note in left_out(table.name, why, [table.place(row)[1] for row in gone])
    ]
    frame = pd.DataFrame(values, table.frame.index, table.frame.columns).iloc[kept]
    places = [table.place(row) for row in kept]
    return replace(table, frame=frame, rows=places, notes=(*table.notes, *notes, *doubts[:3]))


def _doubt(table: Table, row: int, name: str, value: Any) -> str:
    """A length that is not on the row with the duty's end may be that of one detail."""
    source, line = table.place(row)
    return f'{source} row {line}: "{value}" is taken as the {name} of the whole duty. Check it.'


def _is_no_duty(row: _Row) -> bool:
    """As a day off, or a page's number. Any other id without times has lost them."""
    key = row.get("duty")
    has_no_length = row.get("start") == row.get("end")
    return has_no_length and isinstance(key, str) and (is_no_work(key) or is_page_number(key))


def _goes_on(row: _Row, above: _Row) -> bool:
    """It could not be a duty, and says nothing against the one above."""
    is_whole = row.keys() >= {"start", "end"}
    return not is_whole and all(above.get(name, value) == value for name, value in row.items())
