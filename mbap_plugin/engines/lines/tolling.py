"""Puts the prices of sums on a graph's arcs: its product with the sums that are open each day.

A state keeps only what can still matter of each sum. An excess is paid as soon as it is certain.
"""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Ints, distinct_rows
from mbap_plugin.engines.lines.paths import Graph, Spelling, Work
from mbap_plugin.engines.runtime.jit import fixed

_FAR = 2**58
_ARCS_A_MILLISECOND = 4000
_MOST_VALUES = 16_000_000  # a day's arcs times its open sums: about a second with no pause


class Tolled(NamedTuple):
    graph: Graph
    effects: Ints  # rows of a toll, and of what the sums that are passed add to each resource
    effect: Ints  # by arc; empty if no sum is followed


class _Plan(NamedTuple):
    """For the followed sums, and then the resources, by their places in that order."""

    amounts: Ints  # [day, sum, sort]
    own_amounts: Ints  # [day, sum, crew]
    least: Ints  # [day, sum]: what the later days add
    most: Ints
    first: Ints  # by sum: its first day, and that of those it counts
    last: Ints
    counters: list[list[tuple[int, int]]]  # by sum: (one that counts it, the amount)


def tolled(spelling: Spelling, graph: Graph, most_arcs: int) -> Work[Tolled | None]:
    """`None` if it is too large."""
    followed, resources = spelling.selection.followed, spelling.selection.resources
    if not len(followed):
        return Tolled(graph, np.zeros((0, 1), np.int64), np.zeros(0, np.int64))
    (days, crews, letters), plan = spelling.exists.shape, _plan(spelling)
    charges = spelling.charges[:, followed]
    states = graph.roots[np.diff(graph.start[: crews + 1]) > 0]
    values, open_sums = np.zeros((0, len(states)), np.int64), list[int]()
    roots, parts, numbered = np.searchsorted(states, graph.roots), [], 0
    counting = {q for each in plan.counters for q, _ in each if q >= len(followed)}
    effects: list[Ints] = []
    for day in range(days):
        tail, arcs = _leaving(graph, day, states)
        opening = np.flatnonzero(plan.first[: len(followed)] == day).tolist()
        most_arcs -= len(arcs)
        if most_arcs < 0 or len(arcs) * (len(open_sums) + len(opening)) > _MOST_VALUES:
            return None
        crew, letter = np.divmod(graph.letter[arcs].astype(np.int64) % (crews * letters), letters)
        fresh = -spelling.caps[:, followed[opening]].clip(-_FAR, _FAR)[crew].T
        value = dict(zip([*open_sums, *opening], [*values[:, tail], *fresh], strict=True))
        toll: Array = np.zeros(len(arcs))
        events = np.zeros((len(resources), len(arcs)), np.int64)
        value |= enumerate(events, len(followed))
        open_sums = sorted([*open_sums, *opening])
        for q in open_sums:
            own = letter == letters - 1
            gain = np.where(
                own, plan.own_amounts[day, q, crew], plan.amounts[day, q, letter * ~own]
            )
            over, least, most = value[q] + gain, plan.least[day, q], plan.most[day, q]
            toll += (over + least).clip(0) * charges[crew, q]
            value[q] = over.clip(-most, bool(plan.counters[q]) - least)
            for counter, amount in plan.counters[q] if plan.last[q] == day else ():
                value[counter] += amount * (over > 0)
        open_sums = [q for q in open_sums if plan.last[q] > day]
        first, head = _distinct([graph.head[arcs].astype(np.int64), *(value[q] for q in open_sums)])
        toll = (toll * (1 - 2.0**-50 * (spelling.step > 1)) // spelling.step).astype(np.int64)
        rows, effect = _distinct([toll, *(value[q] for q in counting)])
        effect += sum(map(len, effects))
        effects.append(np.column_stack([toll[rows], events[:, rows].T]))
        parts.append((numbered + tail, numbered + len(states) + head, graph.letter[arcs], effect))
        numbered, states = numbered + len(states), graph.head[arcs][first]
        values = np.array([value[q][first] for q in open_sums], np.int64)
        values = values.reshape(len(open_sums), len(first))
        yield 0.1 + len(arcs) * (1 + len(open_sums) / 4) / _ARCS_A_MILLISECOND
    tail, head, letter, effect = (np.hstack(each) for each in zip(*parts, strict=True))
    start = fixed(np.searchsorted(letter // letters, np.arange(days * crews + 1)))
    ends = (fixed(each, np.uint32) for each in (tail, head, letter))
    rows, place = distinct_rows(table := np.vstack(effects))
    more = fixed(roots), numbered + len(states), fixed(table[effect, 0])
    return Tolled(Graph._make([start, *ends, *more]), table[rows], place[effect])


def _leaving(graph: Graph, day: int, states: Ints) -> tuple[Ints, Ints]:
    """For each arc from one of these states: which of them that is, and the arc."""
    first, end = graph.start[day * len(graph.roots)], graph.start[(day + 1) * len(graph.roots)]
    starts, ends = (np.searchsorted(graph.tail[first:end], states, x) for x in ("left", "right"))
    counts = ends - starts
    tail = np.repeat(np.arange(len(states)), counts)
    return tail, first + np.arange(len(tail)) + (starts - counts.cumsum() + counts)[tail]


def _distinct(columns: list[Ints]) -> tuple[Ints, Ints]:
    """As `distinct_rows`, in order of the first column."""
    key, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns if len(key) else ():
        if (width := int(np.ptp(column)) + 1) > len(key) and size > 1:
            column, width = np.unique(column, return_inverse=True)[1], len(key)
        if size * width > _FAR:
            key, size = np.unique(key, return_inverse=True)[1], len(key)
        key, size = key * width + column - column.min(), size * width
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    return first, place


def _plan(spelling: Spelling) -> _Plan:
    selection, (days, crews, letters) = spelling.selection, spelling.exists.shape
    place = {q: at for at, q in enumerate([*selection.followed, *selection.resources])}
    terms = np.arange(selection.sums.term_start[-1], len(selection.term_day))
    terms = terms[np.isin(selection.term_sum[terms], selection.followed)]
    day, at = selection.term_day[terms], [place[q] for q in selection.term_sum[terms].tolist()]
    amounts, own = (np.zeros((days + 1, len(place), x), np.int64) for x in (letters - 1, crews))
    amounts[day, at], own[day, at] = spelling.amounts[terms], spelling.own_amounts[:, terms].T
    both = np.concatenate([amounts, own], axis=2)
    least, most = both.min(axis=2), both.max(axis=2)
    first, last = np.full(len(place), days), np.full(len(place), -1)
    np.minimum.at(first, at, day)
    np.maximum.at(last, at, day)
    first = np.minimum(first, days - 1)
    counters: list[list[tuple[int, int]]] = [[] for _ in place]
    for counted, q, amount in selection.links.tolist():
        counters[place[counted]].append((place[q], amount))
    for q, own_counters in enumerate(counters):  # each comes after those that it counts
        last[q] = max(last[q], first[q])
        for counter, amount in own_counters:
            first[counter], last[counter] = (
                min(first[counter], last[q]),
                max(last[counter], last[q]),
            )
            most[last[q], counter] += amount
    later = (each[:0:-1].cumsum(axis=0)[::-1] for each in (least, most))
    return _Plan._make([amounts, own, *later, first, last, counters])
