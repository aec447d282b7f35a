"""The lines of all crews as one graph, and the bound that any prices on the sorts give."""

from collections.abc import Generator
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.engines.lines import diagrams, unfolding
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.runtime.jit import fixed, kernel

T = TypeVar("T")
# It yields what each step has cost, in counted milliseconds, and then returns its result.
Work: TypeAlias = Generator[float, None, T]

MOST_ARCS = 4_000_000
_NODES_A_LETTER = 24  # and day, in the first pool that is tried
_LARGEST_POOL = 2**23  # nodes times letters
_BRANCHES_A_MILLISECOND = 40_000
_PAIRS_A_MILLISECOND = 10_000
_GRAIN, _HIGHEST_PRICE = 2**10, 2**24


class Graph(NamedTuple):
    """Arcs are in order of day, crew and tail. `start` has the first of each day and crew."""

    start: Ints
    tail: Array
    head: Array
    letter: Array  # its place in an array by day, crew and letter
    roots: Ints  # by crew
    states: int


def unfolded(relaxation: Relaxation, caps: Ints | None = None) -> Work[Graph | None]:
    """`None` if it is too large. `caps` are by crew and sum, in place of the instance's."""
    (count, crews, letters), (sums, term_day, _) = relaxation.cell.shape, relaxation.sorts.selection
    amounts, reach = (np.zeros((len(term_day), width), np.int64) for width in (letters, 2))
    terms, caps = (
        diagrams.Terms(term_day, amounts, reach),
        relaxation.days.caps if caps is None else caps,
    )
    parts, roots, arcs = list[Array](), [0], 0
    yield count * (
        1 + crews * relaxation.days.n / _PAIRS_A_MILLISECOND
    )  # for the relaxation itself
    pool, room = unfolding.workshop(
        sums, count, letters, 1 << (_NODES_A_LETTER * count * letters).bit_length()
    )
    while (crew := len(parts)) < crews:
        amounts[:, :-1], amounts[:, -1] = relaxation.amounts, relaxation.own_amounts[crew]
        may = (
            fixed(each, np.bool_) for each in (relaxation.exists[:, crew], relaxation.joins[crew])
        )
        found = unfolding.unfold(
            pool, sums, terms, unfolding.Alphabet._make([*may, fixed(caps[crew])]), room
        )
        yield 0.1 + pool.size[1] * letters / _BRANCHES_A_MILLISECOND
        if found < 0 and 4 * pool.nodes.size > _LARGEST_POOL:
            return None
        if found < 0:
            pool, room = unfolding.workshop(sums, count, letters, 4 * len(pool.nodes))
            continue
        if (arcs := arcs + found) > MOST_ARCS * min(1, 4 * (crew + 1) / crews + 0.1):
            return None
        parts.append(part := room.arcs[:found].T.copy())
        part[:2] += roots[-1]
        part[2] += (part[2] // letters * (crews - 1) + crew) * letters
        roots.append(int(part[1].max(initial=roots[-1])) + 1)
    listed = np.hstack(parts)
    order = np.argsort(
        (listed[2] // (crews * letters)).astype(np.min_scalar_type(count)), kind="stable"
    )
    tail, head, letter = (fixed(each[order], np.uint32) for each in listed)
    start = np.searchsorted(letter // letters, np.arange(count * crews + 1))
    return Graph(fixed(start), tail, head, letter, fixed(roots[:-1]), roots[-1])


@kernel
def _cheapest(graph: Graph, costs: Ints, to_go: Ints) -> None:
    for arc in range(len(graph.tail) - 1, -1, -1):
        cost = costs[graph.letter[arc]] + to_go[graph.head[arc]]
        to_go[graph.tail[arc]] = min(to_go[graph.tail[arc]], cost)


def without_lines(graph: Graph) -> Ints:
    """The crews that have none."""
    return np.flatnonzero(np.diff(graph.start[: len(graph.roots) + 1]) == 0)


def cheapest_lines(graph: Graph, costs: Ints) -> Ints:
    """By crew, given the cost of each letter. Every crew must have a line."""
    to_go = np.full(graph.states, 2**62)
    to_go[graph.head[graph.start[-1 - len(graph.roots)] :]] = 0
    _cheapest(graph, fixed(costs.ravel()), to_go)
    least: Ints = to_go[graph.roots]
    return least


def _in_grains(prices: Floats) -> Ints:
    """Whole numbers, small enough that nothing overflows."""
    bounded: Floats = np.nan_to_num(prices).clip(-_HIGHEST_PRICE, _HIGHEST_PRICE)
    return np.rint(bounded * _GRAIN).astype(np.int64)


def lagrangian_bound(relaxation: Relaxation, graph: Graph, rates: Ints, prices: Floats) -> Fraction:
    """No split costs less. It holds whatever the prices are, as it is worked out in whole numbers.

    A split pays each node's price once, so it costs those plus what its lines cost beyond them.
    """
    whole = _in_grains(prices)
    costs = relaxation.costs(rates * _GRAIN) - whole[relaxation.cell]
    lines = zip(cheapest_lines(graph, costs).tolist(), relaxation.copies.tolist(), strict=True)
    nodes = zip(whole.tolist(), relaxation.demand.ravel().tolist(), strict=True)
    return Fraction(sum(a * b for a, b in (*lines, *nodes)), _GRAIN)
