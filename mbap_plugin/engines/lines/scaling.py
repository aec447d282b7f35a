"""Sinkhorn scaling of a Markov chain over lines, one day at a time."""

import math
from typing import NamedTuple

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.lines.paths import Graph
from mbap_plugin.engines.runtime.jit import helper, kernel, scalar

_TINY = 1e-90  # nothing falls below it: any chance can grow again, and no product is subnormal
_SLACK = 1e-4
_LONGEST_STEP = 5.0  # as a factor, in one sweep
_ROUNDS_A_DAY = 2


class Shares(NamedTuple):
    chance: Floats  # by arc, of those from its tail
    mass: Floats  # by state: the tuples that pass through it
    future: Floats  # by state: what the lines from it have gained in this pass
    factor: Floats  # by letter
    taken: Floats  # by letter: the tuples that take it


class Demand(NamedTuple):
    cell: Ints  # by letter
    wanted: Floats  # by cell; below 0 if any number will do
    copies: Floats  # by crew
    by_sort: Floats  # [crew, sort], and last its total: room for one day's supply
    step: Floats  # by cell: its factor in the last sweep
    miss: Floats  # by cell: by how many tuples its supply was then off


@helper
def _reweigh(graph: Graph, shares: Shares, day: int) -> None:
    """Apply one day's factors. What its states gain is left in `future`, for the day before."""
    chance, future, factor, crews = shares.chance, shares.future, shares.factor, len(graph.roots)
    for at in range(day * crews, (day + 1) * crews):
        arc, end, largest = graph.start[at], graph.start[at + 1], _TINY
        while arc < end:
            first, state, total = arc, graph.tail[arc], 1e-300
            while arc < end and graph.tail[arc] == state:
                chance[arc] *= factor[graph.letter[arc]] * future[graph.head[arc]]
                total += chance[arc]
                arc += 1
            future[state], largest, share = total, max(largest, total), 1 / total
            for each in range(first, arc):
                chance[each] = max(_TINY, chance[each] * share)
        if not 1e-9 < largest < 1e9:
            for arc in range(graph.start[at], end):
                if arc + 1 == end or graph.tail[arc + 1] != graph.tail[arc]:
                    future[graph.tail[arc]] = max(_TINY, future[graph.tail[arc]] / largest)


@helper
def _step(demand: Demand, day: int, sort: int) -> float:
    """The factor that would have the crews supply what is wanted of one sort.

    A crew that mostly takes it can only give up a share, and any other can only gain. Plain scaling
    would count all its share as free to move, and so would creep where nearly all lines are sure.
    """
    crews, letters = demand.by_sort.shape
    cell = day * (letters - 1) + sort
    gaining, losing, short = _SLACK, _SLACK, demand.wanted[cell]
    for crew in range(crews):
        share = demand.by_sort[crew, sort] / demand.by_sort[crew, -1]
        if share < 0.5:
            gaining += share * demand.copies[crew]
        else:
            losing += max(0.0, 1 - share) * demand.copies[crew]
            short -= demand.copies[crew]
    demand.miss[cell] = max(demand.miss[cell], abs(short + losing - gaining))
    root = math.sqrt(short * short + 4 * gaining * losing)
    step = (short + root) / (2 * gaining) if short > 0 else 2 * losing / (root - short)
    return min(max(step, 1 / _LONGEST_STEP), _LONGEST_STEP)


@helper
def _match(graph: Graph, shares: Shares, demand: Demand, day: int) -> None:
    """Set one day's factors so that the crews supply what is wanted."""
    chance, mass, future, taken = shares.chance, shares.mass, shares.future, shares.taken
    cell, wanted, by_sort, steps = demand.cell, demand.wanted, demand.by_sort, demand.step
    crews, letters = by_sort.shape
    first, first_cell = day * crews * letters, day * (letters - 1)
    taken[first : first + crews * letters], by_sort[:] = 0, 0
    for arc in range(graph.start[day * crews], graph.start[(day + 1) * crews]):
        taken[graph.letter[arc]] += mass[graph.tail[arc]] * chance[arc] * future[graph.head[arc]]
    for crew in range(crews):
        by_sort[crew, -1] = 1e-300
        for at in range(first + crew * letters, first + (crew + 1) * letters):
            by_sort[crew, cell[at] - first_cell] += taken[at]
            by_sort[crew, -1] += taken[at]
    steps[first_cell : first_cell + letters - 1] = 1
    for turn in range(_ROUNDS_A_DAY * (letters - 1)):
        sort = turn % (letters - 1)
        step = _step(demand, day, sort) if wanted[first_cell + sort] >= 0 else 1.0
        steps[first_cell + sort] *= step
        for crew in range(crews):
            by_sort[crew, -1] += (step - 1) * by_sort[crew, sort]
            by_sort[crew, sort] *= step
    for at in range(first, first + crews * letters):
        shares.factor[at] = steps[cell[at]]


@kernel
@scalar
def sweep(
    graph: Graph, shares: Shares, demand: Demand, first: int, end: int, matches: bool
) -> None:
    """Apply the factors of these days from the last to the first, and pass the mass on afresh.

    If it `matches`, each day's factors are first set by its demand.
    """
    crews = len(graph.roots)
    for arc in range(graph.start[(end - 1) * crews], graph.start[end * crews]):
        shares.future[graph.head[arc]] = 1
    for day in range(end - 1, first - 1, -1):
        if matches:
            _match(graph, shares, demand, day)
        _reweigh(graph, shares, day)
    if not matches:
        for arc in range(graph.start[first * crews], graph.start[end * crews]):
            shares.mass[graph.head[arc]] = _TINY
        for arc in range(graph.start[first * crews], graph.start[end * crews]):
            shares.mass[graph.head[arc]] += shares.mass[graph.tail[arc]] * shares.chance[arc]
