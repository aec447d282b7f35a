"""Symmetry reduction for the exact models: the instance with interchangeable nodes merged."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit_table import NO_CAP

Place = tuple[int, int]  # (layer, node)
Row = tuple[dict[int, dict[Place, int]], int]  # coefficients by tuple, and their cap
PASSED = -1  # in place of a layer


@dataclass(frozen=True, eq=False)
class Reduction:
    """Twins (idle nodes, above all) differ in nothing, so one of them stands for all.

    `twin[j, i]` is the node that stands for node `i`, and `options[j, i, k]` says whether tuple
    `k` may take it; it is false for the nodes that are stood for.
    """

    instance: Instance
    twin: Ints
    options: Bools
    start: Ints | None  # in standing nodes

    @cached_property
    def copies(self) -> Ints:
        return np.array([np.bincount(layer, minlength=self.instance.n) for layer in self.twin])

    def nodes(self, j: int) -> list[int]:
        return list(np.flatnonzero(self.copies[j]).tolist())

    def choices(self, j: int, k: int) -> list[int]:
        return list(np.flatnonzero(self.options[j, :, k]).tolist())

    def takers(self, j: int, i: int) -> list[int]:
        return list(np.flatnonzero(self.options[j, i]).tolist())

    def rows(self) -> list[Row]:
        """All that the paper's problem does not have."""
        cycle = self.instance.cycle
        cyclic = [*self._joining_rows(cycle), *self._window_rows(cycle)] if cycle else []
        return self._limit_rows() + cyclic

    def _limit_rows(self) -> list[Row]:
        """One for each limit and tuple where the limit can bind.

        A counted limit `q` has the place (PASSED, q): a binary that lifts its row, at a cost to
        the rows that count it.
        """
        table, rows = self.instance.all_limits, []
        counts = defaultdict(list)
        for counted, q, amount in table.links.tolist():
            counts[q].append((counted, amount))
        may_pass: set[tuple[int, int]] = set()
        for q in (*range(table.hard, len(table)), *range(table.hard)):
            for k in np.flatnonzero(table.caps(q) < NO_CAP).tolist():
                terms, most = self._node_terms(q, k)
                for counted, amount in counts[q]:
                    if (counted, k) in may_pass:
                        terms[PASSED, counted] = terms.get((PASSED, counted), 0) + amount
                        most += amount
                if most <= (cap := int(table.caps(q)[k])):
                    continue
                if q >= table.hard:
                    cap = max(cap, sum(min(0, value) for value in terms.values()) - 1)
                    terms[PASSED, q] = cap - most
                    may_pass.add((q, k))
                rows.append(({k: terms}, cap))
        return rows

    def _joining_rows(self, cycle: Cycle) -> Iterator[Row]:
        """A tuple's last node excludes those first nodes of the next that it has no edge to."""
        last = self.instance.m - 1
        for k, following in enumerate(cycle.ahead(1).tolist()):
            for u in self.choices(last, k):
                barred = [v for v in self.choices(1, following) if not cycle.joins(u, v)]
                if barred:
                    yield _by_tuple([(k, last, u, 1), *((following, 1, v, 1) for v in barred)]), 1

    def _window_rows(self, cycle: Cycle) -> Iterator[Row]:
        """Events are numbered on from the counted limits, and are lifted as those are."""
        first = len(self.instance.all_limits)
        numbered = [*enumerate(cycle.events, first), *((None, each) for each in cycle.windows)]
        before = cache(lambda back: cycle.ahead(-back).tolist())

        def terms_of(window: Window, k: int) -> Iterator[tuple[int, int, int, int]]:
            for (back, j), amounts in window.amounts.items():
                holder = before(back)[k]
                yield from ((holder, j, i, int(amounts[i])) for i in self.choices(j, holder))
            for event, back in window.counting:
                yield before(back)[k], PASSED, first + event, 1

        for q, window in numbered:
            most = len(window.counting) + sum(int(x.max()) for x in window.amounts.values())
            least = sum(int(x.min()) for x in window.amounts.values())
            cap = max(int(window.cap), least - 1)
            for k in range(self.instance.n if most > cap else 0):
                lift = [] if q is None else [(k, PASSED, q, cap - most)]
                yield _by_tuple([*terms_of(window, k), *lift]), cap

    def _node_terms(self, q: int, k: int) -> tuple[dict[Place, int], int]:
        """The coefficients on the nodes that a tuple may take, and the most that it can collect."""
        table = self.instance.all_limits
        span = table.span(q)
        layer, node, coefficient = table.layer[span], table.node[span], table.coefficient[span]
        usable = self.options[layer, node, k]
        places = zip(layer[usable].tolist(), node[usable].tolist(), strict=True)
        terms = dict(zip(places, coefficient[usable].tolist(), strict=True))
        most: dict[int, int] = {}
        for (j, _), value in terms.items():
            most[j] = max(most.get(j, 0), value)
        return terms, sum(most.values())

    def passed_at_start(self) -> Bools:
        """By tuple, and by limit or event."""
        assert self.start is not None
        tuples, cycle = self.expand(self.start), self.instance.cycle
        passed = self.instance.all_limits.usage_over_caps(tuples) > 0
        return np.hstack([passed, cycle.passed(tuples).T]) if cycle else passed

    def penalties(self, k: int) -> dict[Place, int]:
        table = self.instance.penalties
        values = self.options[:, :, k] * (table.rows[table.index, k] if table else 0)
        return {(j, i): int(values[j, i]) for j, i in np.argwhere(values).tolist()}

    def expand(self, standing: Ints) -> Ints:
        """Tuples of standing nodes, with the twins dealt out."""
        return deal_out(self.twin, standing)


def _by_tuple(terms: list[tuple[int, int, int, int]]) -> dict[int, dict[Place, int]]:
    """From (tuple, layer, node, amount). In a short ring, a window meets a node more than once."""
    sums: dict[int, dict[Place, int]] = defaultdict(lambda: defaultdict(int))
    for k, j, i, amount in terms:
        if amount:
            sums[k][j, i] += amount
    return sums


def deal_out(twin: Ints, standing: Ints) -> Ints:
    tuples = np.empty_like(standing)
    for j, layer in enumerate(twin):
        tuples[np.argsort(standing[:, j], kind="stable"), j] = np.argsort(layer, kind="stable")
    return tuples


def unreduced(instance: Instance) -> Reduction:
    """Every node on its own and open to every tuple, as in the paper."""
    m, n = instance.m, instance.n
    options = np.ones((m, n, n), np.bool_)
    if instance.allowed is not None:
        options &= instance.allowed.rows[instance.allowed.index]
    return Reduction(instance, np.tile(np.arange(n), (m, 1)), options, None)


def reduce(instance: Instance, options: Bools | None, start: Ints | None) -> Reduction:
    m, n = instance.m, instance.n
    options = unreduced(instance).options if options is None else options.copy()
    options[0] &= np.eye(n, dtype=np.bool_)
    twin = twins(instance, options)
    if _tuples_alike(instance, twin, options):
        # Any solution can be renumbered so that one layer is in order.
        j = 1 + int(np.argmax([len(set(layer)) for layer in twin[1:].tolist()]))
        options[j] &= np.arange(n)[:, None] == twin[j]
        if start is not None:
            start = np.column_stack([np.arange(n), start[np.argsort(start[:, j]), 1:]])
    twin[0] = np.arange(n)
    options &= (twin == np.arange(n))[:, :, None]
    return Reduction(instance, twin, options, None if start is None else twin[range(m), start])


def twins(instance: Instance, options: Bools | None) -> Ints:
    """For each node, the first in its layer that differs from it in nothing."""
    table, penalties = instance.all_limits, instance.penalties
    entries: dict[Place, list[tuple[int, int]]] = {}
    for j, i, q, value in np.c_[table.layer, table.node, table.limit, table.coefficient].tolist():
        entries.setdefault((j, i), []).append((q, value))
    twin = np.zeros((instance.m, instance.n), np.int64)
    for j in range(instance.m):
        traits: list[Array] = [instance.units[j]]
        traits += [instance.cut(j - 1).T] if j else []
        traits += [options[j]] if j and options is not None else []
        traits += [instance.cut(j)] if j < instance.m - 1 else []
        traits += [penalties.index[j]] if penalties else []
        traits += instance.cycle.traits(j, instance.m) if instance.cycle else []
        first: dict[object, int] = {}
        for i in range(instance.n):
            key = (*(trait[i].tobytes() for trait in traits), *entries.get((j, i), ()))
            twin[j, i] = first.setdefault(key, i)
    return twin


def _tuples_alike(instance: Instance, twin: Ints, options: Bools) -> bool:
    if instance.m < 2 or twin[0].any() or instance.penalties or instance.cycle:
        return False
    caps = instance.all_limits.cap_rows
    same_options = (options[1:] == options[1:, :, :1]).all() and options[0].diagonal().all()
    return bool(same_options and (caps == caps[:, :1]).all())
