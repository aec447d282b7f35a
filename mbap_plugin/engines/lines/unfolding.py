"""Turns one crew's sums and edges into the arcs of its least automaton."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.lines import diagrams
from mbap_plugin.engines.lines.diagrams import ALL, NONE, Pool, Terms, answer
from mbap_plugin.engines.runtime.jit import helper, kernel, scalar, whole


class Sums(NamedTuple):
    """Each comes after those that it counts, and hard ones that begin later come sooner."""

    number: Ints  # in the instance's table
    first_day: Ints  # of a hard sum or what it counts; -1 for one that is only counted
    term_start: Ints
    link_start: Ints
    links: Ints  # rows of (a sum that it counts, the amount)


class Alphabet(NamedTuple):
    """What one crew may take."""

    exists: Bools  # [day, letter]
    joins: Bools  # [day, letter, the next day's letter]
    caps: Ints  # by sum


class Room(NamedTuple):
    kept: Ints  # by sum: the lines that keep it
    by_count: Ints  # for the sum in hand, by how many of those that it counts are passed
    makings: Ints  # [2]: of a node, and of its child
    state: Ints  # by node: its latest state
    states: Ints  # by state: its node
    arcs: Array  # rows of tail, head, and day times letters plus letter


def workshop(sums: Sums, days: int, letters: int, size: int) -> tuple[Pool, Room]:
    """For so many nodes, which is a power of two."""
    shapes = len(sums.number), len(sums.links) + 1, (2, letters + 1), size, size * letters
    arrays = [np.empty(shape, np.int64) for shape in shapes]
    room = Room._make([*arrays, np.empty((size * letters, 3), np.uint32)])
    return diagrams.empty_pool(days, letters, size), room


@helper
def _reach(sums: Sums, terms: Terms, exists: Bools, q: int) -> None:
    """A letter that does not exist copies one that does, so that it tells no lines apart."""
    for term in range(sums.term_start[q + 1] - 2, sums.term_start[q] - 1, -1):
        amounts, day, least, most = terms.amounts[term], terms.day[term], 2**57, -(2**57)
        for letter in range(len(amounts)):
            if exists[day, letter]:
                least, most = min(least, amounts[letter]), max(most, amounts[letter])
        least = min(least, most) if least < 2**57 else 0
        for letter in range(len(amounts)):
            amounts[letter] = amounts[letter] if exists[day, letter] else least
        terms.reach[term, 0] = terms.reach[term + 1, 0] + least
        terms.reach[term, 1] = terms.reach[term + 1, 1] + max(least, most)


@helper
def _keeping(pool: Pool, sums: Sums, terms: Terms, room: Room, q: int, cap: int) -> int:
    """The lines that keep a sum. All that it counts add the same amount."""
    first, count = sums.link_start[q], sums.link_start[q + 1] - sums.link_start[q]
    for passed in range(count + 1):
        slack = cap - (passed * sums.links[first, 1] if passed else 0)
        room.by_count[passed] = answer(pool, terms, (-1, sums.term_start[q], slack))
    for left in range(count, 0, -1):
        counted = room.kept[sums.links[first + left - 1, 0]]
        for passed in range(left):
            question = counted, room.by_count[passed], room.by_count[passed + 1]
            room.by_count[passed] = answer(pool, terms, question)
    return whole(room.by_count[0])


@helper
def _joined(pool: Pool, alphabet: Alphabet, makings: Ints, day: int) -> int:
    """The lines that have a letter on this day, and one on the next that may follow it."""
    makings[0, 0], makings[1, 0] = day, day + 1
    for letter in range(makings.shape[1] - 1):
        for then in range(makings.shape[1] - 1):
            makings[1, 1 + then] = alphabet.joins[day, letter, then]
        makings[0, 1 + letter] = diagrams.node(pool, makings[1]) * alphabet.exists[day, letter]
    return diagrams.node(pool, makings[0])


@helper
def _list_arcs(pool: Pool, room: Room, root: int, days: int) -> int:
    """With a state for each node and day. Returns their number, or -1 if there is no room."""
    letters, first, end, arcs = pool.nodes.shape[1] - 1, 0, whole(root != NONE), 0
    room.states[0], room.state[: pool.size[0]] = root, -1
    for day in range(days):
        count = end
        for tail in range(first, end):
            if arcs + letters >= len(room.arcs):
                return -1
            for letter in range(letters):
                head = diagrams.child(pool, room.states[tail], day, letter)
                if head != NONE:
                    if room.state[head] < end:
                        room.state[head], room.states[count], count = count, head, count + 1
                    room.arcs[arcs, 0], room.arcs[arcs, 1] = tail, room.state[head]
                    room.arcs[arcs, 2], arcs = day * letters + letter, arcs + 1
        first, end = end, count
    return arcs


@kernel
@scalar
def unfold(pool: Pool, sums: Sums, terms: Terms, alphabet: Alphabet, room: Room) -> int:
    """Returns the number of arcs, or -1 if the pool or the room is too small.

    The days are joined from the last, so that each rule rebuilds only the nodes of its own days.
    """
    days, legal, q = len(alphabet.exists), ALL, 0
    diagrams.clear(pool, days)
    for day in range(days - 1, -1, -1):
        today = _joined(pool, alphabet, room.makings, day)
        legal = answer(pool, terms, (today, legal, NONE))
        while q < len(sums.number) and (sums.first_day[q] < 0 or sums.first_day[q] >= day):
            _reach(sums, terms, alphabet.exists, q)
            room.kept[q] = _keeping(pool, sums, terms, room, q, alphabet.caps[sums.number[q]])
            if sums.first_day[q] >= 0:
                legal = answer(pool, terms, (room.kept[q], legal, NONE))
            q += 1
    return -1 if diagrams.is_full(pool) else _list_arcs(pool, room, legal, days)
