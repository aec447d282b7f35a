"""How the kernel draws a move: a few exchanges, in each of which two tuples swap a run."""

from typing import NamedTuple, TypeAlias

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.annealing.state import Split
from mbap_plugin.engines.runtime.jit import below, inlined, uniform, whole

# Two tuples, the first layer and the one after the last; then the tuple whose nodes the first will
# hold there once the move's earlier exchanges are done. That is itself, but for rotations.
Exchange: TypeAlias = tuple[int, int, int, int, int]

TAIL = 2**30  # the length of a run to the tuples' end
LONGEST_ROTATION = 12
_BESIDE = 0.3  # of like partners, those found in the layer before; and so many in the next
_BALANCING_REACH, _LONGEST_BALANCING = 12, 6


class Neighbourhood(NamedTuple):
    lengths: Array  # of runs, each as likely as any other
    order: Array  # each layer's nodes, with like ones side by side
    place: Array  # [layer, node, 3]: where it would stand in the layer before, its own and the next
    doublings: int  # of how far in that order a like partner may be
    spans: Ints  # by hard sum: the first layer in which to mend it, and the one after the last
    following: Array  # by tuple; outside a cycle, itself
    preceding: Array  # empty outside a cycle
    last_end: int  # of a second run. In a cycle, one that ended the tuple would be two exchanges
    real: int  # the tuples that are not spare


class Successors(NamedTuple):
    start: Ints  # by flat node
    node: Array
    rotating: float  # the share of moves that are rotations


@inlined
def write(move: Array, row: int, a: int, b: int, start: int, end: int) -> None:
    move[row, 0], move[row, 1], move[row, 2], move[row, 3], move[row, 4] = a, b, start, end, a


@inlined
def read(move: Array, row: int) -> Exchange:
    a, b, source = whole(move[row, 0]), whole(move[row, 1]), whole(move[row, 4])
    return a, b, whole(move[row, 2]), whole(move[row, 3]), source


@inlined
def gain_of(prefix: Ints, a: int, b: int, start: int, end: int) -> int:
    return int(prefix[b, end] - prefix[b, start] - prefix[a, end] + prefix[a, start])


@inlined
def broken_layer(moves: Neighbourhood, over: Ints, random: Array, a: int) -> tuple[int, int]:
    """A tuple and a layer that count toward a hard sum which `a` breaks."""
    q = below(random, len(moves.spans))
    while over[a, q] <= 0:
        q = q + 1 if q + 1 < len(moves.spans) else 0
    j = moves.spans[q, 0] + below(random, moves.spans[q, 1] - moves.spans[q, 0])
    while j < 1:
        a, j = whole(moves.preceding[a]), j + len(moves.order) - 1
    return a, j


@inlined
def opposite(busy: Bools, node: Array, random: Array, a: int, j: int) -> int:
    """Mostly a tuple that is idle in this layer if `a` is busy, and busy if `a` is idle."""
    b = below(random, len(node))
    for _ in range(8 if below(random, 4) else 0):
        if busy[j, node[a, j]] == busy[j, node[b, j]]:
            b = below(random, len(node))
    return b


@inlined
def alike(
    moves: Neighbourhood, split: Split, member: Bools, random: Array, a: int, j: int
) -> tuple[int, int]:
    """A tuple with a like node in this layer or beside it, and which: -1, 0 or 1."""
    (m, n), owner, i, roll = split.owner.shape, split.owner, split.node[a, j], uniform(random)
    side = whole((roll < _BESIDE) & (j < m - 1)) - whole((roll > 1 - _BESIDE) & (j > 1))
    reach = 1 << below(random, moves.doublings)
    place = whole(moves.place[j, i, side + 1]) + below(random, 2 * reach - 1) - reach + 1
    b, way = a, 1 - 2 * below(random, 2)
    while 0 <= place < n and (b == a or not member[b]):
        b = whole(owner[j + side, moves.order[j + side, place]])
        place += way
    return b, side


@inlined
def run(lengths: Array, random: Array, j: int, side: int) -> tuple[int, int]:
    """Through this layer, or on one side of it. It may reach beyond the tuple's ends."""
    length = whole(lengths[below(random, len(lengths))])
    within = below(random, length) * (length < TAIL)
    start = j + 1 if side > 0 else j - length if side < 0 else j - within
    return start, start + length


@inlined
def write_run(moves: Neighbourhood, move: Array, a: int, b: int, start: int, end: int) -> int:
    """Cut it off at the tuples' ends, or in a cycle carry it on. Returns the rows written."""
    m, following = len(moves.order), moves.following
    if moves.preceding.size and start < 1:
        a, b = whole(moves.preceding[a]), whole(moves.preceding[b])
        start, end = start + m - 1, end + m - 1
    write(move, 0, a, b, max(1, start), min(m, end))
    if not moves.preceding.size or end < m:
        return 1
    next_a, next_b = whole(following[a]), whole(following[b])
    if end - start == m - 1 and (next_a in (a, b) or next_b in (a, b)):
        return 0  # one run would end where the other starts, and that join be counted twice
    write(move, 1, next_a, next_b, 0, end - m + 1)
    return 2


@inlined
def add_run(move: Array, start: int, end: int) -> int:
    """A second one for the same tuples, unless it touches the first. Returns the rows."""
    write(move, 1, whole(move[0, 0]), whole(move[0, 1]), start, end)
    return 1 + (start < end and (start > move[0, 3] or end < move[0, 2]))


@inlined
def balance(prefix: Ints, band: Ints, move: Array, last_end: int) -> int:
    """Add the short run near the first that brings the first tuple nearest its band, if one is out.

    Where loads must be all but equal, runs drawn by chance would hardly ever do.
    """
    (a, b, start, end, _), best = read(move, 0), (0, 0)
    gain, load = gain_of(prefix, a, b, start, end), prefix[a, -1]
    if band[a, 0] <= load + gain <= band[a, 1] and band[b, 0] <= prefix[b, -1] - gain <= band[b, 1]:
        return 1
    wanted = min(max(load, band[a, 0]), band[a, 1]) - load - gain
    miss, before = abs(wanted), (max(1, start - _BALANCING_REACH), start - 1)
    for low, high in (before, (end + 1, min(last_end, end + _BALANCING_REACH))):
        for s in range(low, high):
            for e in range(s + 1, min(high, s + _LONGEST_BALANCING) + 1):
                if abs(wanted - gain_of(prefix, a, b, s, e)) < miss:
                    best, miss = (s, e), abs(wanted - gain_of(prefix, a, b, s, e))
    return add_run(move, best[0], best[1])


@inlined
def rotation(
    out: Successors, edges: Bools, split: Split, move: Array, random: Array, at: tuple[int, int]
) -> int:
    """Tuples of which each can take the next one's tail from layer `j`. Returns the rows written.

    On sparse layers two tuples can seldom swap, but a longer chain can.
    """
    (m, n), node, (a, j), last = split.owner.shape, split.node, at, at[0]
    for size in range(LONGEST_ROTATION - 1):
        flat = (j - 1) * n + node[last, j - 1]
        first, degree = out.start[flat], out.start[flat + 1] - out.start[flat]
        if degree < 2:
            break
        b = whole(split.owner[j, out.node[first + below(random, degree - 1)]])
        if b == last:
            b = whole(split.owner[j, out.node[first + degree - 1]])
        write(move, size, last, b, j, m)
        move[size, 4], last = a, b
        for place in range(size):
            if move[place, 0] == b:  # the chain has met itself, and its loop is the move
                for row in range(size - place):
                    move[row, 0], move[row, 1] = move[place + row, 0], move[place + row, 1]
                    move[row, 4] = b
                return size - place
        if edges[j - 1, node[b, j - 1], node[a, j]] and below(random, 4):
            return size + 1
    return 0
