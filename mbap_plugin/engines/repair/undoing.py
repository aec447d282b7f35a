"""Takes back the changes that a repair can do without, singly or all of one tuple's at once."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.run import Run


class _Change(NamedTuple):
    layer: int
    loser: int  # the tuple that had the node, and would have it back for nothing
    taker: int


def undo_needless(run: Run, tuples: Ints) -> Ints:
    """The run is offered the result. Sets of changes that share no tuple are tried together."""
    instance, near = run.instance, run.hints.near
    if near is None or instance.penalties is None or not run.penalty_open:
        return tuples
    before, waiting, gained = tuples, _undoings(instance, near, tuples), False
    while waiting and not run.clock.cancelled():
        trial, batch, later, touched = tuples.copy(), [], [], set[int]()
        for changes in waiting:
            if touched.isdisjoint(members := {k for each in changes for k in each[1:]}):
                touched |= members
                batch.append(list(members))
                for j, loser, taker in changes:
                    trial[[loser, taker], j] = trial[[taker, loser], j]
            else:
                later.append(changes)
        is_legal = _legal(instance, trial)
        saved = (instance.penalties.taken(tuples) - instance.penalties.taken(trial)).sum(axis=1)
        kept = [k for each in batch if is_legal[each].all() and saved[each].sum() > 0 for k in each]
        tuples, gained = (
            np.where(np.isin(np.arange(instance.n), kept)[:, None], trial, tuples),
            gained or bool(kept),
        )
        if not (waiting := later) and gained:
            waiting, gained = _undoings(instance, near, tuples), False
    if (tuples == before).all():
        return before
    run.offer(tuples, run.found_by)
    return tuples


def _undoings(instance: Instance, near: Ints, tuples: Ints) -> list[tuple[_Change, ...]]:
    """For each tuple what it lost, what it took, and both; and then each change alone."""
    assert instance.penalties is not None
    index, rows, paid = (
        instance.penalties.index,
        instance.penalties.rows,
        instance.penalties.taken(tuples),
    )
    singles = list[_Change]()
    lost, took = defaultdict[int, list[_Change]](list), defaultdict[int, list[_Change]](list)
    for taker, j in np.argwhere(paid).tolist():
        node, row = tuples[taker, j], index[j, tuples[taker, j]]
        had = (index[j, near[:, j]] == row) & (index[j, tuples[:, j]] != row) & (rows[row] == 0)
        if instance.allowed is not None:
            had &= instance.allowed.rows[instance.allowed.index[j, node]]
        changes = [_Change(j, loser, taker) for loser in np.flatnonzero(had).tolist()]
        singles += changes
        for change in changes:
            if not any(each.layer == j for each in lost[change.loser]):
                lost[change.loser].append(change)
        took[taker] += changes[:1]
    groups = [
        each for k in {*lost, *took} for each in (lost[k], took[k], _chained(lost[k], took[k]))
    ]
    return [each for each in dict.fromkeys([*map(tuple, groups), *zip(singles)]) if each]


def _chained(lost: list[_Change], took: list[_Change]) -> list[_Change]:
    """A tuple first hands back what it took. Where that was a plain swap, it has its own again."""
    return [*took, *(each for each in lost if (each.layer, each.taker, each.loser) not in took)]


def _legal(instance: Instance, tuples: Ints) -> Bools:
    table, layers = instance.all_limits, np.arange(instance.m - 1)
    is_legal: Bools = table.usage_over_caps(tuples)[:, : table.hard].max(axis=1, initial=0) == 0
    if instance.edges is not None:
        is_legal &= instance.edges[layers, tuples[:, :-1], tuples[:, 1:]].all(axis=1)
    if instance.allowed is not None:
        is_legal &= instance.allowed.taken(tuples).all(axis=1)
    return is_legal
