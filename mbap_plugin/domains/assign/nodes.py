"""Reads the nodes, from a long table or from a wide one."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.assign import shape
from mbap_plugin.domains.assign.graph import Graph, Node, layer_key
from mbap_plugin.domains.assign.layouts import NODES, WIDE
from mbap_plugin.domains.assign.weights import is_weight, read_weights
from mbap_plugin.tables.clues import how_to_map
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.ids import id_key, id_label
from mbap_plugin.tables.table import Table, heading

_FEW_FAULTS = 5
_IF_LONG = (
    "If it has a row for each node, call its columns layer, node and weight, or map them with "
    + how_to_map(dict.fromkeys(NODES.required, "..."))
)


def read_nodes(reader: TableReader, table: Table) -> Graph:
    """A graph with no pairs yet. Faults are raised here, as they would spoil the pairs too."""
    if table.frame.empty:
        raise InputError(Fault("has no nodes; there must be at least one", table.name))
    return (_long if shape.is_long(table, reader.style.columns) else _wide)(reader, table)


def _long(reader: TableReader, table: Table) -> Graph:
    try:
        rows = reader.open(table, NODES)
    except InputError as error:
        if {"layer", "weight"} <= {*map(heading, table.frame.columns), *reader.style.columns}:
            raise
        advice = (
            "if it is a wide table, put its names first, and give no layer a heading like "
            '"layer" or "weight"'
        )
        raise InputError([*error.faults, Fault(advice, table.name)]) from None
    keys, layers = rows.ids("node"), rows.parse("layer", layer_key, required=True)
    (weights,), in_minutes = read_weights(rows, ["weight"], required=True)
    first_row: dict[tuple[str, str], int] = {}
    for row, (layer, key) in enumerate(zip(layers, keys, strict=True)):
        if layer and key and (first := first_row.setdefault((layer, key), row)) != row:
            rows.fault(row, "node", f'is already in layer "{layer}", in {rows.row_name(first)}')
    reader.raise_faults()
    reader.note_lookalikes("layers", layers)
    names = dict(zip(layers, rows.labels("layer"), strict=True))
    number, labels = {layer: j for j, layer in enumerate(names)}, rows.labels("node")
    nodes = [
        Node(number[layer], key, labels[row], weights[row] or 0, row)
        for (layer, key), row in first_row.items()
    ]
    if len(nodes) == len(names) > 1:  # such as the nested lists of an `Instance`
        reader.notes.append(
            f"{table.name}: each row is read as a layer, a node and a weight, and no two share a "
            "layer. So there is only one group."
        )
    rows.headers.remark = f"layers in order: {listed(names.values())}"
    return Graph(list(names.values()), nodes, in_minutes, False, reading=reader.reading())


def _wide(reader: TableReader, table: Table) -> Graph:
    headings, first = table.frame.columns.tolist(), shape.has_names(table, reader.style.columns)
    columns = {f"layer {at}": at for at in range(first, len(headings))}
    layers = list(map(id_label, headings[first:]))
    rows = reader.open(table, WIDE, columns | ({"node": 0} if first else {}))
    labels = rows.labels("node") if first else list(range(rows.size))
    if first:
        rows.unique_ids("node")
    weights, in_minutes = read_weights(rows, list(columns), required=False)
    reader.faults += _bad_layers(rows, columns)
    if reader.faults:
        how = f"is read as a wide table, with a column of weights for each layer. {_IF_LONG}"
        # Many faults suggest that the shape is the cause, and only the first ones are shown.
        at = 0 if len(reader.faults) > _FEW_FAULTS else len(reader.faults)
        reader.faults.insert(at, Fault(how, table.name))
        reader.raise_faults()
    nodes = [
        Node(j, id_key(labels[row]), labels[row], weight, row)
        for j, own in enumerate(weights)
        for row, weight in enumerate(own)
        if weight is not None
    ]
    reader.notes += (f"{table.name}: {doubt}" for doubt in _doubts(rows, layers, weights))
    named = f'nodes named by "{headings[0]}"' if first else "nodes numbered from 0"
    parts = ("wide", named, f"layers in order: {listed(layers)}", table.source)
    reading = {"nodes": "; ".join(filter(None, parts))}
    return Graph(layers, nodes, in_minutes, True, reading=reading)


def _bad_layers(rows: Columns, columns: dict[str, int]) -> Iterator[Fault]:
    table, seen = rows.table, set()
    if not columns:
        yield Fault("has no column of weights", table.name)
    for name, at in columns.items():
        label = table.frame.columns[at]
        if table.header[at : at + 1] == ("",):
            yield Fault("has no heading; name its layer", table.name, column=str(label))
        elif layer_key(label) in seen:
            yield Fault("comes twice; give each layer its own name", table.name, column=str(label))
        elif all(cell is None for cell in rows.cells(name)):
            yield Fault("has no weights; fill it, or delete it", table.name, column=str(label))
        seen.add(layer_key(label))


def _doubts(rows: Columns, layers: list[Any], weights: list[list[Any]]) -> Iterator[str]:
    """Whatever else the caller may have meant. A wide table has few headings to go by."""
    table, is_file = rows.table, bool(rows.table.header)
    blanks = [(row, j) for j, own in enumerate(weights) for row, x in enumerate(own) if x is None]
    if blanks:
        places = (f'{rows.row_name(row)} of "{layers[j]}"' for row, j in blanks)
        yield f"no node is made for {counted(len(blanks), 'blank cell')}: {listed(places, 3)}."
    is_narrow = len(layers) + ("node" in rows) <= len(NODES.required)
    if is_narrow and (suspects := shape.long_headings(table)):
        yield f'each column is read as a layer, even "{suspects[0]}". {_IF_LONG}.'
    if heading(layers[-1]) in ("total", "sum"):
        yield f'the column "{layers[-1]}" is read as a layer. If it sums the others, delete it.'
    if is_file and "node" not in rows and rows.size > 2 and _counts_up(weights[0]):
        yield f'the column "{layers[0]}" is read as a layer. If it names the rows, call it node.'
    if is_file and all(map(is_weight, layers)) and not _counts_up(layers):
        yield f"row {table.header_row} names the layers. If it holds weights, add a header."


def _counts_up(cells: list[Any]) -> bool:
    keys = list(map(id_key, cells))
    return all(map(str.isdecimal, keys)) and all(int(a) + 1 == int(b) for a, b in pairwise(keys))
