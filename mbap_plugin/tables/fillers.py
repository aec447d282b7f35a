"""What a sheet shows where there is no value: a dash, "n/a", or a formula's error as text."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from mbap_plugin.core.wording import counted
from mbap_plugin.tables.clues import BLANKS
from mbap_plugin.tables.table import Layout, Table, cells, column_at

_FILLERS = {"-", "--", "\u2013", "\u2014", "n/a", "none", "null", "nan", "false"}
_LATE_FILLERS = _FILLERS | set(BLANKS) - {"x"}
_PLAIN_NO = {"no", "No"}
_ANSWERS = {"yes", "no", "y", "n", "true", "false"}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}


def with_fillers(table: Table, layout: Layout, mapping: Mapping[str, Any], stored: bool) -> Table:
    """In a sheet they name no bag, skill or depot. In a program's own data any text is a name."""
    fillers, in_lists, notes = {}, {}, list[str]()
    for ours, at in _columns_of_names(table, layout, mapping):
        column = column_at(table.frame, at)
        texts = {x.strip() for x in column.tolist() if type(x) is str}
        is_optional = ours in layout.naming
        known = _LATE_FILLERS if ours in layout.late else _FILLERS
        words = {text for text in texts if text.casefold() in known}
        if table.from_sheet and (errors := texts & _ERRORS):
            ending = "is read as a blank" if is_optional else "is read as an id"
            notes.append(_note(table, at, errors, f"is a formula's error, and {ending}"))
        if table.from_sheet and is_optional:
            noes = set() if ours in layout.late else _noes(texts)
            fillers[column.name] = frozenset(words | noes | errors)
            if codes := noes - _PLAIN_NO:
                notes.append(_note(table, at, codes, "is read as no, and so as a blank"))
        elif ours in layout.late and words and stored:  # 0.2.0 saved its blanks as they came
            fillers[column.name] = frozenset(words)
            notes.append(_note(table, at, words, "is read as a blank. For a name, give a list"))
        elif ours in layout.late and words:
            in_lists[column.name] = frozenset(words)
            if odd := {text for text in words if text.casefold() in _FILLERS}:
                notes.append(_note(table, at, odd, "is read as a name. For none, leave it out"))
    fillers = {name: texts for name, texts in fillers.items() if texts}
    return replace(table, fillers=fillers, in_lists=in_lists, notes=(*table.notes, *notes))


def _columns_of_names(
    table: Table, layout: Layout, mapping: Mapping[str, Any]
) -> Iterator[tuple[str, int]]:
    ids = [name for name, clue in layout.clues.items() if clue.holds == "ids"]
    for ours in dict.fromkeys([*(ids if table.from_sheet else ()), *layout.naming]):
        at = table.find(ours, mapping)
        if at is not None and column_at(table.frame, at).dtype.kind == "O":
            yield ours, at


def _noes(texts: set[str]) -> set[str]:
    """In a column of yes and no. Alone, "N" may be north and "NO" Norway."""
    folded = {text.casefold() for text in texts if text}
    if not folded <= _ANSWERS:
        return set()
    has_yes = not folded.isdisjoint(("yes", "y"))
    return {x for x in texts if x in _PLAIN_NO or (has_yes and x.casefold() in ("no", "n"))}


def _note(table: Table, at: int, texts: set[str], verdict: str) -> str:
    given = cells(column_at(table.frame, at))
    first, *more = (row for row, x in enumerate(given) if isinstance(x, str) and x in texts)
    source, row = table.place(first)
    where = f'{source} row {row}, column "{table.frame.columns[at]}"'
    likewise = f" Likewise {counted(len(more), 'more row')}." if more else ""
    return f'{where}: "{given[first]}" {verdict}.{likewise}'
