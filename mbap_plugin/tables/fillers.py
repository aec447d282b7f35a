"""What a sheet shows where there is no value: a dash, "n/a", or a formula's error as text."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from mbap_plugin.core.wording import counted
from mbap_plugin.tables.clues import BLANKS
from mbap_plugin.tables.table import Layout, Table, cells

_FILLERS = {"-", "--", "\u2013", "\u2014", "n/a", "none", "null", "nan", "false"}
_ANSWERS = {"yes", "no", "y", "n", "true", "false"}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}


def with_fillers(table: Table, layout: Layout, mapping: Mapping[str, Any]) -> Table:
    """In a sheet they name no bag, skill or depot. In a program's own data any text is a name."""
    fillers, notes = {}, list[str]()
    for ours, at in _columns_of_names(table, layout, mapping):
        column = table.frame.iloc[:, at]
        texts = {x.strip() for x in column.tolist() if type(x) is str}
        is_optional = ours in layout.naming
        if table.from_sheet and (errors := texts & _ERRORS):
            ending = "is read as a blank" if is_optional else "is read as an id"
            notes.append(_note(table, at, errors, f"is a formula's error, and {ending}"))
        if table.from_sheet and is_optional:
            fillers[column.name] = frozenset(errors | _words_for_none(texts, ours in layout.late))
        elif ours in layout.late and (odd := {x for x in texts if x.casefold() in _FILLERS}):
            notes.append(_note(table, at, odd, "is read as a name. For none, leave it out"))
    fillers = {name: texts for name, texts in fillers.items() if texts}
    return replace(table, fillers=fillers, notes=(*table.notes, *notes))


def _columns_of_names(
    table: Table, layout: Layout, mapping: Mapping[str, Any]
) -> Iterator[tuple[str, int]]:
    ids = [name for name, clue in layout.clues.items() if clue.holds == "ids"]
    for ours in dict.fromkeys([*(ids if table.from_sheet else ()), *layout.naming]):
        at = table.find(ours, mapping)
        if at is not None and table.frame.dtypes.iloc[at].kind == "O":
            yield ours, at


def _words_for_none(texts: set[str], is_late: bool) -> set[str]:
    words = _FILLERS | (set(BLANKS) - {"x"} if is_late else set())
    if not is_late and {text.casefold() for text in texts if text} <= _ANSWERS:
        words |= {"no", "n"} if {"yes", "y"} & set(map(str.casefold, texts)) else {"no"}
    return {text for text in texts if text.casefold() in words}


def _note(table: Table, at: int, texts: set[str], verdict: str) -> str:
    given = cells(table.frame.iloc[:, at])
    first, *more = (row for row, x in enumerate(given) if isinstance(x, str) and x in texts)
    source, row = table.place(first)
    where = f'{source} row {row}, column "{table.frame.columns[at]}"'
    likewise = f" Likewise {counted(len(more), 'more row')}." if more else ""
    return f'{where}: "{given[first]}" {verdict}.{likewise}'
