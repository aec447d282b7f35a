"""Which sums the automata keep. To leave one out only admits more lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, distinct
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.unfolding import Sums
from mbap_plugin.engines.runtime.jit import fixed

_MOST_AMOUNTS = 5
_TIGHT = 0.95


class Selection(NamedTuple):
    sums: Sums
    term_day: Ints  # the number of days for the term that ends a sum
    term_sum: Ints


def _select(days: Days, hard: Bools) -> Selection:
    """These of the hard sums, and all that they count."""
    table, width = days.table, days.count + 1
    terms = distinct((table.limit * width + table.layer - 1)[table.layer > 0])  # by sum and day
    first_day = np.full(len(table), days.count - 1)
    np.minimum.at(first_day, *np.divmod(terms, width))
    links: list[list[tuple[int, int]]] = [[] for _ in range(len(table))]
    for counted, q, amount in table.links.tolist():
        links[q].append((counted, amount))
    # The table has the hard sums, and then each other one after those that it counts.
    for q in (*range(table.hard, len(table)), *range(table.hard)):
        links[q].sort(key=lambda link: first_day[link[0]])
        first_day[q] = min([first_day[q], *(first_day[counted] for counted, _ in links[q])])
    is_kept = np.append(hard, np.zeros(len(table) - table.hard, np.bool_))
    for q in (*range(table.hard), *reversed(range(table.hard, len(table)))):
        is_kept[[counted for counted, _ in links[q]]] |= is_kept[q]
    first_day[table.hard :] = -1
    order = np.flatnonzero(is_kept)
    order = order[np.lexsort((-first_day[order], order < table.hard))]
    place = np.full(len(table), -1)
    place[order] = np.arange(len(order))
    terms = (place[terms // width] * width + terms % width)[is_kept[terms // width]]
    ends = np.arange(len(order)) * width + days.count
    term_sum, term_day = np.divmod(np.sort(np.append(terms, ends)), width)
    sums = (
        order,
        first_day[order],
        np.searchsorted(term_sum, np.arange(len(order) + 1)),
        np.cumsum([0, *(len(links[q]) for q in order)]),
        np.reshape([(place[x], amount) for q in order for x, amount in links[q]], (-1, 2)),
    )
    return Selection(Sums._make(map(fixed, sums)), fixed(term_day), order[term_sum])


def selections(days: Days) -> Iterator[Selection]:
    """The fullest that is likely to fit; and then, if that is another, one that is sure to."""
    variety = _variety(days)
    yield _select(days, variety <= _MOST_AMOUNTS)
    if ((variety > 1) & (variety <= _MOST_AMOUNTS)).any():
        yield _select(days, variety <= 1)


def _variety(days: Days) -> Ints:
    """By hard sum: how many different amounts it has, on the day with the third most.

    Under a cap on hours nearly every way to fill some days comes to another total, and so to
    another state. A rest has as many amounts, but only on two days.
    """
    table, variety = days.table, np.zeros(days.table.hard, np.int64)
    starts = table.start[: table.hard + 1]
    for q in np.flatnonzero(np.diff(starts) > 2).tolist():
        layers, amounts = table.layer[table.span(q)], table.coefficient[table.span(q)]
        if np.abs(amounts).max() > 1:
            order = np.lexsort((amounts, layers))
            is_new = (np.diff(amounts[order], prepend=0) != 0) | (
                np.diff(layers[order], prepend=-1) != 0
            )
            variety[q] = np.sort(np.bincount(layers[order], is_new, 3))[-3]
    return variety


def tight_span(days: Days) -> int:
    """The layers of the tightest sum that is left out, if its nodes all but fill its caps. Or 0."""
    table, found = days.table, [(_TIGHT, 0)]
    for q in np.flatnonzero(_variety(days) > _MOST_AMOUNTS).tolist():
        room, span = days.caps[days.crew, q].sum(dtype=np.float64), table.span(q)
        filled = table.coefficient[span].sum(dtype=np.float64) / max(1, room)
        found.append((filled, int(np.ptp(table.layer[span])) + 1))
    return max(found)[1]
