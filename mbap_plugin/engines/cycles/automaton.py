"""A cycle's rules as a finite automaton, whose closed walks are the rings that keep them.

A day is a layer after the first, and a *sort* is a set of its nodes that the rules treat alike.
A state holds the sum so far of each window that is open. Sums that can no longer pass their cap
are merged into one, and so are those that are sure to. Rules on runs of days thus leave little more
than the length of the present run. It needs numpy alone, so that a worker starts fast.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.instance import Instance

_SAFE = -(2**60)
_MOST_CELLS = 20_000_000  # arcs times open windows


class Automaton(NamedTuple):
    """An arc takes one node of its sort, on its day."""

    sorts: Ints  # [day, node]
    tail: Ints
    head: Ints
    day: Ints
    sort: Ints


def sorts_by(traits: Sequence[Array], n: int) -> Ints:
    """Numbers from 0, equal for the nodes that are equal in every trait."""
    number: dict[object, int] = {}
    keys = (tuple(trait[i].tobytes() for trait in traits) for i in range(n))
    return np.array([number.setdefault(key, len(number)) for key in keys])


def day_edges(instance: Instance, cycle: Cycle) -> list[Bools]:
    """From each day to the next, and last from one tuple to the next."""
    joining = np.ones((instance.n, instance.n), np.bool_) if cycle.edges is None else cycle.edges
    return [*map(instance.cut, range(1, instance.m - 1)), joining]


def node_sorts(instance: Instance, rules: Cycle, *, by_edges: bool) -> Ints:
    """By day and node."""
    edges, sorts = day_edges(instance, rules), []
    windows = (*rules.events, *rules.windows)
    for day in range(instance.m - 1):
        traits = [x for each in windows for (_, j), x in each.amounts.items() if j == day + 1]
        sorts.append(sorts_by(traits + [edges[day], edges[day - 1].T] * by_edges, instance.n))
    return np.array(sorts)


def build(instance: Instance, rules: Cycle, sorts: Ints, most_arcs: int) -> Automaton | None:
    """`None` if it is too large. Two sorts have an edge if any two of their nodes have."""
    sums, days = _Sums(rules, sorts), len(sorts)
    most_arcs = min(most_arcs, _MOST_CELLS // (sums.size + 1))
    may_follow, edge_row = _edges_by_sort(day_edges(instance, rules), sorts)
    # A state's last number is its row of `may_follow`. We start from one that bars nothing, and
    # a walk round any ring soon forgets it.
    frontier = np.append(np.full(sums.size, _SAFE), -1)[None]
    numbers, day = np.zeros(1, np.int64), 0
    known: dict[tuple[int, bytes], int] = {(0, frontier.tobytes()): 0}
    arcs: list[tuple[int, int, int, int]] = []
    while len(frontier):
        fresh, first_fresh, tomorrow = [], len(known), (day + 1) % days
        for sort in range(sorts[day].max() + 1):
            after, alive = sums.step(frontier[:, :-1], day, sort)
            alive &= may_follow[day - 1][frontier[:, -1], sort]
            after = np.column_stack([after, np.full(len(after), edge_row[day][sort])])
            for tail, state in zip(numbers[alive].tolist(), after[alive], strict=True):
                if (key := (tomorrow, state.tobytes())) not in known:
                    known[key] = len(known)
                    fresh.append(state)
                arcs.append((tail, known[key], day, sort))
            if len(arcs) > most_arcs:
                return None
        frontier, numbers, day = np.array(fresh), np.arange(first_fresh, len(known)), tomorrow
    return Automaton(sorts, *_without_dead_ends(np.array(arcs, np.int64).reshape(-1, 4)).T)


def _edges_by_sort(edges: list[Bools], sorts: Ints) -> tuple[list[Bools], list[Ints]]:
    """By day: the distinct rows of sorts that may follow, then a full one; and each sort's row."""
    members = [np.eye(each.max() + 1, dtype=np.float32)[each] for each in sorts]
    tables, rows = [], []
    for day, cut in enumerate(edges):
        joined = members[day].T @ cut @ members[(day + 1) % len(edges)] > 0
        table, row = np.unique(joined, axis=0, return_inverse=True)
        tables.append(np.vstack([table, np.ones_like(table[0])]))
        rows.append(row.ravel())
    return tables, rows


def _without_dead_ends(arcs: Ints) -> Ints:
    while not (kept := np.isin(arcs[:, 0], arcs[:, 1]) & np.isin(arcs[:, 1], arcs[:, 0])).all():
        arcs = arcs[kept]
    return arcs


class _Sums:
    """Column `first[w] + t` is the sum of window `w` for the tuple that is `t` ahead."""

    def __init__(self, rules: Cycle, sorts: Ints) -> None:
        windows, days = (*rules.events, *rules.windows), len(sorts)
        first = np.cumsum([0, *(1 + _reach(window) for window in windows)]).tolist()
        self.size, self._first = first[-1], first
        self._is_hard = np.arange(self.size) >= first[len(rules.events)]
        self._adds = [np.zeros((each.max() + 1, self.size), np.int64) for each in sorts]
        self._counted_by: list[list[int]] = [[] for _ in windows]
        self._last_day: list[int] = []
        # After each day: a sum up to `safe` cannot pass its cap, and one above `lost` must.
        self._safe, self._lost = np.zeros((2, days, self.size), np.int64)
        for window in windows:
            own = [j - 1 for back, j in window.amounts if not back]
            own += [self._last_day[event] for event, back in window.counting if not back]
            self._last_day.append(max(own, default=0))
        for w, window in enumerate(windows):
            self._add(window, range(first[w], first[w + 1]), sorts)

    def _add(self, window: Window, columns: range, sorts: Ints) -> None:
        self._safe[:, columns] = self._lost[:, columns] = int(window.cap)

        def expect(back: int, day: int, least: int, most: int) -> None:
            for bounds, amount in ((self._safe, most), (self._lost, least)):
                bounds[:, columns[back + 1 :]] -= amount
                bounds[:day, columns[back]] -= amount

        for (back, j), amounts in window.amounts.items():
            self._adds[j - 1][sorts[j - 1], columns[back]] = amounts
            expect(back, j - 1, amounts.min(), amounts.max())
        for event, back in window.counting:
            self._counted_by[event].append(columns[back])
            expect(back, self._last_day[event], 0, 1)

    def step(self, sums: Ints, day: int, sort: int) -> tuple[Ints, Bools]:
        """The sums after taking a node of this sort, and which of them can still keep the rules."""
        sums = sums + self._adds[day][sort]
        for w, last in enumerate(self._last_day):
            for column in self._counted_by[w] if last == day else ():
                sums[:, column] += sums[:, self._first[w]] > self._lost[day, self._first[w]]
        alive = ~((sums > self._lost[day]) & self._is_hard).any(axis=1)
        sums = np.clip(sums, self._safe[day], self._lost[day] + 1)
        sums[:, [self._first[w] for w, last in enumerate(self._last_day) if last <= day]] = _SAFE
        if day == len(self._adds) - 1:
            sums = np.roll(sums, -1, axis=1)
            sums[:, [end - 1 for end in self._first[1:]]] = 0
        return sums, alive


def _reach(window: Window) -> int:
    backs = [back for back, _ in window.amounts] + [back for _, back in window.counting]
    return max(backs, default=0)
