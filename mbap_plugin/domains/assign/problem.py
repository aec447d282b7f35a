"""An assignment problem, as the caller states it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, Unpack

from mbap_plugin.domains.assign import shape
from mbap_plugin.domains.assign.graph import Graph
from mbap_plugin.domains.assign.layouts import CONFLICTS, EDGES, NODES
from mbap_plugin.domains.assign.nodes import read_nodes
from mbap_plugin.domains.assign.pairs import with_pairs
from mbap_plugin.hooks.problem import Problem, TableField
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.inputs import ReadingOptions, TableLike
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Layout, Table


class AssignProblem(Problem):
    """Takes the arguments of `assign`, by keyword; docs/assign.md explains them."""

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {
        each.name: each for each in (NODES, EDGES, CONFLICTS)
    }

    kind: Literal["assign"] = "assign"
    nodes: TableField
    edges: TableField | None = None
    conflicts: TableField | None = None

    if TYPE_CHECKING:  # what the constructor takes, where the fields say what it keeps

        def __init__(
            self,
            /,
            *,
            nodes: TableLike,
            edges: TableLike | None = None,
            conflicts: TableLike | None = None,
            **reading: Unpack[ReadingOptions],
        ) -> None: ...

    @cached_property
    def graph(self) -> Graph:
        """The tables, read and checked."""
        reader = TableReader(self.style)
        graph = with_pairs(reader, read_nodes(reader, self.nodes), self.edges, self.conflicts)
        return replace(graph, notes=reader.finish(), reading={**reader.reading(), **graph.reading})

    def check(self) -> None:
        _ = self.graph

    @classmethod
    def read(
        cls, name: str, source: TableLike, layout: Layout, style: Style, sheet: str | None
    ) -> Table:
        table = super().read(name, source, layout, style, sheet)
        is_new = name == "nodes" and table is not source
        return shape.prepared(table, style.columns) if is_new else table
