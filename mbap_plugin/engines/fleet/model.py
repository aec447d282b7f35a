"""A fleet's exact model, which is M1 without its idle nodes. It is built inside a worker.

A binary says that an item is in a bin. Only what narrowing and reduced costs leave is stated.
"""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, ceil_div
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.sums import Level
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.fleet.bounds import Bounds
from mbap_plugin.engines.fleet.relaxation import best_prices, worthwhile
from mbap_plugin.engines.fleet.residue import Residue
from mbap_plugin.engines.lines.paths import finished
from mbap_plugin.engines.proofs import NO_LOAD
from mbap_plugin.engines.solvers.digits import Terms, TrustedRange, capped_rows
from mbap_plugin.engines.solvers.task import Send, Task

_NARROW_GAP = 3  # loads; within it the bound itself is asked for, which strikes out the most


class Model:
    """Whole-numbered variables, known by their places in `ranges`. The `goal` is minimised."""

    def __init__(self, residue: Residue, is_open: Bools, trusted: TrustedRange) -> None:
        self._residue, self._trusted = residue, trusted
        self._item, self._bin = np.nonzero(is_open)
        self._x = np.full(is_open.shape, -1)
        self._x[is_open] = np.arange(len(self._item))
        self.ranges = [(0, 1)] * len(self._item)
        self.goal = self._variable(0, 0)
        self.exactly_one = [row[row >= 0].tolist() for row in self._x]
        self.at_most_one = list(self._cliques())
        self.rows: list[tuple[Terms, int]] = []
        for k, (room, caps) in enumerate(
            zip(residue.rooms.tolist(), residue.caps.tolist(), strict=True)
        ):
            self._cap(self._terms(residue.work[:, k], k), max(0, room))
            self._cap(self._terms(np.ones_like(residue.items), k), int(residue.most_items[k]))
            for demands, cap in zip(residue.demands.T, caps, strict=True):
                self._cap(self._terms(demands, k), cap)
        moves = enumerate(residue.moves[is_open].tolist())
        self._moves = [(count, x) for x, count in moves if count]
        self._cap(self._moves, residue.most_moves)

    def minimise_moves(self) -> int:
        """Returns those that the goal leaves out, as they are fixed."""
        self.ranges[self.goal] = (0, sum(count for count, _ in self._moves))
        self.rows.append(([*self._moves, (-1, self.goal)], 0))
        return self._residue.fixed_moves

    def maximise_spare_room(self, most: int) -> int:
        """The goal is minus what every bin leaves, in the steps that are returned.

        Work is rounded down to them, which only flatters a solution, and so keeps a bound true.
        """
        residue, work = self._residue, self._residue.work * (self._x >= 0)
        largest = self._trusted.largest(int(work.sum(axis=0).max()), len(work) + 1)
        step = max(1, ceil_div(int(work.max(initial=0)), largest))
        self.ranges[self.goal] = (-min(most // step, self._trusted.row_sum), 0)
        for k, room in enumerate(residue.rooms.tolist()):
            terms = self._terms(work[:, k] // step, k)
            if most <= room < work[:, k].sum() + most:
                self.rows.append(([*terms, (-1, self.goal)], room // step))
        return step

    def read(self, values: Ints) -> Ints:
        bins, chosen = np.zeros_like(self._residue.items), values[: len(self._item)] > 0
        bins[self._item[chosen]] = self._bin[chosen]
        return self._residue.completed(bins)

    def _variable(self, least: int, most: int) -> int:
        self.ranges.append((least, most))
        return len(self.ranges) - 1

    def _terms(self, amounts: Ints, k: int) -> Terms:
        items = np.flatnonzero((self._x[:, k] >= 0) & (amounts != 0))
        return list(zip(amounts[items].tolist(), self._x[items, k].tolist(), strict=True))

    def _cap(self, terms: Terms, cap: int) -> None:
        if sum(max(0, amount) for amount, _ in terms) > cap:
            self.rows += capped_rows(terms, cap, self._trusted, lambda x: self._variable(-x, x))

    def _cliques(self) -> Iterator[list[int]]:
        for layer in np.split(self._x, np.flatnonzero(np.diff(self._residue.layer)) + 1):
            for column in layer.T[(layer >= 0).sum(axis=0) > 1]:
                yield column[column >= 0].tolist()
        pairs = self._x[self._residue.pairs].transpose(0, 2, 1).reshape(-1, 2)
        yield from pairs[(pairs >= 0).all(axis=1)].tolist()


class Solver(Protocol):
    def __call__(
        self,
        model: Model,
        task: Task,
        send: Send,
        found: Callable[[Ints], None],
        bounded: Callable[[int], None],
    ) -> bool | None:
        """Returns whether there is a solution, or `None` if it did not finish."""


class Inquiry:
    """Asks a solver for better solutions, until there is none. No model admits the best so far."""

    def __init__(self, task: Task, send: Send, trusted: TrustedRange, solver: Solver) -> None:
        assert isinstance(task.instance, FleetInstance)
        self._task, self._send, self._trusted, self._solver = task, send, trusted, solver
        self._instance, self._bounds = task.instance, Bounds(task.instance)
        self._value = self._instance.penalty if task.aim == Level.PENALTY else self._load
        self._best = NO_LOAD if task.start is None else self._value(task.start)
        self._bound = task.bound or 0

    def run(self) -> None:
        while self._bound < self._best:
            before = self._bound, self._best
            if not self._ask() or before == (self._bound, self._best):
                return

    def _load(self, bins: Ints) -> int:
        return int(self._instance.loads(bins).max())

    def _ask(self) -> bool:
        """Returns whether the solver finished."""
        instance, for_moves = self._instance, self._task.aim == Level.PENALTY
        most = self._bound if self._best - self._bound <= _NARROW_GAP else self._best - 1
        question = (NO_LOAD, most) if for_moves else (most, self._task.most_penalty or 0)
        residue, has_solution = self._bounds.residue(*question), False
        if residue and (is_open := worthwhile(residue, finished(best_prices(residue)))) is not None:
            model = Model(residue, is_open, self._trusted)
            bounded = (self._aim_at_moves if for_moves else self._aim_at_load)(model, most)
            self._send("ready")
            outcome = self._solver(
                model, self._task, self._send, lambda x: self._offer(model.read(x)), bounded
            )
            if outcome is None:
                return False
            has_solution = outcome
        if not has_solution and self._best == NO_LOAD:
            self._send("infeasible")
        elif not has_solution:
            self._raise(most + 1 if for_moves else instance.next_load(most))
        return True

    def _aim_at_moves(self, model: Model, most: int) -> Callable[[int], None]:
        """Returns what to do with a bound on the model's goal."""
        fixed = model.minimise_moves()
        return lambda goal: self._raise(min(most + 1, fixed + goal))

    def _aim_at_load(self, model: Model, most: int) -> Callable[[int], None]:
        instance, rooms = self._instance, self._instance.rooms(most)
        step = model.maximise_spare_room(int((rooms - instance.rooms(self._bound)).max()))

        def bounded(goal: int) -> None:
            """No solution leaves a step more than that in every bin."""
            if goal > model.ranges[model.goal][0]:
                ends = instance.ends((rooms + (goal - 1) * step + 1).clip(0))
                self._raise(min(most + 1, int(ends.min())))

        return bounded

    def _offer(self, bins: Ints) -> None:
        # A solver's tolerances can let a rule slip; such a solution is simply not one.
        if first_violation(self._instance, bins) is None and self._value(bins) < self._best:
            self._best = self._value(bins)
            self._send("solution", bins)

    def _raise(self, bound: int) -> None:
        if (bound := min(bound, self._best)) > self._bound:
            self._bound = bound
            self._send("bound", bound)
