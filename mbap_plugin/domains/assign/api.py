"""`assign`."""

from collections.abc import Mapping
from typing import Unpack, cast

from mbap_plugin.core.options import SolveOptions
from mbap_plugin.domains.assign.problem import AssignProblem
from mbap_plugin.domains.assign.result import AssignResult
from mbap_plugin.domains.common import with_inputs
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.tables.inputs import TableLike

_KEYWORDS = ("nodes", "edges", "conflicts", "columns", "sheet", "encoding", "decimal", "strict")


def assign(
    nodes: TableLike,
    edges: TableLike | None = None,
    *,
    conflicts: TableLike | None = None,
    columns: Mapping[str, str | int] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    strict: bool = False,
    **options: Unpack[SolveOptions],
) -> AssignResult:
    """Split layers of nodes into groups, with one node of each, so that the heaviest is lightest.

    `nodes` has `layer`, `node` and `weight`, or a column of weights for each layer. `edges` are the
    only pairs that may follow each other, and `conflicts` never share a group. Tables are frames,
    rows or paths. docs/assign.md has the details, and docs/solving.md the options.
    """
    call = Call(options, _KEYWORDS)
    with call.running():
        problem = AssignProblem(
            nodes=nodes,
            edges=edges,
            conflicts=conflicts,
            columns=columns,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            strict=strict,
        )
        return with_inputs(cast(AssignResult, call.answer(problem)), nodes, edges, conflicts)
