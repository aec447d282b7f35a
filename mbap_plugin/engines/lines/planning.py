"""Solutions: a plan in cautious sorts, the real nodes dealt by it, and the rest mended."""

from collections.abc import Callable

import numpy as np

from mbap_plugin.core.arrays import Floats
from mbap_plugin.engines.annealing.model import Model
from mbap_plugin.engines.annealing.schedule import mend
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.lines.chain import Chain
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.dealing import deal
from mbap_plugin.engines.lines.graph import unfolded, without_lines
from mbap_plugin.engines.lines.loosening import loosened
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.lines.proving import FIRST_RATE, rates_for
from mbap_plugin.engines.lines.refuting import refutation
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.run import Run

_LOOSE, _LOOSE_SORTS = 8, 40  # a day, in a repair
_TRIES, _MANY_NODES = 4, 20_000  # to deal a day; but with so many, the first plan must be quick
_HOPELESS = 10  # tuples by which a chain still misses the demand
_HIGHEST_RATE = 16 * FIRST_RATE
# What a violation first costs in mending. Below a change's cost, a repair would come undone.
_CHEAP, _ABOVE_A_CHANGE = 0.3, 2.5
_MENDING_SLICE = 10.0  # counted milliseconds


class Planner:
    """`model` gives the annealing's, once there is something to mend."""

    def __init__(self, run: Run, days: Days, model: Callable[[], Model]) -> None:
        self._run, self._days, self._model = run, days, model
        self._random = np.random.default_rng(run.options.seed)
        self._tries = 1 if days.is_repair or days.count * days.n > _MANY_NODES else _TRIES
        self._rate, self._loose, self._fewest_broken = FIRST_RATE, _LOOSE, np.inf

    def plan(self, sorts: Sorts, caution: float, *, is_last: bool = True) -> Work[bool]:
        """Returns whether there was a plan. Unless it `is_last`, a hopeless one is not dealt."""
        days, relaxation = self._days, Relaxation(sorts, caution)
        if (graph := (yield from unfolded(relaxation))) is None or len(without_lines(graph)):
            return False
        chain = Chain(relaxation, graph, rates_for(days, days.digit_count - 1, self._rate))
        if days.has_aim:
            chain = yield from chain.warmed()
            if chain.error > _HOPELESS and not is_last:
                return False
            chain = yield from chain.colder()
            if self._is_no_better(chain):
                return True
        elif (yield from refutation(chain)) is not None:
            return False
        yield from self._realise(chain)
        return True

    def repair(self, sorts: Sorts, chances: Floats) -> Work[None]:
        """Only the nodes that are likely to move are loose, so each can be a sort of its own.

        What the best solution has moved is loose too, unless it has drifted far.
        """
        run, days = self._run, self._days
        expected = chances[days.is_priced].sum()
        best = run.best if run.best is not None and self.changes() <= 2 * expected else None
        for caution in (1, 0.5):
            usable = loosened(days, chances, best, self._loose, self._random)
            (loose := Sorts(days, sorts.selection, usable)).refine(_LOOSE_SORTS)
            if (yield from self.plan(loose, caution, is_last=caution < 1)):
                return
            self._loose = 2 * _LOOSE

    def changes(self) -> float:
        """How many busy nodes the best solution gives to a tuple that has another as its own."""
        days, best = self._days, self._run.best
        if best is None:
            return np.inf
        held = best[days.first, 1:].T
        is_busy = np.take_along_axis(days.is_priced, held, axis=1)
        alike = [np.take_along_axis(days.instance.units[1:], x, axis=1) for x in (held, days.own)]
        return float((is_busy & (days.own >= 0) & (alike[0] != alike[1])).sum())

    def _is_no_better(self, chain: Chain) -> bool:
        """Than the best solution. A cold chain's mean cost is a little above its least."""
        if self._run.best is None or not self._days.is_repair:
            return False
        return bool(chain.mean_cost() >= self._days.paid(self._run) @ chain.rates)

    def _realise(self, chain: Chain) -> Work[None]:
        run, days = self._run, self._days
        tuples = yield from deal(chain, self._random, self._tries)
        self._tries = 1 if days.is_repair else _TRIES
        walker = LayerWalker(run, tuples, int(self._random.integers(2**31)), self._model())
        for _ in mend(walker, days.units, _ABOVE_A_CHANGE if days.is_repair else _CHEAP):
            yield _MENDING_SLICE
        if walker.broken < self._fewest_broken:  # the annealing goes on from there
            run.near, self._fewest_broken = walker.tuples(), walker.broken
        if days.units and days.is_open(run, 0):
            self._rate = min(2 * self._rate, _HIGHEST_RATE)
