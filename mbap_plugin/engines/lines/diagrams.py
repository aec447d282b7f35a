"""Multi-valued decision diagrams: sets of lines, as reduced and shared automata.

A node asks for one day's letter. Equal nodes are stored once, and a node that would lead to the
same place by every letter is left out. So a rule on three days takes three days' nodes, and the
lines that keep all rules come out as their least automaton.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.engines.runtime.jit import helper, inlined, whole

NONE, ALL = 0, 1  # the two ends: no line, and every line
_OPEN = -1
_QUESTIONS_A_NODE = 4  # beyond this, answers are pushed out faster than they are used

# Three nodes ask for the lines of the second that are in the first, and of the third that are not.
# A negative first, a term and a slack ask for the lines whose terms from there on fit the slack.
Question: TypeAlias = tuple[int, int, int]


class Pool(NamedTuple):
    nodes: Array  # [node]: its day, and then where each letter leads
    buckets: Array
    size: Ints  # its nodes, and the questions asked. Once it is full its answers are wrong
    answers: Ints  # rows of a question and its answer; a newer one may push an older one out
    stack: Ints  # rows of a question, its next letter, and the makings of its node


class Terms(NamedTuple):
    """What each sum gains on each of its days. After a sum's last term comes one that is all 0."""

    day: Ints
    amounts: Ints  # [term, letter]
    reach: Ints  # [term, 2]: the least and the most that it and the sum's later terms add


def empty_pool(days: int, letters: int, size: int) -> Pool:
    """`size` is a power of two."""
    return Pool(
        np.empty((size, 1 + letters), np.int32),
        np.empty(2 * size, np.int32),
        np.empty(2, np.int64),
        np.empty((size, 4), np.int64),
        np.empty((days + 2, 5 + letters), np.int64),
    )


@inlined
def clear(pool: Pool, days: int) -> None:
    pool.buckets[:], pool.answers[:, 0], pool.nodes[:2, 0] = 0, 0, days
    pool.size[0], pool.size[1] = 2, 0


@inlined
def is_full(pool: Pool) -> bool:
    return bool(
        pool.size[0] == len(pool.nodes) or pool.size[1] > _QUESTIONS_A_NODE * len(pool.nodes)
    )


@inlined
def _mix(so_far: int, value: int) -> int:
    return whole(
        ((np.uint64(so_far) + np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(24)
    )


@helper
def node(pool: Pool, makings: Ints) -> int:
    """The node with this day and these children."""
    mixed, differs = whole(makings[0]), False
    for at in range(1, len(makings)):
        mixed, differs = _mix(mixed, makings[at]), differs | (makings[at] != makings[1])
    if not differs or is_full(pool):
        return whole(makings[1])
    bucket = mixed & (len(pool.buckets) - 1)
    while pool.buckets[bucket]:
        known, is_same = whole(pool.buckets[bucket]), True
        for at in range(len(makings)):
            is_same &= pool.nodes[known, at] == makings[at]
        if is_same:
            return known
        bucket = (bucket + 1) & (len(pool.buckets) - 1)
    new = pool.size[0]
    pool.buckets[bucket] = new
    for at in range(len(makings)):
        pool.nodes[new, at] = makings[at]
    pool.size[0] += 1
    return whole(new)


@inlined
def child(pool: Pool, parent: int, day: int, letter: int) -> int:
    return whole(pool.nodes[parent, 1 + letter] if pool.nodes[parent, 0] == day else parent)


@inlined
def _slot(pool: Pool, question: Question) -> int:
    a, b, c = question
    return _mix(_mix(_mix(0, a), b), c) & (len(pool.answers) - 1)


@inlined
def _known(pool: Pool, terms: Terms, question: Question) -> int:
    """The answer, if it is plain or remembered."""
    a, b, c = question
    if a < 0 and not terms.reach[b, 0] <= c < terms.reach[b, 1]:
        return whole(c >= terms.reach[b, 1])
    if a == NONE or (a > 0 and b == c):
        return c
    if a == ALL:
        return b
    if a > 0 and b == ALL and c == NONE:
        return a
    at, answers = _slot(pool, question), pool.answers
    is_there = answers[at, 0] == a and answers[at, 1] == b and answers[at, 2] == c
    return whole(answers[at, 3] if is_there else _OPEN)


@helper
def answer(pool: Pool, terms: Terms, question: Question) -> int:
    """Bryant's depth-first `apply`, on a stack of our own."""
    stack, nodes, depth = pool.stack, pool.nodes, -1
    while not is_full(pool):
        found = _known(pool, terms, question)
        if found == _OPEN:
            (a, b, c), depth = question, depth + 1
            pool.size[1] += 1
            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = a, b, c, 0
            stack[depth, 4] = terms.day[b] if a < 0 else min(nodes[a, 0], nodes[b, 0], nodes[c, 0])
        while found != _OPEN:
            if depth < 0:
                return found
            stack[depth, 5 + stack[depth, 3]], found = found, _OPEN
            stack[depth, 3] += 1
            if 5 + stack[depth, 3] == stack.shape[1]:
                a, b, c = stack[depth, 0], stack[depth, 1], stack[depth, 2]
                found, at = node(pool, stack[depth, 4:]), _slot(pool, (a, b, c))
                pool.answers[at, 0], pool.answers[at, 1], pool.answers[at, 2] = a, b, c
                pool.answers[at, 3], depth = found, depth - 1
        a, b, c = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        letter, day = stack[depth, 3], stack[depth, 4]
        if a < 0:
            question = a, b + 1, c - terms.amounts[b, letter]
        else:
            a, b = child(pool, a, day, letter), child(pool, b, day, letter)
            question = a, b, child(pool, c, day, letter)
    return NONE
