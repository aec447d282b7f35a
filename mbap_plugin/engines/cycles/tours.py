"""From a flow through an automaton to closed walks, which are lists of arcs that start on day 0."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice, product

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.cycles.network import Network

_MOST_TRIES = 20_000  # for each two walks


def closed_walks(automaton: Network, flow: Ints) -> Iterator[list[int]]:
    """An Euler tour of each connected part, by Hierholzer's method. Each starts on day 0."""
    onward: dict[int, list[int]] = defaultdict(list)
    used = np.flatnonzero(flow)
    for arc in used.tolist():
        onward[automaton.tail[arc]] += [arc] * flow[arc]
    for start in automaton.tail[used[automaton.day[used] == 0]].tolist():
        path: list[int] = []
        tour: list[int] = []
        while path or onward[start]:
            if arcs := onward[automaton.head[path[-1]] if path else start]:
                path.append(arcs.pop())
            else:
                tour.append(path.pop())
        if tour:
            yield tour[::-1]


def spliced(automaton: Network, walks: list[list[int]]) -> list[int] | None:
    """One walk with the same sorts on the same days, if they can be cut open and joined.

    Two that share no state may still be joined, as long as each can go on as the other did.
    """
    splicer = _Splicer(automaton)
    whole, *rest = sorted(walks, key=len, reverse=True)
    while rest:
        attempts = ((part, splicer.join(whole, part)) for part in rest)
        part, joined = next((each for each in attempts if each[1]), ([], None))
        if joined is None:
            return None
        whole = joined
        rest.remove(part)
    return whole


class _Splicer:
    def __init__(self, automaton: Network) -> None:
        self._days = len(automaton.sorts)
        self._tail, self._head = automaton.tail.tolist(), automaton.head.tolist()
        self._sort = automaton.sort.tolist()
        self._arc = {key: arc for arc, key in enumerate(zip(self._tail, self._sort, strict=True))}

    def join(self, one: list[int], other: list[int]) -> list[int] | None:
        days = self._days
        cuts = product(range(0, len(other), days), range(len(one)))
        for week, i in islice(cuts, _MOST_TRIES):
            j = week + i % days
            arcs = chain(_from(other, j), _from(one, i))
            if walk := self._follow(self._tail[one[i]], arcs):
                return list(_from(walk, -i % days))
        return None

    def _follow(self, start: int, arcs: Iterator[int]) -> list[int] | None:
        """The closed walk from that state that takes the same sorts as these arcs, if any does."""
        walk, state = [], start
        for like in arcs:
            if (arc := self._arc.get((state, self._sort[like]))) is None:
                return None
            walk.append(arc)
            state = self._head[arc]
        return walk if state == start else None


def _from(walk: list[int], first: int) -> Iterator[int]:
    return (walk[at] for at in range(first - len(walk), first))
