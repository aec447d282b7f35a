"""A share for every line, kept as a Markov chain, and scaled until the lines meet the demand.

The logarithms of the factors are prices on the sorts. As the chain is cooled they tend to the duals
of the linear relaxation, which simplex methods reach slowly here, as it is very degenerate.
"""

import copy

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.lines import scaling
from mbap_plugin.engines.lines.paths import Graph, Work
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.runtime.jit import fixed

WARM, COLD = 8, 16  # a line that is dearer by 1 is then rare, or all but gone

_SWEEPS, _TOLERANCE = 16, 0.02
_MOMENTUM = 0.8
_DEAREST = 128
_STEEPEST, _OVERFLOWING = 20.0, 200.0  # logarithms of a factor that is applied at once
_MOST_PARTS = 32
_NEGLIGIBLE = 1e-8  # tuples on an arc
_ARCS_A_MILLISECOND = 40_000


class Chain:
    """A line's share is in proportion to exp(-`coldness` * its cost + its sorts' `logarithms`)."""

    def __init__(self, relaxation: Relaxation, graph: Graph, rates: Ints) -> None:
        self.relaxation, self.graph, self.rates = relaxation, graph, rates
        costs = relaxation.costs(rates)
        least = costing.least if (costing := relaxation.days.costing) and rates[-1] else 1.0
        self.unit = max(least, costs.max() / _DEAREST)  # in which the chain counts costs
        self.costs: Floats = costs.ravel() / self.unit
        self._cell, cells = fixed(relaxation.cell.ravel()), relaxation.demand.size
        by_state, by_letter = np.ones((2, graph.states)), np.ones((2, len(self._cell)))
        self.shares = scaling.Shares(np.ones(len(graph.tail)), *by_state, *by_letter)
        self.shares.mass[graph.roots] = relaxation.copies
        wanted = np.where(relaxation.is_priced, relaxation.demand, -1).ravel()
        given = self._cell, fixed(wanted, np.float64), fixed(relaxation.copies, np.float64)
        self._demand = scaling.Demand(*given, np.zeros(costs.shape[1:]), *np.ones((2, cells)))
        self.days = range(relaxation.days.count)  # those that are scaled
        self.logarithms, self.coldness, self.error = np.zeros(cells), 0.0, np.inf
        self._warmer: tuple[Floats, float] | None = None
        self._tilt(np.zeros(cells))

    @property
    def arcs(self) -> int:
        crews, start = len(self.graph.roots), self.graph.start
        return int(start[self.days.stop * crews] - start[self.days.start * crews])

    @property
    def tolls(self) -> Floats:
        """By arc, or none."""
        tolls: Floats = self.graph.toll * (self.rates[-1] / self.unit)
        return tolls

    @property
    def miss(self) -> float:
        """The tuples by which the supply is off. With no slack it falls, though `error` stays."""
        return float(self._demand.miss.sum())

    def _sweep(self, *, matches: bool) -> None:
        span = self.days.start, self.days.stop
        scaling.sweep(self.graph, self.shares, self._demand, *span, matches)

    def _tilt(self, logarithms: Floats, coldness: float = 0) -> None:
        if coldness:
            if len(self.graph.toll):
                self.shares.chance[:] *= np.exp(-(coldness * self.tolls).clip(0, _OVERFLOWING))
            steps = logarithms[self._cell] - coldness * self.costs
            np.exp(steps.clip(-_OVERFLOWING, _OVERFLOWING), out=self.shares.factor)
        else:
            np.take(np.exp(logarithms), self._cell, out=self.shares.factor)
        self._sweep(matches=False)
        self.logarithms, self.coldness = self.logarithms + logarithms, self.coldness + coldness

    def push(self, logarithms: Floats) -> None:
        self._tilt(logarithms / max(1, np.abs(logarithms).max() / _STEEPEST))

    def settle(self, most_sweeps: int, tolerance: float) -> Work[None]:
        """Until the steps times the demands are so small. Momentum is dropped if it overshoots."""
        velocity, run, steps = np.zeros(len(self.logarithms)), 0, self._demand.step
        self.error = np.inf
        for left in range(most_sweeps, 0, -1):
            steps[:], self._demand.miss[:] = 1, 0
            self._sweep(matches=True)
            step = np.log(steps)
            self.logarithms = self.logarithms + step
            before, self.error = self.error, float(np.abs(step) @ self._demand.wanted.clip(1))
            goes_on = tolerance <= self.error <= 1.02 * before and left > 1
            run = (run + 1) * goes_on
            velocity = min(_MOMENTUM, run / (run + 3)) * (velocity + step)
            self._tilt(velocity := velocity.clip(-_STEEPEST, _STEEPEST))
            yield 0.1 + self.arcs / _ARCS_A_MILLISECOND
            if self.error < tolerance:
                return

    def warmed(self, by_node: Floats | None = None) -> Work["Chain"]:
        """Cooled until `WARM`; at once, if the logarithms of coarser sorts are given for that."""
        if by_node is not None:
            logarithms = np.zeros(self.relaxation.demand.shape)
            np.put_along_axis(logarithms, self.relaxation.sort, by_node, axis=1)
            self._cool(WARM, logarithms.ravel() / WARM)
            yield from self.settle(_SWEEPS // 3, 1)
            yield from (chain := self.pruned(_NEGLIGIBLE**1.5)).settle(_SWEEPS, _TOLERANCE)
            return chain.pruned()
        chain = self
        while chain.coldness < WARM:
            chain = yield from chain.colder()
        return chain

    def by_node(self) -> Floats:
        logarithms = self.logarithms.reshape(self.relaxation.demand.shape)
        return np.take_along_axis(logarithms, self.relaxation.sort, axis=1)

    def colder(self) -> Work["Chain"]:
        """Twice as cold. After the first step the dearest letter is still not rare."""
        first = 2.0 ** -np.ceil(np.log2(max(1, self.costs.max()) / 2))
        is_known = self._warmer is not None or self.coldness >= WARM
        self._cool(2 * self.coldness or first, self.prices()[-1] / self.unit * is_known)
        if self.coldness < WARM:
            yield from self.settle(_SWEEPS // 2, 1)
            return self
        yield from self.settle(_SWEEPS * (1 + (self.coldness > COLD)), _TOLERANCE)
        return self.pruned()

    def _cool(self, coldness: float, prices: Floats) -> None:
        """The logarithms go on at these prices, which leaves little to be scaled."""
        added = coldness - self.coldness
        self._warmer = (self.logarithms, self.coldness) if self.coldness else None
        parts = 1 + int(added * (self.costs.max() + np.abs(prices).max()) / _STEEPEST)
        for _ in range(parts := min(parts, _MOST_PARTS)):
            self._tilt(prices * added / parts, added / parts)
        self.coldness = coldness

    def prices(self) -> list[Floats]:
        """Estimates by cell. The last is the better one when the chain is cold."""
        if self._warmer is None:
            return [self.unit * self.logarithms / (self.coldness or 1)]
        logarithms, coldness = self._warmer
        slope = (self.logarithms - logarithms) / (self.coldness - coldness)
        return [self.unit * self.logarithms / self.coldness, self.unit * slope]

    def taken(self) -> Floats:
        """By day, crew and letter: how many tuples take it."""
        graph, shares = self.graph, self.shares
        flows = np.bincount(graph.letter, shares.mass[graph.tail] * shares.chance, len(self._cell))
        return flows.astype(np.float64).reshape(self.relaxation.cell.shape)

    def mean_cost(self) -> float:
        mean = float(self.taken().ravel() @ self.costs)
        if len(self.graph.toll):
            mean += float(self.shares.mass[self.graph.tail] * self.shares.chance @ self.tolls)
        return self.unit * mean

    def pruned(self, least: float = _NEGLIGIBLE) -> "Chain":
        """A copy without the arcs that hardly any tuple takes. Every path still goes to the end."""
        graph, (chance, mass, *others), crews = self.graph, self.shares, len(self.graph.roots)
        kept = (mass[graph.tail] * chance > least) | (chance * (self.relaxation.width + 2) > 1)
        reached = np.zeros(graph.states, np.bool_)
        reached[graph.roots] = True
        for day in map(slice, graph.start[:-1:crews], graph.start[crews::crews]):
            kept[day] &= reached[graph.tail[day]]
            reached[graph.head[day][kept[day]]] = True
        arcs, smaller = np.flatnonzero(kept), copy.copy(self)
        parts = (fixed(each[arcs], np.uint32) for each in (graph.tail, graph.head, graph.letter))
        start = fixed(np.searchsorted(arcs, graph.start))
        toll = fixed(graph.toll[arcs]) if len(graph.toll) else graph.toll
        smaller.graph = Graph._make([start, *parts, graph.roots, graph.states, toll])
        smaller.shares = scaling.Shares(chance[arcs], mass.copy(), *others)
        return smaller

    def start_from(self, day: int, states: Ints, days: int) -> None:
        """From now on only so many days from this one are scaled, with a tuple in each state."""
        crews, graph = len(self.graph.roots), self.graph
        self.shares.mass[graph.tail[graph.start[day * crews] : graph.start[(day + 1) * crews]]] = 0
        np.add.at(self.shares.mass, states, 1)
        self.days = range(day, min(day + days, self.relaxation.days.count))
        self._tilt(np.zeros(len(self.logarithms)))
