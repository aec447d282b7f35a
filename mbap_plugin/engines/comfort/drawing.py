"""How the kernel draws a move. Partners are mostly alike, as only such moves can be cheap."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.engines.runtime.jit import below, inlined, whole

_USUAL_RUN, _LONGEST_RUN = 7, 32

# By the roll of a die, the partner holds a like node in the layer before or after, or (2 to 5) in
# the same layer; or it is anyone; or it holds the node that the tuple wishes for.
_BEFORE, _AFTER, _ANYONE, _WISHED = 0, 1, 6, 7


class Likeness(NamedTuple):
    order: Ints  # each layer's nodes, by value
    place: Ints  # [layer, node, 3]: where it would stand in the layer before, its own and the next
    wish: Ints  # [tuple, layer]: the node that its own limits like best, or -1


@inlined
def _draw_length(random: Array) -> int:
    """Mostly short, and now and then long enough to reach an end."""
    kind = below(random, whole(8))
    return 1 + below(random, 1 if kind < 2 else _USUAL_RUN if kind < 7 else _LONGEST_RUN)


@inlined
def draw_move(
    likeness: Likeness, owner: Ints, group: Ints, random: Array, j: int, i: int
) -> tuple[int, int, int]:
    """A partner and a run, to give the node away or to put a like one before or after it."""
    m, n = owner.shape
    a, length, roll = owner[j, i], _draw_length(random), below(random, whole(_WISHED + 1))
    side = -1 if roll == _BEFORE and j > 1 else 1 if roll == _AFTER and j < m - 1 else 0
    start = j + 1 if side > 0 else j - length if side < 0 else j - below(random, length)
    reach = 1 << below(random, whole(5))
    place = below(random, 2 * reach - 1 if roll < _ANYONE else n)
    if roll < _ANYONE:
        place += likeness.place[j, i, side + 1] - reach + 1
    b, way = a, 1 - 2 * below(random, whole(2))
    while 0 <= place < n and (b == a or group[b] != group[a]):
        b = owner[j + side, likeness.order[j + side, place]]
        place += way
    if roll == _WISHED and 0 <= likeness.wish[a, j] != i:
        b = owner[j, likeness.wish[a, j]]
    return b, max(1, start), min(m, start + length)


@inlined
def balancing_run(
    units: Ints, node: Ints, a: int, b: int, start: int, end: int, wanted: int
) -> tuple[int, int]:
    """The short run, near the first and not touching it, that passes `a` nearest the load wanted.

    Where loads must be all but equal, runs drawn by chance would hardly ever do.
    """
    m = len(units)
    best, miss = (m, m), abs(wanted)
    for low, high in (
        (max(1, start - _LONGEST_RUN), start - 1),
        (end + 1, min(m, end + _LONGEST_RUN)),
    ):
        for s in range(low, high):
            gain = 0
            for j in range(s, min(high, s + _USUAL_RUN)):
                gain += units[j, node[b, j]] - units[j, node[a, j]]
                if abs(wanted - gain) < miss:
                    best, miss = (s, j + 1), abs(wanted - gain)
    return best
