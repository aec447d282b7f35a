"""Unfolds the lines of all crews into one graph, and gives the bound of any prices on the sorts."""

from fractions import Fraction

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.engines.lines import diagrams, unfolding
from mbap_plugin.engines.lines.paths import Graph, Spelling, Work
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.lines.tolling import tolled
from mbap_plugin.engines.runtime.jit import fixed, kernel

MOST_ARCS = 4_000_000
_NODES_A_LETTER = 24  # and day, in the first pool that is tried
_LARGEST_POOL = 2**23  # nodes times letters
_BRANCHES_A_MILLISECOND = 40_000
_PAIRS_A_MILLISECOND = 10_000
_GRAIN, _HIGHEST_PRICE = 2**10, 2**24


def unfolded(relaxation: Relaxation, caps: Ints | None = None) -> Work[Graph | None]:
    """`None` if it is too large. `caps` are by crew and sum, in place of the instance's."""
    days, parts = relaxation.days, (relaxation.amounts, relaxation.own_amounts)
    prices = (
        days.caps if caps is None else caps,
        days.charges,
        days.costing.step if days.costing else 1,
    )
    may = relaxation.exists, relaxation.joins
    spelling = Spelling._make([relaxation.sorts.selection, *may, *parts, *prices])
    yield days.count * (1 + len(days.first) * days.n / _PAIRS_A_MILLISECOND)  # for the relaxation
    graph = yield from legal_lines(spelling, MOST_ARCS)
    priced = graph and (yield from tolled(spelling, graph, MOST_ARCS))
    return priced.graph if priced else None


def legal_lines(spelling: Spelling, most_arcs: int) -> Work[Graph | None]:
    """Those that keep the selection's hard sums. `None` if there are too many arcs."""
    (count, crews, letters), (sums, term_day, *_) = spelling.exists.shape, spelling.selection
    amounts, reach = (np.zeros((len(term_day), width), np.int64) for width in (letters, 2))
    terms, caps = diagrams.Terms(term_day, amounts, reach), spelling.caps
    parts, roots, arcs = list[Array](), [0], 0
    pool, room = unfolding.workshop(
        sums, count, letters, 1 << (_NODES_A_LETTER * count * letters).bit_length()
    )
    while (crew := len(parts)) < crews:
        amounts[:, :-1], amounts[:, -1] = spelling.amounts, spelling.own_amounts[crew]
        may = (fixed(each, np.bool_) for each in (spelling.exists[:, crew], spelling.joins[crew]))
        found = unfolding.unfold(
            pool, sums, terms, unfolding.Alphabet._make([*may, fixed(caps[crew])]), room
        )
        yield 0.1 + pool.size[1] * letters / _BRANCHES_A_MILLISECOND
        if found < 0 and 4 * pool.nodes.size > _LARGEST_POOL:
            return None
        if found < 0:
            pool, room = unfolding.workshop(sums, count, letters, 4 * len(pool.nodes))
            continue
        if (arcs := arcs + found) > most_arcs * min(1, 4 * (crew + 1) / crews + 0.1):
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
    return Graph(fixed(start), tail, head, letter, fixed(roots[:-1]), roots[-1], fixed([]))


@kernel
def _cheapest(graph: Graph, costs: Ints, per_toll: int, to_go: Ints) -> None:
    for arc in range(len(graph.tail) - 1, -1, -1):
        cost = costs[graph.letter[arc]] + to_go[graph.head[arc]]
        cost += per_toll * graph.toll[arc] if per_toll else 0
        to_go[graph.tail[arc]] = min(to_go[graph.tail[arc]], cost)


def without_lines(graph: Graph) -> Ints:
    """The crews that have none."""
    return np.flatnonzero(np.diff(graph.start[: len(graph.roots) + 1]) == 0)


def cheapest_lines(graph: Graph, costs: Ints, per_toll: int = 0) -> Ints:
    """By crew, given the cost of each letter. Every crew must have a line."""
    to_go = np.full(graph.states, 2**62)
    to_go[graph.head[graph.start[-1 - len(graph.roots)] :]] = 0
    _cheapest(graph, fixed(costs.ravel()), per_toll * (len(graph.toll) > 0), to_go)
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
    least = cheapest_lines(graph, costs, int(rates[-1]) * _GRAIN)
    lines = zip(least.tolist(), relaxation.copies.tolist(), strict=True)
    nodes = zip(whole.tolist(), relaxation.demand.ravel().tolist(), strict=True)
    return Fraction(sum(a * b for a, b in (*lines, *nodes)), _GRAIN)
