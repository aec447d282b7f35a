"""Why there is no assignment, in the caller's ids."""

from collections.abc import Iterable

from mbap_plugin.core.solution import Obstacle
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.assign.graph import Graph
from mbap_plugin.hooks.translation import Translation

_MOST_NAMED = 12


def explain(graph: Graph, translation: Translation, obstacle: Obstacle) -> str:
    nodes = _real(translation, obstacle.nodes)
    groups = counted(len(translation.holders), "group")
    names = listed(map(graph.name, nodes), _MOST_NAMED)
    kind = obstacle.kind if len(nodes) == len(obstacle.nodes) else None  # idle ones have no name
    if kind == "matching":
        return _too_few_partners(graph, translation, obstacle)
    if kind == "clique":
        return f"No two of {names} can share a group, and they outnumber the {groups}."
    if kind == "allowed":
        usable = listed(k + 1 for k in obstacle.tuples)
        return f"Too few groups may take {names}. Those that may are: {usable}."
    if kind == "limit":
        return f"A limit on {names} leaves too little room for them in {groups}."
    text = f"Every way to split the nodes into {groups} breaks a rule."
    far = [(a, b) for a, b in graph.conflicts if graph.nodes[b].layer > graph.nodes[a].layer + 1]
    pairs = listed((f"{graph.name(a)} with {graph.name(b)}" for a, b in sorted(far)), 4)
    return f"{text} These conflicts reach past the next layer: {pairs}." if far else text


def _real(translation: Translation, places: Iterable[tuple[int, int]]) -> list[int]:
    """The nodes at these places of the instance, without the idle ones."""
    layers = translation.context
    return [layers[j][i] for j, i in places if i < len(layers[j])]


def _too_few_partners(graph: Graph, translation: Translation, obstacle: Obstacle) -> str:
    """Hall's condition fails between two neighbouring layers."""
    nodes, partners = (_real(translation, x) for x in (obstacle.nodes, obstacle.partners))
    here, step = graph.nodes[nodes[0]].layer, _direction(translation, obstacle)
    names, others = ([f'"{graph.nodes[x].label}"' for x in some] for some in (nodes, partners))
    if idle := len(obstacle.partners) - len(partners):
        others.append(counted(idle, "idle node"))
    choice = f"only {listed(others, _MOST_NAMED)}" if others else "no node"
    mends = ["add an edge"] * (graph.edges is not None) + ["drop a conflict"] * bool(
        graph.conflicts
    )
    return (
        f'In layer "{graph.layers[here]}", {listed(names, _MOST_NAMED)} can '
        f"{'be followed by' if step > 0 else 'follow'} {choice} in layer "
        f'"{graph.layers[here + step]}", and each node needs a partner of its own.'
        + (f" {' or '.join(mends).capitalize()} there." if mends else "")
    )


def _direction(translation: Translation, obstacle: Obstacle) -> int:
    """1 if the partners are lacking in the next layer, and -1 if in the one before."""
    j, instance = obstacle.nodes[0][0], translation.instance
    if obstacle.partners:
        return obstacle.partners[0][0] - j
    assert instance is not None
    stranded = [i for _, i in obstacle.nodes]
    return 1 if j + 1 < instance.m and not instance.cut(j)[stranded].any() else -1
