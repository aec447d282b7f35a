"""A cycle's windows as the arcs of an automaton, whose closed walks are the rings that keep them.

A day is a layer after the first, and a *sort* is a set of its nodes that the rules treat alike.
It needs numpy alone, so that a worker starts fast.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, distinct_rows
from mbap_plugin.core.automaton import DaySum, automaton
from mbap_plugin.core.cycle import Cycle
from mbap_plugin.core.instance import Instance


class Network(NamedTuple):
    """An arc takes one node of its sort, on its day."""

    sorts: Ints  # [day, node]
    tail: Ints
    head: Ints
    day: Ints
    sort: Ints


def day_edges(instance: Instance, cycle: Cycle) -> list[Bools]:
    """Into each day, and so first from one tuple to the next."""
    joining = np.ones((instance.n, instance.n), np.bool_) if cycle.edges is None else cycle.edges
    return [joining, *map(instance.cut, range(1, instance.m - 1))]


def node_sorts(instance: Instance, rules: Cycle, *, by_edges: bool) -> Ints:
    """By day and node."""
    edges, sorts = day_edges(instance, rules), []
    windows = (*rules.events, *rules.windows)
    for day, into in enumerate(edges):
        traits = [x for each in windows for (_, j), x in each.amounts.items() if j == day + 1]
        traits += [into.T, edges[(day + 1) % len(edges)]] * by_edges
        sorts.append(distinct_rows(np.column_stack([np.zeros(instance.n, np.int64), *traits]))[1])
    return np.array(sorts)


def network(instance: Instance, rules: Cycle, most_arcs: int, *, by_edges: bool) -> Network | None:
    """`None` if it is too large. Two sorts have an edge if any two of their nodes have."""
    sorts, edges = node_sorts(instance, rules, by_edges=by_edges), day_edges(instance, rules)
    days, members = len(sorts), np.eye(sorts.max() + 1, dtype=np.float32)[sorts]
    # The context is the first sort of the day before that has the same successors.
    joined = [members[day - 1].T @ edges[day] @ members[day] > 0 for day in range(days)]
    like = [first[place] for first, place in map(distinct_rows, joined)]
    follow = [np.where(joined[day], like[(day + 1) % days], -1) for day in range(days)]
    sums, starts = list(_unrolled(rules, sorts)), np.unique(like[0])
    if (steps := automaton(sums, follow, starts, most_arcs, wraps=True)) is None:
        return None
    day = np.repeat(np.arange(days), list(map(len, steps)))
    first, heads = np.searchsorted(day, np.arange(days)), np.vstack(steps)
    tail, sort = np.nonzero(heads >= 0)
    arcs = np.array([tail, first[(day[tail] + 1) % days] + heads[tail, sort], day[tail], sort])
    while not (kept := np.isin(arcs[0], arcs[1]) & np.isin(arcs[1], arcs[0])).all():
        arcs = arcs[:, kept]  # without dead ends
    return Network(sorts, *arcs)


def _unrolled(rules: Cycle, sorts: Ints) -> Iterator[DaySum]:
    """Each window once for the present tuple, and once for each later one that sees back to it."""
    windows, days = (*rules.events, *rules.windows), len(sorts)
    members = [np.unique(each, return_index=True)[1] for each in sorts]
    backs = [b for x in windows for b in (*(b for b, _ in x.amounts), *(b for _, b in x.counting))]
    weeks = 1 + max(backs, default=0)
    lasts: list[int] = []
    for window in windows:
        own = [j - 1 for back, j in window.amounts if not back]
        lasts.append(max([0, *own, *(lasts[event] for event, back in window.counting if not back)]))
    for w, window in enumerate(windows):
        amounts = {j - 1 - b * days: x[members[j - 1]] for (b, j), x in window.amounts.items()}
        first = min([lasts[w], *amounts, *(lasts[e] - back * days for e, back in window.counting)])
        for week, shift in enumerate(range(0, weeks * days, days)):
            yield DaySum(
                range(first + shift, lasts[w] + shift + 1),
                {day + shift: x for day, x in amounts.items() if day + shift >= 0},
                np.full(sorts.max() + 1, int(window.cap)),
                [e * weeks + week - back for e, back in window.counting if back <= week],
                w >= len(rules.events),
            )
