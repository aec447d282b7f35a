"""From the tuples of a solution to the caller's rows."""

from dataclasses import replace

import pandas as pd

from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.assign.explain import explain
from mbap_plugin.domains.assign.problem import AssignProblem
from mbap_plugin.domains.assign.result import AssignResult
from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.hooks.translation import Translation


def map_back(problem: AssignProblem, translation: Translation, solution: Solution) -> AssignResult:
    graph, instance = problem.graph, translation.instance
    result = AssignResult(
        **solution.shared(graph.notes), in_minutes=graph.in_minutes, reading=graph.reading
    )
    if solution.obstacle is not None:
        return replace(result, explanation=explain(graph, translation, solution.obstacle))
    if instance is None or not solution.solved:
        return result
    groups, sizes = [0] * len(graph.nodes), [0] * instance.n
    for layer, holders in zip(translation.context, solution.tuples.T.argsort(), strict=True):
        for number, k in zip(layer, holders.tolist(), strict=False):
            groups[number], sizes[k] = k + 1, sizes[k] + 1
    nodes = {
        "layer": id_column(graph.layers[node.layer] for node in graph.nodes),
        "node": id_column(node.label for node in graph.nodes),
        "weight": [node.weight for node in graph.nodes],
        "group": groups,
    }
    rows, given = [node.row for node in graph.nodes], problem.nodes
    if graph.is_wide:  # its row has a node of each layer, and they part ways
        assignments = own_rows(
            replace(given, frame=pd.DataFrame(index=given.frame.index)), rows, nodes
        )
    else:
        assignments = own_rows(given, rows, {"group": groups})
    exact = list(map(instance.exact_load, solution.tuples))
    loads = {"group": translation.holders, "nodes": sizes, "load": list(map(as_number, exact))}
    tables = {
        "assignments": assignments,
        "loads": pd.DataFrame(loads),
        "nodes": pd.DataFrame(nodes),
    }
    return replace(result, spread=as_number(max(exact) - min(exact)), tables=tables)
