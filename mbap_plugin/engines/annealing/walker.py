"""One walk through an instance's solutions."""

import math

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sums import Level
from mbap_plugin.engines.annealing import kernel
from mbap_plugin.engines.annealing.band import FREE
from mbap_plugin.engines.annealing.drawing import LONGEST_ROTATION
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.journal import empty_journal
from mbap_plugin.engines.annealing.model import Model, pack
from mbap_plugin.engines.annealing.state import CEILING, FIRM, FOUND, IS_STALE, Account, Best, Split
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.jit import fixed, random_state

LARGEST_USAGE_TABLE = 50_000_000
_MOVES_A_WEIGHING = 10_000
_TERMS_A_SECOND = 400_000
_WEIGHT_ADDED, _WEIGHT_KEPT = 0.3, 0.97


def can_walk(instance: Instance) -> bool:
    return instance.m > 1 and instance.n * len(instance.costed) <= LARGEST_USAGE_TABLE


def setting_up(instance: Instance) -> float:
    """The seconds beyond the first that it takes to start a walk, and to check where it ends."""
    return max(0.0, len(instance.sums.limit) / _TERMS_A_SECOND - 1)


class Walk:
    """The kernel's state. It keeps the best solution that it passes through."""

    def __init__(self, instance: Instance, model: Model, *seeds: int) -> None:
        self.instance, self.model = instance, model
        self._table = instance.sums.first(len(model.rates.level))
        self._scratch = (
            np.zeros((LONGEST_ROTATION, 5), np.uint32),
            np.zeros(FIRM + 1),
            empty_journal(model.terms, model.rates),
            np.resize(random_state(*seeds), 16),  # a cache line of its own
        )

    def jump(self, tuples: Ints) -> None:
        instance, (n, m), over = self.instance, tuples.shape, self._table.usage_over_caps(tuples)
        node, owner = np.array(tuples, np.uint32, order="C"), np.zeros((m, n), np.uint32)
        loads = instance.units[np.arange(m), tuples].cumsum(axis=1)
        if instance.cycle is not None:
            node[self._table.ahead[1], 0] = tuples[:, -1]
        owner[np.arange(m), node] = np.arange(n)[:, None]
        prefix = np.ascontiguousarray(np.hstack([loads[:, :1], loads]))
        self.split = Split(node, owner, prefix, over, over > 0)
        self.account = Account(
            on_nodes=np.zeros((n, len(Level))),
            on_sums=np.zeros((n, len(Level))),
            totals=np.zeros(CEILING + 1),
            weights=np.ones(len(self._table) + 1),
            band=np.tile([-FREE, FREE], (n, 1)),
            is_outside=np.zeros(n, np.bool_),
            member=np.ones(n, np.bool_),
            listed=np.zeros(n, np.int64),
            list_place=np.full(n, -1),
            counts=np.zeros(IS_STALE + 1, np.int64),
        )
        self._best = Best(node.copy(), np.zeros(n, np.bool_), np.zeros(len(Level)))
        self.recount()

    def recount(self) -> None:
        """Have the kernel work out all costs afresh, and forget the best."""
        self.account.on_sums[:] = self.account.totals[:] = self.account.counts[FOUND] = 0
        self.account.counts[IS_STALE] = self._best.is_stale[:] = True
        self._best.totals[:] = math.inf

    def anneal(self, params: Parameters, anchors: Array, count: int) -> None:
        state = kernel.State(self.split, self.account, self._best, *self._scratch)
        kernel.anneal(self.model, state, params, anchors, count)

    def tuples(self, *, best: bool = False) -> Ints:
        """Where it stands; or the `best` solution, if it has met any."""
        node = self._best.node if best and self.account.counts[FOUND] else self.split.node
        return np.column_stack([np.arange(len(node)), node[:, 1:]])


class LayerWalker(Walk):
    """A walk without comfort. It offers the run each solution that beats the best."""

    def __init__(self, run: Run, tuples: Ints, stream: int, model: Model | None = None) -> None:
        instance, model = run.instance, model or pack(run.instance, with_comfort=False)
        super().__init__(instance, model, run.options.seed, stream)
        self.run, self.size, self.prices = (
            run,
            instance.m * (instance.n - instance.spare),
            model.prices,
        )
        self._anchors = fixed(np.argwhere(np.ones_like(instance.units))[instance.n :], np.uint32)
        self.jump(tuples)

    def walk(self, params: Parameters, count: int) -> None:
        if self.run.best is None and self._table.hard:
            self.break_out(params, count)
        else:
            self._walk(params, count)

    @property
    def broken(self) -> int:
        """How many sums its tuples pass, and how many edges and nodes they may not take."""
        instance, node = self.instance, self.tuples()
        count = (self.split.over[:, : self._table.hard] > 0).sum()
        if instance.edges is not None:
            count += (~instance.edges[np.arange(instance.m - 1), node[:, :-1], node[:, 1:]]).sum()
        return int(
            count + (0 if instance.allowed is None else (~instance.allowed.taken(node)).sum())
        )

    @property
    def is_legal(self) -> bool:
        return not self.account.totals[Level.RULE] and not self.account.counts[IS_STALE]

    def break_out(self, params: Parameters, count: int) -> None:
        """Until no rule is broken, what stays broken grows dearer: the breakout method."""
        stride = max(_MOVES_A_WEIGHING, self.split.over.size // 20)
        for _ in range(max(1, count // stride)):
            self._walk(params, min(stride, count))
            if self.is_legal or self.account.counts[FOUND]:
                return
            self._reweigh()

    def _reweigh(self) -> None:
        weights, on_nodes = self.account.weights, self.account.on_nodes[:, Level.RULE]
        broken = np.append((self.split.over > 0).any(axis=0), on_nodes.any())
        weights[:] = 1 + _WEIGHT_KEPT * (weights - 1) + _WEIGHT_ADDED * broken
        weights[-1] = math.floor(16 * weights[-1]) / 16
        self.recount()

    def _walk(self, params: Parameters, count: int) -> None:
        run, lightens = self.run, params.lightens
        self.account.band[:, 1], self.account.counts[FOUND] = run.load - lightens, 0
        self._best.totals[Level.PENALTY], self._best.totals[Level.COST] = run.penalty, run.cost
        self.anneal(params, self._anchors, count)
        if lightens and self.account.counts[FOUND]:
            run.offer(self.tuples(best=True), "search")
