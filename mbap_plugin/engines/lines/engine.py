"""Days first, then duties: a first solution or the least penalty and cost, with proofs.

Each round bounds the instance in sorts of nodes. It also plans with cautious sorts, deals the real
nodes and mends what is left. Between rounds the sorts are split further.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.model import Model
from mbap_plugin.engines.annealing.walker import can_walk
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.lines.planning import Planner
from mbap_plugin.engines.lines.proving import FIRST_RATE, Prover, rates_for
from mbap_plugin.engines.lines.repeating import repeat
from mbap_plugin.engines.lines.selection import selections, tight_span
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.run import Run, Steps

SLICE = 10.0  # counted milliseconds

_MOST_CELLS = 150_000_000  # layers times nodes times tuples
_MOST_TRAITS = 12_000_000  # the same for crews
_SORTS = (8, 16, 32, 64)  # a day, round by round
_FIRST_SORTS, _MORE_SORTS = 3, 6  # the same in a repair, where only nodes that move count
_LEAST_GAIN, _LEAST_WEIGHT = 0.1, 0.002
_FEWEST_SORTS = 2
_REPEATING_SLICES = 12
_PATIENCE = 8  # rounds with no headway


def suits(instance: Instance) -> bool:
    is_small = instance.m * instance.n**2 <= _MOST_CELLS and can_walk(instance)
    return bool(instance.limits or instance.costs) and instance.cycle is None and is_small


def has_patterns(instance: Instance) -> bool:
    """Whether some sums ask for more than to take little, as those on least lengths of runs do."""
    return bool(len(instance.costed.links) or (instance.costed.coefficient < 0).any())


def by_lines(run: Run, model: Callable[[], Model]) -> Steps:
    """`model` gives the annealing's, once there is something to mend."""
    days = Days(run.instance, run.hints.near)
    if days.count * len(days.first) * days.n <= _MOST_TRAITS:
        yield from _in_slices(run, days, _Rounds(run, days, model).all())


def refute_by_lines(run: Run) -> Steps:
    """One quick round, for a method that has its own search."""
    days = Days(run.instance)
    if run.best is None and days.count * len(days.first) * days.n <= _MOST_TRAITS:
        (sorts := Sorts(days, next(selections(days)))).refine(_SORTS[0])
        yield from _in_slices(run, days, Prover(run, days).bound(sorts))


def _in_slices(run: Run, days: Days, work: Work[object]) -> Steps:
    spent = 0.0
    for cost in work:
        is_open = days.has_aim and any(days.is_open(run, x) for x in range(days.digit_count))
        if run.obstacle is not None or not (run.best is None or is_open):
            return
        slices, spent = divmod(spent + cost, SLICE)
        yield from [None] * int(slices)


class _Rounds:
    def __init__(self, run: Run, days: Days, model: Callable[[], Model]) -> None:
        self._run, self._days = run, days
        self._prover, self._planner = Prover(run, days), Planner(run, days, model)
        self._selections = selections(days)
        self._sorts = Sorts(days, next(self._selections))
        self._fitting: Ints | None = None  # the finest sorts whose automata are known to fit
        self._retries, self._is_plan_stale = 0, False
        self._most_sorts, self._weights = _SORTS[-1], np.zeros(self._sorts.sort.shape)

    def all(self) -> Work[None]:
        run, quiet, turn = self._run, 0, 0
        if run.best is None and not has_patterns(run.instance) and (span := tight_span(self._days)):
            for _ in islice(repeat(run, span), _REPEATING_SLICES):
                yield SLICE
        while quiet < _PATIENCE and self._most_sorts:
            before = self._standing()
            yield from self._round(turn)
            self._prover.report()
            quiet, turn = (quiet + 1) * (before == self._standing()), turn + 1

    def _standing(self) -> tuple[int, ...]:
        run = self._run
        return run.penalty, run.penalty_bound, run.cost, run.cost_bound

    def _round(self, turn: int) -> Work[None]:
        """Without penalties a cautious plan goes first: if there is one, nothing can be refuted."""
        days, plan = self._days, self._planner.plan
        if not days.has_aim:
            is_finer = self._refine(turn - self._retries) or not turn
            if (yield from plan(self._sorts, 1)):  # another deal is quicker than finer sorts
                self._retries += turn % 3 < 2
            else:
                yield from self._bound(turn) if is_finer else plan(self._sorts, 0.5)
            return
        is_finer = self._refine(turn) or not turn
        if is_finer or days.digit_count > 1:  # with several digits, their rates may have changed
            yield from self._bound(turn)
        if self._is_plan_stale and is_finer:  # then it is likelier the bound that falls short
            self._is_plan_stale = False
        elif self._most_sorts and days.is_repair:
            before = self._score()
            yield from self._planner.repair(self._sorts, self._prover.chances)
            self._is_plan_stale = self._score() >= before - 1 and self._run.best is not None
        elif self._most_sorts and not (yield from plan(self._sorts, 1)):
            yield from plan(self._sorts, 0.5)

    def _score(self) -> float:
        """The best solution's, in its least difference."""
        days = self._days
        rates = rates_for(days, days.digit_count - 1, FIRST_RATE)
        return float(days.paid(self._run) @ rates.astype(float)) / (
            days.costing.least if days.costing else 1
        )

    def _refine(self, turn: int) -> bool:
        """In a repair, a split is worth as much as its nodes have moved."""
        if not self._days.is_repair:
            return self._sorts.refine(min(self._most_sorts, _SORTS[min(turn, len(_SORTS) - 1)]))
        most = min(self._most_sorts, _FIRST_SORTS + _MORE_SORTS * turn)
        if not turn:
            return self._sorts.refine(most)
        self._weights = np.maximum(self._weights / 2, self._prover.moving + _LEAST_WEIGHT)
        return self._sorts.refine(most, self._weights, _LEAST_GAIN / 3 ** (turn - 1))

    def _bound(self, turn: int) -> Work[None]:
        """Where the automata are too large, it falls back on fewer sums or fewer sorts."""
        is_brief = self._days.is_repair and not turn  # that round only shows what moves
        while not (yield from self._prover.bound(self._sorts, is_brief=is_brief)):
            if self._fitting is not None:
                self._sorts.sort, self._most_sorts = self._fitting, 1
                return
            if (selection := next(self._selections, None)) is None:
                selection = self._sorts.selection
                self._most_sorts = _FEWEST_SORTS * (self._most_sorts > _FEWEST_SORTS)
                if not self._most_sorts:
                    return
            self._sorts = Sorts(self._days, selection)
            self._refine(0)
        self._fitting = self._sorts.sort.copy()
