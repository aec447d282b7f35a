"""Symmetry reduction for the exact models: the instance with interchangeable nodes merged."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.sums import NO_CAP, Level

Place = tuple[int, int]  # (layer, node)
Constraint = tuple[dict[int, dict[Place, int]], int]  # coefficients by tuple, and their cap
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

    @cached_property
    def rows(self) -> list[Constraint]:
        """All that the paper's problem does not have."""
        return [*self._sum_rows(), *self._joining_rows()]

    @cached_property
    def lifts(self) -> list[tuple[int, int]]:
        """Each (q, tuple) whose place (PASSED, q) is in some row."""
        places = ((j, q, k) for row, _ in self.rows for k in row for j, q in row[k])
        return list(dict.fromkeys((q, k) for j, q, k in places if j == PASSED))

    def _sum_rows(self) -> Iterator[Constraint]:
        """One for each sum and tuple where the sum can bind.

        A counted sum `q` has the place (PASSED, q): a binary that lifts its row, at a cost to
        the rows that count it. A charged sum is lifted by the bits of its excess.
        """
        table = self.instance.costed
        behind, counts = table.ahead.argsort(axis=1), defaultdict(list)
        for (counted, q, amount), back in zip(table.links.tolist(), table.link_back, strict=True):
            counts[q].append((counted, amount, behind[back].tolist()))
        may_pass = {q: table.caps(q) < NO_CAP for q in range(table.hard, table.charged.start)}
        for q in (*may_pass, *range(table.hard), *range(table.charged.start, len(table))):
            span = table.span(q)
            columns = np.array([x[span] for x in (table.back, table.layer, table.node)])
            for k in np.flatnonzero(table.caps(q) < NO_CAP).tolist():
                terms = np.array([behind[columns[0], k], *columns[1:], table.coefficient[span]])
                stated = terms.T[self.options[terms[1], terms[2], terms[0]]].tolist()
                for counted, amount, holders in counts[q]:
                    if may_pass[counted][holders[k]]:
                        stated.append((holders[k], PASSED, counted, amount))
                row, cap = _by_tuple(stated), int(table.caps(q)[k])
                most = sum(map(_most, row.values()))
                if q in may_pass:
                    may_pass[q][k] = most > cap
                    lifted = max(cap, sum(min(0, amount) for *_, amount in stated) - 1)
                    row[k][PASSED, q] += lifted - most
                elif q >= table.charged.start:
                    row[k] |= {place: -(1 << bit) for bit, place in self._bits(q, most - cap)}
                if most > cap:
                    yield row, lifted if q in may_pass else cap

    def _bits(self, q: int, most: int) -> Iterator[tuple[int, Place]]:
        count = len(self.instance.costed)
        return ((bit, (PASSED, q + count * bit)) for bit in range(max(0, most).bit_length()))

    def _joining_rows(self) -> Iterator[Constraint]:
        """A tuple's last node excludes those first nodes of the next that it has no edge to."""
        last, cycle = self.instance.m - 1, self.instance.cycle
        if cycle is None or cycle.edges is None:
            return
        for k, following in enumerate(self.instance.sums.ahead[1].tolist()):
            for u in self.choices(last, k):
                barred = [v for v in self.choices(1, following) if not cycle.edges[u, v]]
                if barred:
                    yield _by_tuple([(k, last, u, 1), *((following, 1, v, 1) for v in barred)]), 1

    def at_start(self, q: int, k: int) -> bool:
        """The binary of the place (PASSED, q)."""
        bit, q = divmod(q, len(table := self.instance.costed))
        over = max(0, int(self._over_at_start[k, q]))
        return bool(over >> bit & 1 if q >= table.charged.start else over)

    @cached_property
    def _over_at_start(self) -> Ints:
        assert self.start is not None
        return self.instance.costed.usage_over_caps(self.expand(self.start))

    def prices(self, level: Level) -> list[dict[Place, int]]:
        """By tuple: its penalties, or its costs."""
        table, sums = node_prices(self.instance, level), self.instance.costed
        prices = []
        for k in range(self.instance.n):
            values = self.options[:, :, k] * (table.rows[table.index, k] if table else 0)
            prices.append({(j, i): int(values[j, i]) for j, i in np.argwhere(values).tolist()})
        for number, k in self.lifts if level == Level.COST else ():
            bit, q = divmod(number, len(sums))
            if q >= sums.charged.start:
                prices[k][PASSED, number] = int(sums.charges[q - sums.charged.start, k]) << bit
        return prices

    def expand(self, standing: Ints) -> Ints:
        """Tuples of standing nodes, with the twins dealt out."""
        return deal_out(self.twin, standing)


def node_prices(instance: Instance, level: Level) -> NodeTable | None:
    if level == Level.COST:
        return instance.cost_table.nodes if instance.cost_table else None
    return instance.penalties


def _most(terms: dict[Place, int]) -> int:
    """That one tuple can collect. It holds one node of each layer, and may pass any sums."""
    most: dict[object, int] = defaultdict(int)
    for (j, i), amount in terms.items():
        key = (j, i) if j == PASSED else j
        most[key] = max(most[key], amount)
    return sum(most.values())


def _by_tuple(terms: Iterable[tuple[int, int, int, int]]) -> dict[int, dict[Place, int]]:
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
    table, prices = instance.costed, [node_prices(instance, x) for x in (Level.PENALTY, Level.COST)]
    joining = instance.cycle.edges if instance.cycle else None
    entries: dict[Place, list[tuple[int, ...]]] = {}
    terms = np.c_[table.layer, table.node, table.limit, table.back, table.coefficient]
    for j, i, *term in terms.tolist():
        entries.setdefault((j, i), []).append(tuple(term))
    twin = np.zeros((instance.m, instance.n), np.int64)
    for j in range(instance.m):
        traits: list[Array] = [instance.units[j]]
        traits += [instance.cut(j - 1).T] if j else []
        traits += [options[j]] if j and options is not None else []
        traits += [instance.cut(j)] if j < instance.m - 1 else []
        traits += [each.index[j] for each in prices if each]
        traits += [joining] if joining is not None and j == instance.m - 1 else []
        traits += [joining.T] if joining is not None and j == 1 else []
        first: dict[object, int] = {}
        for i in range(instance.n):
            key = (*(trait[i].tobytes() for trait in traits), *entries.get((j, i), ()))
            twin[j, i] = first.setdefault(key, i)
    return twin


def _tuples_alike(instance: Instance, twin: Ints, options: Bools) -> bool:
    if instance.m < 2 or twin[0].any() or instance.penalties or instance.costs or instance.cycle:
        return False
    caps = instance.all_limits.cap_rows
    same_options = (options[1:] == options[1:, :, :1]).all() and options[0].diagonal().all()
    return bool(same_options and (caps == caps[:, :1]).all())
