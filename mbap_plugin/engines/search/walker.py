"""Packs an instance for the annealing kernel, and holds one walk through its solutions."""

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit_table import LimitTable
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.jit import fixed, random_state
from mbap_plugin.engines.search import moves
from mbap_plugin.engines.search.energy import VIOLATION, Parameters
from mbap_plugin.engines.search.entries import Entries, by_key, empty_tally, largest_amounts, links
from mbap_plugin.engines.search.state import ABOVE, BEST_LOAD, BEST_PENALTY, FOUND, Rules, State

_LARGEST_USAGE_TABLE = 50_000_000
_CYCLES_BELOW_DENSITY = 0.5
_MOST_LISTED_EDGES = 3_000_000
_MOVES_A_WEIGHING = 10_000
_WEIGHT_ADDED, _WEIGHT_KEPT = 0.3, 0.97


def can_walk(instance: Instance) -> bool:
    return instance.m > 1 and instance.n * len(instance.all_limits) <= _LARGEST_USAGE_TABLE


def pack(instance: Instance) -> Rules:
    m, n, table = instance.m, instance.n, instance.all_limits
    nothing = np.zeros((0, 0))
    out_start = out_node = np.zeros(0, np.int64)
    listable = instance.density < _CYCLES_BELOW_DENSITY and instance.edge_count < _MOST_LISTED_EDGES
    if instance.edges is not None and listable:
        tails, out_node = np.nonzero(instance.edges.reshape(-1, n))
        out_start = np.searchsorted(tails, np.arange((m - 1) * n + 1))
    flat = table.layer * n + table.node
    signature = np.zeros((m, n) if len(table) else (0, 0), np.int64)
    keys = np.random.default_rng(0).integers(2**62, size=len(table))
    np.add.at(signature.ravel(), flat, keys[table.limit] * table.coefficient)
    busy = np.zeros(signature.shape, np.bool_)
    busy.flat[flat] = True
    allowed, penalties = instance.allowed, instance.penalties
    return Rules(
        fixed(instance.units),
        fixed(np.zeros((0, 0, 0)) if instance.edges is None else instance.edges, np.bool_),
        fixed(out_start),
        fixed(out_node),
        fixed(allowed.index if allowed else nothing),
        fixed(allowed.rows if allowed else nothing, np.bool_),
        fixed(penalties.index if penalties else nothing),
        fixed(penalties.rows if penalties else nothing),
        fixed(penalties.rows.argmin(axis=1) if penalties else []),
        fixed(signature),
        fixed(busy, np.bool_),
        by_key(Entries(table.limit, table.layer, table.node, table.coefficient), busy),
        links(table, len(table)),
        fixed(0.75 * VIOLATION / largest_amounts(table), np.float64),
        fixed(_spans(table, m)),
    )


def _spans(table: LimitTable, m: int) -> Ints:
    """A limit's own layers, and those of the limits that it counts. Failing those, all."""
    first, end = np.full(len(table), m), np.zeros(len(table), np.int64)
    np.minimum.at(first, table.limit, table.layer)
    np.maximum.at(end, table.limit, table.layer + 1)
    counted, counting, _ = table.links.T
    np.minimum.at(first, counting, first[counted])
    np.maximum.at(end, counting, end[counted])
    spans = np.column_stack([np.maximum(1, first), end])[: table.hard]
    return np.where(spans[:, :1] < spans[:, 1:], spans, (1, m))


class LayerWalker:
    """One walk. It offers the run each solution that beats the best."""

    def __init__(self, run: Run, tuples: Ints, stream: int) -> None:
        self.run = run
        self.rules = pack(run.instance)
        self.size = run.instance.m * run.instance.n
        # Out of 16 moves, this many are cycles.
        self.wide_share = (
            0 if not self.rules.out_node.size else 14 if run.instance.density < 0.2 else 6
        )
        self._random = random_state(run.options.seed, stream)
        self.jump(tuples)

    def jump(self, tuples: Ints) -> None:
        instance = self.run.instance
        m, n, table = instance.m, instance.n, instance.all_limits

        def zeros(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        owner = zeros(m, n)
        owner[np.arange(m), tuples] = np.arange(n)[:, None]
        self.state = State(
            node=np.array(tuples, np.int64, order="C"),
            owner=owner,
            prefix=zeros(n, m + 1),
            over=table.usage_over_caps(tuples),
            limit_violations=zeros(n),
            violations=zeros(n),
            penalty=zeros(n),
            violated=zeros(n),
            violated_place=zeros(n) - 1,
            tally=empty_tally(len(table), np.int64),
            weights=np.ones(table.hard + 1),
            cycle=zeros(moves.LONGEST_CYCLE),
            totals=zeros(FOUND + 1),
            best=zeros(n, m),
            random=self._random,
        )
        self._aim: tuple[int, bool] | None = None

    def loads(self) -> Ints:
        return self.state.prefix[:, -1]

    def tuples(self) -> Ints:
        return self.state.node

    def walk(self, params: Parameters, count: int) -> None:
        """Until there is a solution, what stays broken grows dearer: the breakout method."""
        if self.run.best is not None or not self.run.instance.limits:
            return self._walk(params, count)
        stride = max(_MOVES_A_WEIGHING, self.state.over.size // 20)
        for _ in range(max(1, count // stride)):
            self._walk(params, min(stride, count))
            self._reweigh()
            if self.run.best is not None:
                break
        return None

    def _reweigh(self) -> None:
        state = self.state
        limits_broken = (state.over[:, : len(state.weights) - 1] > 0).any(axis=0)
        broken = np.append(limits_broken, (state.violations > state.limit_violations).any())
        state.weights[:] = 1 + _WEIGHT_KEPT * (state.weights - 1) + _WEIGHT_ADDED * broken
        self._aim = None

    def _walk(self, params: Parameters, count: int) -> None:
        run, totals = self.run, self.state.totals
        totals[BEST_LOAD], totals[BEST_PENALTY] = run.load, run.penalty
        totals[ABOVE] = np.count_nonzero(self.state.prefix[:, -1] >= totals[BEST_LOAD])
        totals[FOUND] = 0
        aim = (params.target, params.per_excess > 0)
        moves.anneal(
            self.rules, self.state, params, count, 2 if not self._aim else int(aim != self._aim)
        )
        self._aim = aim
        if totals[FOUND]:
            run.offer(self.state.best, "search")
