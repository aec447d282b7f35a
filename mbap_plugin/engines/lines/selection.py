"""Which sums the automata keep. To leave one out only admits more lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, distinct
from mbap_plugin.engines.lines.days import MOST_AMOUNTS, Days
from mbap_plugin.engines.lines.unfolding import Sums
from mbap_plugin.engines.runtime.jit import fixed

_TIGHT = 0.95


class Selection(NamedTuple):
    sums: Sums
    term_day: Ints  # the number of days for the term that ends a sum
    term_sum: Ints
    # The terms of the next two come after those of `sums`.
    followed: Ints  # charged sums, and those that they or the resources count, in the table's order
    resources: Ints  # sums that a search through the graph keeps itself
    links: Ints  # those that lead to either


def select(days: Days, hard: Bools, charged: Bools, resources: Ints) -> Selection:
    """These of the hard sums and of the charged ones, and all that they count."""
    table, width = days.table, days.count + 1
    every = terms = distinct((table.limit * width + table.layer - 1)[table.layer > 0])  # sum, day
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
    is_wanted = np.zeros(len(table), np.bool_)
    is_wanted[table.charged], is_wanted[resources] = charged, True
    for q in (*range(table.hard), *reversed(range(table.hard, len(table)))):
        is_wanted[[counted for counted, _ in links[q]]] |= is_wanted[q]
    other_sum, other_day = np.divmod(every[is_wanted[every // width]], width)
    return Selection(
        Sums._make(map(fixed, sums)),
        fixed(np.append(term_day, other_day)),
        np.append(order[term_sum], other_sum),
        np.setdiff1d(np.flatnonzero(is_wanted), resources),
        resources,
        table.links[is_wanted[table.links[:, 1]]],
    )


def selections(days: Days) -> Iterator[Selection]:
    """The fullest that is likely to fit; and then, if they are others, ones that are sure to."""
    hard, charged = days.variety[: days.table.hard], days.variety[days.table.charged]
    choices = [(hard <= most, charged <= most) for most in (MOST_AMOUNTS, 1)]
    choices.append((hard <= 1, charged < 0))
    for choice in {np.hstack(each).tobytes(): each for each in choices}.values():
        yield select(days, *choice, resources=np.zeros(0, np.int64))


def tight_span(days: Days) -> int:
    """The layers of the tightest sum that is left out, if its nodes all but fill its caps. Or 0."""
    table, found = days.table, [(_TIGHT, 0)]
    for q in np.flatnonzero(days.variety[: table.hard] > MOST_AMOUNTS).tolist():
        room, span = days.caps[days.crew, q].sum(dtype=np.float64), table.span(q)
        filled = table.coefficient[span].sum(dtype=np.float64) / max(1, room)
        found.append((filled, int(np.ptp(table.layer[span])) + 1))
    return max(found)[1]
