"""Judges an assignment from the tables alone. It shares nothing with the translation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import pandas as pd

from mbap_plugin.core.scaling import as_number
from mbap_plugin.domains.assign.graph import Graph, layer_key
from mbap_plugin.domains.assign.layouts import ASSIGNMENTS
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Table, heading

_TOLERANCE = Fraction(1, 10**14)  # of a group's weights, where some are floats


def violations(graph: Graph, mapping: Mapping[str, Any], result: Result) -> Iterator[Violation]:
    known = {(layer_key(graph.layers[x.layer]), x.key): at for at, x in enumerate(graph.nodes)}
    members: dict[str, list[int]] = defaultdict(list)
    for layer, node, group in _rows(result.assignments, {} if graph.is_wide else mapping):
        if (layer, node) not in known:
            yield Violation("unknown", f'There is no node "{node}" in layer "{layer}".')
        elif group is not None:
            members[group].append(known[layer, node])
    counts = Counter(number for own in members.values() for number in own)
    for number in (number for number in range(len(graph.nodes)) if counts[number] != 1):
        rule = "duplicate" if counts[number] else "unassigned"
        yield _about(graph, rule, number, None, f"is assigned {counts[number]} times")
    most = max(Counter(node.layer for node in graph.nodes).values())
    if len(members) > most:
        yield Violation("groups", f"There are {len(members)} groups, and not {most}.")
    yield from _pairs(graph, members)
    yield from _loads(graph, members, result)


def _rows(frame: pd.DataFrame, mapping: Mapping[str, Any]) -> Iterator[tuple[Any, Any, Any]]:
    """A column of the caller's that is called `group` has made way for ours."""
    theirs = {name: mapping[name] for name in ("layer", "node") if name in mapping}
    moved = {name: f"{x}_given" for name, x in theirs.items() if heading(x) == "group"}
    rows = TableReader(Style(theirs | moved)).open(Table("assignments", frame), ASSIGNMENTS)
    return zip(rows.parse("layer", layer_key), rows.ids("node"), rows.ids("group"), strict=True)


def _pairs(graph: Graph, members: Mapping[str, list[int]]) -> Iterator[Violation]:
    group_of = {number: group for group, own in members.items() for number in own}
    for a, b in sorted(graph.conflicts):
        if a in group_of and group_of[a] == group_of.get(b):
            yield _about(graph, "conflict", a, group_of[a], f"is in conflict with {graph.name(b)}")
    for group, own in members.items():
        for a, b in pairwise(sorted(own, key=lambda number: graph.nodes[number].layer)):
            step = graph.nodes[b].layer - graph.nodes[a].layer
            if step == 0:
                yield _about(graph, "layer", a, group, f"shares its group with {graph.name(b)}")
            elif step == 1 and graph.edges is not None and (a, b) not in graph.edges:
                yield _about(graph, "edge", a, group, f"has no edge to {graph.name(b)}")


def _loads(graph: Graph, members: Mapping[str, list[int]], result: Result) -> Iterator[Violation]:
    weights = {group: [graph.nodes[x].weight for x in own] for group, own in members.items()}
    loads = {group: sum(map(Fraction, own), Fraction(0)) for group, own in weights.items()}
    size = max((Fraction(sum(map(abs, own))) for own in weights.values()), default=0)
    is_whole = all(isinstance(node.weight, int) for node in graph.nodes) and size < 2**53
    slack = 0 if is_whole else _TOLERANCE * size
    stated = dict(
        zip(map(id_key, result.loads["group"]), result.loads["load"].tolist(), strict=True)
    )
    for group, load in loads.items():
        if group not in stated or abs(Fraction(stated[group]) - load) > slack:
            text = f"Group {group} has the load {as_number(load)}, not {stated.get(group)}."
            yield Violation("load", text, {"group": group})
    heaviest = max(loads.values(), default=Fraction(0))
    if result.objective is not None and abs(Fraction(result.objective) - heaviest) > slack:
        text = f"The heaviest load is {as_number(heaviest)}, not {result.objective}."
        yield Violation("objective", text)


def _about(graph: Graph, rule: str, number: int, group: str | None, text: str) -> Violation:
    node = graph.nodes[number]
    where = {"layer": graph.layers[node.layer], "node": node.label, "group": group}
    return Violation(rule, f"Node {graph.name(number)} {text}.", where)
