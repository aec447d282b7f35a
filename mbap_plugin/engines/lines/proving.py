"""Bounds on the penalty, digit by digit, and on the cost; and refutations."""

import math
from operator import mul

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.core.solution import Obstacle
from mbap_plugin.engines.lines.chain import WARM, Chain
from mbap_plugin.engines.lines.days import Days, in_digits
from mbap_plugin.engines.lines.graph import lagrangian_bound, unfolded, without_lines
from mbap_plugin.engines.lines.loosening import mobility
from mbap_plugin.engines.lines.paths import Graph, Work
from mbap_plugin.engines.lines.refuting import refutation
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.run import Run

_NO_MIX = Obstacle("lines", "No mix of the tuples that keep the rules takes every node once.")
_BRIEF, _COLDEST = 32, 256
_ARCS_A_MILLISECOND = 100_000
FIRST_RATE = 8  # what a digit of the penalty costs, in the next lower one


def rates_for(days: Days, digit: int, rate: int) -> Ints:
    """Of each digit, where this one is sought. A lower rate than the true one conditions better."""
    units = days.units
    if days.costing is not None and digit == len(units):
        above = days.costing.dearest * rate / FIRST_RATE
        return np.array([*(math.ceil(above * 2 ** (digit - x)) for x in range(digit)), 1])
    rates = [min(rate ** (digit - x), units[x] // units[digit]) for x in range(digit + 1)]
    return np.array(rates + [0] * (days.digit_count - digit - 1))


class Prover:
    """By day and node, how likely the latest relaxation is to move it: `chances` when it is warm,
    and `moving` when it is cold.
    """

    def __init__(self, run: Run, days: Days) -> None:
        self._run, self._days, self._rate = run, days, FIRST_RATE
        self.chances = self.moving = np.ones((days.count, days.n))
        self._proven: dict[tuple[int, ...], int] = {}  # by the rates of the first few digits
        self._warm: dict[tuple[int, ...], Floats] = {}  # likewise: logarithms by day and node

    def bound(self, sorts: Sorts, *, is_brief: bool = False) -> Work[bool]:
        """Returns whether the automata were small enough."""
        run, days = self._run, self._days
        relaxation = Relaxation(sorts)
        if (graph := (yield from unfolded(relaxation))) is None:
            return False
        if len(without_lines(graph)):
            run.refute(_NO_MIX, "lines")
        elif not days.has_aim:
            yield from self._refute(relaxation, graph)
        else:
            for digit in reversed(range(days.digit_count)):
                is_open = run.best is not None and days.is_open(run, digit)
                if digit == days.digit_count - 1 or (is_open and not is_brief):
                    yield from self._bound_digit(relaxation, graph, digit, is_brief)
        return True

    def _refute(self, relaxation: Relaxation, graph: Graph) -> Work[None]:
        if (yield from refutation(Chain(relaxation, graph, np.zeros(1, np.int64)))) is not None:
            self._run.refute(_NO_MIX, "lines")

    def _bound_digit(
        self, relaxation: Relaxation, graph: Graph, digit: int, is_brief: bool
    ) -> Work[None]:
        """The chain's mean cost falls toward the relaxation's least, and the bound rises to it."""
        run, rates = self._run, rates_for(self._days, digit, self._rate)
        chain, key = Chain(relaxation, graph, rates), tuple(rates.tolist()[: digit + 1])
        chain = yield from chain.warmed(self._warm.get(key))
        self._warm[key], least = (
            chain.by_node(),
            chain.unit if digit == len(self._days.units) else 1,
        )
        if rates[-1]:
            self.chances = mobility(chain)
        while True:
            found = [lagrangian_bound(relaxation, graph, rates, each) for each in chain.prices()]
            yield len(graph.tail) / _ARCS_A_MILLISECOND
            self._proven[key] = max(math.ceil(max(found)), self._proven.get(key, 0))
            self.report()
            is_close = chain.error < 0.1 and self._proven[key] > chain.mean_cost() - 0.05 * least
            if chain.coldness >= (_BRIEF if is_brief else _COLDEST) or (
                is_close and chain.coldness > WARM
            ):
                break
            chain = yield from chain.colder()
        if run.best is None and chain.error > 1:
            yield from self._refute(relaxation, graph)
        if rates[-1]:
            self.moving = mobility(chain)
        if rates[-1] and digit and run.best is not None and not is_brief:
            self._adjust(float((chain.taken() * relaxation.digits[digit - 1]).sum()), digit - 1)

    def _adjust(self, mean: float, digit: int) -> None:
        """The rate bounds the lowest digit best where the one above comes out as in the best."""
        held = in_digits(self._run.penalty, self._days.units)[digit]
        if abs(mean - held) > 0.5:
            self._rate = min(3 * self._rate, 1000) if mean > held else max(1, self._rate // 2)

    def report(self) -> None:
        """Given the higher digits, a bound on their rated sum with the next bounds that one."""
        run, units = self._run, self._days.units

        def least(rates: tuple[int, ...], total: int, penalty: int) -> tuple[range, int]:
            """The penalties that share this one's higher digits, and the least that is added."""
            *higher, unit = 2**62, *units[: len(rates)]
            paid = sum(map(mul, rates[:-1], in_digits(penalty, units)))
            first = penalty - penalty % higher[-1]
            return range(first, first + higher[-1]), max(0, total - paid) * unit

        for rates, total in sorted(self._proven.items(), key=lambda each: len(each[0])):
            if (costing := self._days.costing) is not None and len(rates) > len(units):
                paid = sum(map(mul, rates[:-1], in_digits(run.penalty, units)))
                if run.best is not None or not units:
                    run.raise_cost_bound(
                        costing.in_units(total - paid), run.penalty if units else None
                    )
                continue
            span, rest = least(rates, total, run.own.penalty_bound)
            run.raise_penalty_bound(min(span.start + rest, span.stop))
            if run.best is not None and len(rates) > 1:
                span, rest = least(rates, total, run.penalty)
                run.minor_bounds[span] = max(span.start + rest, run.minor_bounds.get(span, 0))
