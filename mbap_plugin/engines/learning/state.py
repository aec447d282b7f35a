"""The load model as lower bounds alone, and the trail of how each was raised.

Each edge is a 0/1 variable, and each node has one for the load so far. A *side* is a variable
(even) or its negation (odd), so every literal reads `side >= value`, and is false when
`side ^ 1 >= 1 - value`. An *arc* says: if this edge is used, `target >= source + weight`. Each edge
gives one arc forward between loads, and one backward between their negations. Exactly one of the
arcs into a side is used.
"""

from typing import NamedTuple

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.runtime.jit import helper, inlined

# The kinds of reason for an event.
GIVEN, CLAUSE, AT_MOST_ONE, LAST_ARC, LEAST_ARC, TOO_HEAVY = range(6)
SIDE, OLD, NEW, EARLIER, REASON, LEVEL = range(6)  # places in an event

# Places in `Solver.counts`.
EVENTS, DONE, DEPTH, CLAUSES, CONFLICTS, RESTART_AT, CLAUSE_LIMIT, FAILED, WHY = range(9)


class Model(NamedTuple):
    edges: int  # their sides come first
    into: Ints  # by side: arcs are sorted by target
    target: Ints
    source: Ints
    weight: Ints
    used: Ints  # the side of the arc's edge
    out_start: Ints
    out_arc: Ints
    arcs_of: Ints  # [edge, direction]


class Solver(NamedTuple):
    low: Ints
    latest: Ints  # by side: its last event, or -1
    trail: Ints  # [event, place]
    level_start: Ints
    counts: Ints
    clause_start: Ints
    literals: Ints  # [entry, (side, value)]; a clause watches its first two
    glue: Ints  # by clause: how many levels it joined
    first_watch: Ints  # by side
    watches: Ints  # [2 * clause + 0 or 1, (next watch, the bound that wakes it)]
    needed: Ints  # by event, in an analysis: the value that matters
    marked: Ints
    strongest: Ints  # by side, in an analysis: its last marked event, or -1
    reasons: Ints  # scratch: [literal, (side, value)]
    learnt: Ints
    activity: Floats  # by edge; the last is the size of a bump


@inlined
def reason_of(kind: int, detail: int) -> int:
    """One number for a kind of reason and the clause, side or arc that it rests on."""
    return detail << 3 | kind


@inlined
def kind_and_detail(reason: int) -> tuple[int, int]:
    return reason & 7, reason >> 3


@inlined
def is_false(solver: Solver, side: int, value: int) -> bool:
    return bool(solver.low[side ^ 1] >= 1 - value)


@inlined
def require(solver: Solver, side: int, value: int, reason: int) -> bool:
    """Raise a bound. If that is impossible, note what failed and why."""
    counts = solver.counts
    if solver.low[side] >= value:
        return True
    if is_false(solver, side, value):
        counts[FAILED], counts[WHY] = side, reason
        return False
    event = solver.trail[counts[EVENTS]]
    event[SIDE], event[OLD], event[NEW] = side, solver.low[side], value
    event[EARLIER], event[REASON], event[LEVEL] = solver.latest[side], reason, counts[DEPTH]
    solver.low[side], solver.latest[side] = value, counts[EVENTS]
    counts[EVENTS] += 1
    return True


@helper
def undo(solver: Solver, depth: int) -> None:
    counts = solver.counts
    while counts[DEPTH] > depth and counts[EVENTS] > solver.level_start[depth + 1]:
        counts[EVENTS] -= 1
        event = solver.trail[counts[EVENTS]]
        solver.low[event[SIDE]], solver.latest[event[SIDE]] = event[OLD], event[EARLIER]
    counts[DEPTH], counts[DONE] = depth, min(counts[DONE], counts[EVENTS])


@inlined
def watch(solver: Solver, clause: int, which: int) -> None:
    side, value = solver.literals[solver.clause_start[clause] + which]
    node = 2 * clause + which
    solver.watches[node, 0], solver.watches[node, 1] = solver.first_watch[side ^ 1], 1 - value
    solver.first_watch[side ^ 1] = node


@inlined
def _wake_clauses(solver: Solver, side: int, old: int, new: int) -> bool:
    literals, before, node = solver.literals, -1, solver.first_watch[side]
    while node >= 0:
        following, moved = solver.watches[node, 0], False
        if old < solver.watches[node, 1] <= new:
            clause, which = node >> 1, node & 1
            start = solver.clause_start[clause]
            other, value = literals[start + 1 - which]
            if solver.low[other] < value:
                for entry in range(start + 2, solver.clause_start[clause + 1]):
                    free, bound = literals[entry]
                    if not is_false(solver, free, bound):
                        literals[entry, 0], literals[entry, 1] = literals[start + which]
                        literals[start + which, 0], literals[start + which, 1] = free, bound
                        moved = True
                        break
                if not moved and not require(solver, other, value, reason_of(CLAUSE, clause)):
                    return False
        if not moved:
            before = node
        else:
            if before < 0:
                solver.first_watch[side] = following
            else:
                solver.watches[before, 0] = following
            watch(solver, node >> 1, node & 1)
        node = following
    return True


@inlined
def review(model: Model, solver: Solver, side: int) -> bool:
    """A side is at least the least that its remaining arcs give, and needs one of them."""
    least, left, last = 2**62, 0, model.into[side]
    for arc in range(model.into[side], model.into[side + 1]):
        if solver.low[model.used[arc] ^ 1] < 0:
            least = min(least, solver.low[model.source[arc]] + model.weight[arc])
            left, last = left + 1, arc
    if left < 2 and not require(solver, model.used[last], 1, reason_of(LAST_ARC, last)):
        return False
    return require(solver, side, least, LEAST_ARC)


@inlined
def _follow_edge(model: Model, solver: Solver, side: int) -> bool:
    for arc in model.arcs_of[side >> 1]:
        target = model.target[arc]
        if side & 1:
            if not review(model, solver, target):
                return False
            continue
        for other in range(model.into[target], model.into[target + 1]):
            if other != arc and not require(
                solver, model.used[other] ^ 1, 0, reason_of(AT_MOST_ONE, side)
            ):
                return False
    return True


@inlined
def follow_load(model: Model, solver: Solver, side: int) -> bool:
    for place in range(model.out_start[side], model.out_start[side + 1]):
        arc = model.out_arc[place]
        if solver.low[model.used[arc] ^ 1] < 0:
            target, reached = model.target[arc], solver.low[side] + model.weight[arc]
            if is_false(solver, target, reached):
                if not require(solver, model.used[arc] ^ 1, 0, reason_of(TOO_HEAVY, arc)):
                    return False
            elif reached > solver.low[target] and not review(model, solver, target):
                return False
    return True


@helper
def propagate(model: Model, solver: Solver, most_events: int) -> bool:
    """Propagate until nothing more follows, or there are too many events. False at a conflict."""
    counts = solver.counts
    while counts[DONE] < counts[EVENTS] < most_events:
        event = solver.trail[counts[DONE]]
        side = event[SIDE]
        counts[DONE] += 1
        if side < 2 * model.edges:
            if not _follow_edge(model, solver, side):
                return False
        elif solver.low[side] == event[NEW] and not follow_load(model, solver, side):
            return False
        if not _wake_clauses(solver, side, event[OLD], event[NEW]):
            return False
    return True
