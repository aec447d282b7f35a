"""The fault of a table that lacks a column, with the likeliest way to mend it."""

from typing import Any

from mbap_plugin.core.errors import Fault
from mbap_plugin.core.wording import listed
from mbap_plugin.tables import clues
from mbap_plugin.tables.headerless import ROWS_COMPARED, Verdict, first_row, is_a_time
from mbap_plugin.tables.headers import MADE_UP, Headers
from mbap_plugin.tables.table import cells, heading


def sort_of_names(headers: Headers, only: set[str] | None = None) -> Verdict:
    """Whether its columns' names may be its first row, which must never be offered as names."""
    table, names = headers.table, list[Any](headers.table.frame.columns)
    is_numbered = not table.header and names == list(range(len(names)))
    if not table.from_sheet or table.headerless or is_numbered or len(headers.position) > 1:
        return "names"
    columns = (cells(column.iloc[:ROWS_COMPARED]) for _, column in table.frame.items())
    names = ["" if MADE_UP.fullmatch(heading(name)) else name for name in names]
    return first_row(names, list(zip(*columns, strict=True)), headers.layout, only)


def lacking(headers: Headers, missing: list[str], otherwise: str = "") -> list[Fault]:
    """A fault for each. The last one gives the whole mapping that would mend them."""
    if headers.table.headerless:
        return [_without_header(headers, missing)]
    if sort_of_names(headers) != "names":
        return [_in_doubt(headers, missing)]
    spares = [each for each in headers.spares if not is_a_time(each.name)]
    found = clues.guesses(missing, headers.layout, spares)
    for name in (name for name, clue in headers.layout.clues.items() if clue.at_once):
        left = headers.fitting(name, [each for each in spares if each not in found.values()], found)
        if not headers.has(name) and (spare := clues.by_name(name, headers.layout, left)):
            found.setdefault(name, spare)
    fix = {ours: spare.name for ours, spare in found.items()}
    if fix and sort_of_names(headers, set(map(heading, fix.values()))) == "data":
        return [_in_doubt(headers, missing)]
    texts = [
        f'has no column "{headers.mapping.get(name, name)}"{otherwise}'
        + (f' (did you mean "{fix[name]}"?)' if name in fix else "")
        for name in missing
    ]
    whole = {**headers.mapping, **dict.fromkeys(missing, "..."), **fix}
    texts[-1] += f". Its columns are {listed(headers.names, 20)}; map them with "
    texts[-1] += clues.how_to_map(whole)
    mends = {"columns": fix} if fix.keys() >= set(missing) else None
    return [Fault(text, headers.table.name, fix=mends) for text in texts]


def _without_header(headers: Headers, missing: list[str]) -> Fault:
    spares, fix = list(headers.spares), {}
    for name in missing:
        if spare := clues.by_contents(name, headers.layout, spares):
            fix[name] = spare.name
            spares.remove(spare)
    if not headers.layout.clues and len(spares) == len(missing):
        fix = {name: spare.name for name, spare in zip(missing, spares, strict=True)}
    mapping = clues.how_to_map({**headers.mapping, **dict.fromkeys(missing, "column ..."), **fix})
    text = (
        f"has no header, and so no column {listed(missing)}. Add a first row that names the "
        f"columns, or map them by position, with {mapping}"
    )
    return Fault(
        text, headers.table.name, fix={"columns": fix} if len(fix) == len(missing) else None
    )


def _in_doubt(headers: Headers, missing: list[str]) -> Fault:
    quoted = listed(f'"{headers.mapping.get(name, name)}"' for name in missing)
    by_name = clues.how_to_map(dict.fromkeys(missing, "..."))
    places = {name: f"column {1 if len(headers.names) == 1 else '...'}" for name in missing}
    remedy = "read it again with header=None"
    if headers.table.header_row:
        remedy = f"add a row of names above it, or map by position, with {clues.how_to_map(places)}"
    text = f"has no column {quoted}. Its first row has {listed(headers.names, 20)}. "
    if sort_of_names(headers) == "data":
        return Fault(f"{text}Those are values, so it has no header: {remedy}", headers.table.name)
    text += f"If it has no header, {remedy}. If that is one, map it with {by_name}"
    return Fault(text, headers.table.name)
