"""Quick proofs that an instance has no solution: Hall's theorem, and overfull limits."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.solution import Obstacle
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.core.sums import NO_CAP
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.engines.bounds.matching import Matching
from mbap_plugin.engines.run import Run, Steps


def look_for_obstacle(run: Run) -> Steps:
    instance = run.instance
    if isinstance(instance, SparseInstance):
        yield from _look_among_items(run, instance)
        return
    if obstacle := _overfull_limit(instance):
        run.refute(obstacle, "counting")
    for j in range(instance.m if instance.edges is not None or instance.allowed else 0):
        if obstacle := _unmatched_cut(instance, j) or _unwanted_nodes(instance, j):
            run.refute(obstacle, "matching")
        yield


def _look_among_items(run: Run, instance: SparseInstance) -> Steps:
    """Only a layer with more items than one of them has tuples can lack a matching."""
    choices = instance.usable.sum(axis=1)[instance.usable_index]
    tight = np.unique(instance.layer[choices < instance.sizes[instance.layer - 1]])
    for j in tight.tolist() if run.best is None else ():
        joined = instance.usable[instance.usable_index[instance.first[j] : instance.first[j + 1]]]
        short = np.flatnonzero(joined.sum(axis=1) < len(joined))
        wanted = np.flatnonzero(joined[short].any(axis=0))
        square = np.ones((max(len(short), len(wanted)),) * 2, np.bool_)
        square[: len(short)] = False
        square[: len(short), : len(wanted)] = joined[np.ix_(short, wanted)]
        if (hall_set := _hall_violator(square)) is not None:
            run.refute(_too_few_tuples(j, short[hall_set[0]], wanted[hall_set[1]]), "matching")
        yield


def _hall_violator(joined: Bools) -> tuple[Ints, Ints] | None:
    """Some rows and the fewer columns that they are joined to, if there is no perfect matching."""
    if joined.diagonal().all():
        return None
    matching = Matching(joined)
    if matching.complete():
        return None
    return matching.hall_set(), np.flatnonzero(joined[matching.hall_set()].any(axis=0))


def _unmatched_cut(instance: Instance, j: int) -> Obstacle | None:
    if instance.edges is None or j == 0 or (forward := _hall_violator(instance.cut(j - 1))) is None:
        return None
    backward = _hall_violator(instance.cut(j - 1).T) or forward
    here, there, (nodes, partners) = (
        (j - 1, j, forward) if len(forward[0]) <= len(backward[0]) else (j, j - 1, backward)
    )
    return Obstacle(
        "matching",
        f"Layers {j - 1} and {j} have no perfect matching: {counted(len(nodes), 'node')} of layer "
        f"{here} ({listed(nodes)}) compete for {counted(len(partners), 'partner')} in layer "
        f"{there} ({listed(partners)}). Add an edge from one of them to another node there.",
        nodes=tuple((here, i) for i in nodes.tolist()),
        partners=tuple((there, i) for i in partners.tolist()),
    )


def _unwanted_nodes(instance: Instance, j: int) -> Obstacle | None:
    if instance.allowed is None:
        return None
    joined = instance.allowed.layer(j)
    if j < 2:  # a tuple's first node is known, so its first edge can be checked too
        joined = joined & (instance.cut(0).T if j else np.eye(instance.n, dtype=np.bool_))
    hall_set = _hall_violator(joined)
    return None if hall_set is None else _too_few_tuples(j, *hall_set)


def _too_few_tuples(j: int, nodes: Ints, tuples: Ints) -> Obstacle:
    return Obstacle(
        "allowed",
        f"In layer {j}, {counted(len(nodes), 'node')} ({listed(nodes)}) may go to only "
        f"{counted(len(tuples), 'tuple')} ({listed(tuples)}). Allow one of them another tuple.",
        nodes=tuple((j, i) for i in nodes.tolist()),
        tuples=tuple(tuples.tolist()),
    )


def _overfull_limit(instance: Instance) -> Obstacle | None:
    table = instance.limit_table
    room = np.array([min(sum(row), NO_CAP) for row in table.cap_rows.tolist()], np.float64)
    room[(table.cap_rows == NO_CAP).any(axis=1)] = np.inf
    needed = np.bincount(table.limit, table.coefficient, len(table))
    for q in np.flatnonzero(needed > room[table.cap_index]).tolist():
        if int(table.coefficient[table.span(q)].sum()) > sum(table.caps(q).tolist()):
            limit = instance.limits[q]
            return Obstacle(
                "limit",
                f"The nodes of the limit {limit.name or q} add up to more than all tuples "
                "together may hold. Raise its cap.",
                nodes=tuple(limit.coefficients),
                limit=q,
            )
    return None
