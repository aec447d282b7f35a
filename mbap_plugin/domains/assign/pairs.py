"""Reads edges and conflicts, and finds the nodes that their ids stand for."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, TypeAlias

from mbap_plugin.core.wording import counted, listed, suggestion
from mbap_plugin.domains.assign.graph import Graph, Pair, layer_key
from mbap_plugin.domains.assign.layouts import CONFLICTS, EDGES, with_clues
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.ids import known_as
from mbap_plugin.tables.table import Layout, Table

_Namesakes: TypeAlias = dict[int, int]  # the nodes that share an id, by layer


def with_pairs(
    reader: TableReader, graph: Graph, edges: Table | None, conflicts: Table | None
) -> Graph:
    if edges is not None:
        graph = replace(graph, edges=frozenset(_read(reader, graph, edges, EDGES)))
    if conflicts is not None:
        pairs = set(_read(reader, graph, conflicts, CONFLICTS))
        within = {(a, b) for a, b in pairs if graph.nodes[a].layer == graph.nodes[b].layer}
        graph = replace(graph, conflicts=frozenset(pairs - within))
        for some, text in (
            (within, "within a layer, whose nodes never share a group anyway"),
            (pairs & (graph.edges or set()), "also among the edges, where the conflict wins"),
        ):
            if some:
                example = " and ".join(map(graph.name, min(some)))
                count = counted(len(some), "pair")
                reader.notes.append(f"{conflicts.name} has {count} {text}, such as {example}.")
    if edges is not None:
        joined = {graph.nodes[a].layer for a, _ in graph.edges or ()}
        steps = (j for j in range(len(graph.layers) - 1) if j not in joined)
        if bare := [f'from layer "{graph.layers[j]}" to "{graph.layers[j + 1]}"' for j in steps]:
            reader.notes.append(
                f"{edges.name} has no pair {listed(bare, 3)}, so there no node may follow "
                "another. If any may, list all those pairs."
            )
    return graph


def _read(reader: TableReader, graph: Graph, table: Table, layout: Layout) -> Iterator[Pair]:
    if table.frame.columns.empty:
        return
    rows = reader.open(table, with_clues(layout))
    by_id: dict[str, _Namesakes] = {}
    for number, node in enumerate(graph.nodes):
        by_id.setdefault(node.key, {})[node.layer] = number
    known, namesakes = {key: at for at, key in enumerate(by_id)}, list(by_id.values())
    ids = [rows.lookup(name, known, "node") for name in ("from", "to")]
    layers = [_layers(rows, name, graph) for name in ("layer", "to_layer")]
    finder = _Finder(rows, graph, is_edge=layout is EDGES)
    for row, (a, b, j, k) in enumerate(zip(*ids, *layers, strict=True)):
        if a is None or b is None:
            continue
        if pair := finder.pair(row, namesakes[a], namesakes[b], j, k):
            yield pair


def _layers(rows: Columns, name: str, graph: Graph) -> list[int | None]:
    known = {layer_key(label): j for j, label in enumerate(graph.layers)}

    def find(cell: Any) -> int:
        if (key := known_as(layer_key(cell), known)) not in known:
            raise ValueError(f"is not a known layer{suggestion(key, known)}")
        return known[key]

    return rows.parse(name, find)


class _Finder:
    """Settles which layers a row means. Where it cannot, it reports a fault and gives `None`."""

    def __init__(self, rows: Columns, graph: Graph, is_edge: bool) -> None:
        self._rows, self._graph, self._is_edge = rows, graph, is_edge

    def pair(
        self, row: int, ones: _Namesakes, others: _Namesakes, layer: int | None, to: int | None
    ) -> Pair | None:
        if layer in ones and layer + 1 in others and to in (None, layer + 1):
            return ones[layer], others[layer + 1]
        starts = self._within(row, "from", "layer", ones, layer)
        ends = self._within(row, "to", "to_layer", others, to)
        if not starts or not ends:
            return None
        if self._is_edge:
            readings = [(j, j + 1) for j in starts if j + 1 in ends]
        else:
            every = list(product(starts, ends))
            readings = [(j, k) for j, k in every if j < k] or every
        if not readings:
            self._rows.fault(row, "to", self._why_no_edge(starts, ends))
        elif len({j for j, _ in readings}) > 1:
            self._ambiguous(row, "from", "layer", starts)
        elif len(readings) > 1:
            self._ambiguous(row, "to", "to_layer", ends)
        else:
            j, k = readings[0]
            if ones[j] != others[k]:
                return (ones[j], others[k]) if j <= k else (others[k], ones[j])
            self._rows.fault(row, "to", "is in conflict with itself")
        return None

    def _within(
        self, row: int, name: str, column: str, nodes: _Namesakes, layer: int | None
    ) -> list[int]:
        """The layers that this end may be in."""
        if layer is None:  # an unknown layer has its fault already
            return list(nodes) if self._rows.cells(column)[row] is None else []
        if layer in nodes:
            return [layer]
        message = f"is not in {self._named([layer])}, but in {self._named(list(nodes))}"
        self._rows.fault(row, name, f'{message}; {column} is the layer of "{name}"')
        return []

    def _ambiguous(self, row: int, name: str, column: str, layers: list[int]) -> None:
        self._rows.fault(
            row, name, f'is in {self._named(layers)}; say which in a column "{column}"'
        )

    def _why_no_edge(self, starts: list[int], ends: list[int]) -> str:
        where = f'is in {self._named(ends)}, and "from" is in {self._named(starts)}'
        if len(starts) == len(ends) == 1 and starts[0] == ends[0] + 1:
            return f"{where}, which comes after it; swap the two, or reorder the layers of nodes"
        order = listed(self._graph.layers)
        return f"{where}; an edge leads to the very next layer, and their order is {order}"

    def _named(self, layers: list[int]) -> str:
        names = listed((f'"{self._graph.layers[j]}"' for j in sorted(layers)), 4)
        return f"layer {names}" if len(layers) == 1 else f"the layers {names}"
