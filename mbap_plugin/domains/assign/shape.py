"""Tells a wide table of weights from a long one, and finds what names its rows."""

import difflib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mbap_plugin.domains.assign.layouts import NODES
from mbap_plugin.domains.assign.weights import is_weight
from mbap_plugin.tables.table import Layout, Table, cells, heading
from mbap_plugin.tables.totals import without_total

_NAMING = ("node", "id", "name", "index", "no", "no.", "nr", "number", "#", "unnamed:_0")
_BY_NODE = Layout("nodes", ("node",))
_CLOSE = 0.75


def is_long(table: Table, mapping: Mapping[str, Any]) -> bool:
    """Also if it is only meant to be: read as wide, its ids could pass for weights."""
    headings = list(map(heading, table.frame.columns))
    ours = {"layer", "weight"}
    node_is_inside = heading(mapping.get("node", "node")) in headings[1:]
    return bool(ours & {*headings, *mapping}) or node_is_inside or len(long_headings(table)) > 1


def long_headings(table: Table) -> list[str]:
    """Those like `layer` and `weight`. A series, such as `stage A` and `stage B`, is not."""
    names = [str(name) for name in table.frame.columns if not any(map(str.isdigit, str(name)))]
    found = []
    for ours in ("layer", "weight"):
        words = [ours, *NODES.clues[ours].words.split(", ")]
        close = [x for x in names if difflib.get_close_matches(heading(x), words, 1, _CLOSE)]
        exact = [name for name in close if heading(name) in words]
        found += close if len(close) == 1 else exact[:1]
    return list(dict.fromkeys(found))


def has_names(table: Table, mapping: Mapping[str, Any]) -> bool:
    """Whether the first column of a wide table holds names, by its heading or by its cells."""
    if table.frame.empty:
        return False
    if heading(table.frame.columns[0]) in (*_NAMING, heading(mapping.get("node", "node"))):
        return True
    filled = [cell for cell in cells(table.frame.iloc[:, 0]) if cell is not None]
    return bool(filled) and not any(map(is_weight, filled))


def prepared(table: Table, mapping: Mapping[str, Any]) -> Table:
    """Without a row of totals, and with a wide table's names in a column: JSON keeps no index."""
    if not table.frame.empty and not is_long(table, mapping):
        frame = table.frame.set_axis(table.frame.columns.to_flat_index(), axis=1)
        if table.header[:1] == ("",):  # as pandas writes an index
            frame.columns = pd.Index(["node", *frame.columns[1:]])
        elif _is_named_by_index(table, mapping):
            frame.insert(0, "node", frame.index.to_flat_index())
        table = replace(table, frame=frame)
        if has_names(table, mapping):
            mapping = {"node": frame.columns[0]}
    return without_total(table, _BY_NODE, mapping)


def _is_named_by_index(table: Table, mapping: Mapping[str, Any]) -> bool:
    """Whole numbers in an index may be left over from a filter, so they yield to a column."""
    index = table.frame.index
    if pd.api.types.is_integer_dtype(index):
        return not index.equals(pd.RangeIndex(len(index))) and not has_names(table, mapping)
    return heading(table.frame.columns[0]) not in ("node", heading(mapping.get("node", "node")))
