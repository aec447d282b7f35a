"""Conflict analysis to the first unique implication point, and the search loop.

Decisions follow activity (VSIDS), and clauses are forgotten by their glue (LBD).
"""

from mbap_plugin.engines.learning import state as at
from mbap_plugin.engines.learning.state import Model, Solver
from mbap_plugin.engines.runtime.jit import helper, inlined, kernel

PAUSED, EXHAUSTED, SOLVED, GAVE_UP = range(4)
MOST_CLAUSES = 30_000

# Proofs here are long, and rare restarts shorten them.
_DECAY, _RESTART_CONFLICTS, _FEWEST_CLAUSES = 0.99, 1500, 8000
_NEVER = 2**62


@inlined
def _cause(solver: Solver, side: int, value: int) -> int:
    """The event that first made a literal true: -1 if it is given, `_NEVER` if it is not true."""
    if solver.low[side] < value:
        return _NEVER
    event = solver.latest[side]
    while event >= 0 and solver.trail[event, at.OLD] >= value:
        event = solver.trail[event, at.EARLIER]
    return -1 if event < 0 or solver.trail[event, at.LEVEL] == 0 else event


@inlined
def _low_before(solver: Solver, side: int, when: int) -> int:
    low, event = solver.low[side], solver.latest[side]
    while event >= when:
        low, event = solver.trail[event, at.OLD], solver.trail[event, at.EARLIER]
    return int(low)


@inlined
def _because(solver: Solver, count: int, side: int, value: int) -> int:
    solver.reasons[count, 0], solver.reasons[count, 1] = side, value
    return count + 1


@inlined
def _explain_least(model: Model, solver: Solver, side: int, value: int, when: int) -> int:
    """Each arc into the side was out of use, or came from a load high enough."""
    count = 0
    for arc in range(model.into[side], model.into[side + 1]):
        used, source, enough = model.used[arc], model.source[arc], value - model.weight[arc]
        if _cause(solver, used, 1) < when and _cause(solver, source, enough) < when:
            return _because(solver, _because(solver, 0, used, 1), source, enough)
        if _cause(solver, source, enough) < _cause(solver, used ^ 1, 0):
            count = _because(solver, count, source, enough)
        else:
            count = _because(solver, count, used ^ 1, 0)
    return count


@helper
def _explain(model: Model, solver: Solver, side: int, value: int, reason: int, when: int) -> int:
    """Put into `reasons` literals, true before event `when`, that imply this one. Counts them."""
    kind, detail = at.kind_and_detail(reason)
    count = 0
    if kind == at.CLAUSE:
        for entry in range(solver.clause_start[detail], solver.clause_start[detail + 1]):
            other, bound = solver.literals[entry]
            if other != side:
                count = _because(solver, count, other ^ 1, 1 - bound)
    elif kind == at.AT_MOST_ONE:
        count = _because(solver, count, detail, 1)
    elif kind == at.LAST_ARC:
        for arc in range(model.into[model.target[detail]], model.into[model.target[detail] + 1]):
            if arc != detail:
                count = _because(solver, count, model.used[arc] ^ 1, 0)
    elif kind == at.LEAST_ARC:
        count = _explain_least(model, solver, side, value, when)
    elif kind == at.TOO_HEAVY:
        one, other = model.source[detail], model.target[detail] ^ 1
        low = _low_before(solver, one, when)
        spare = low + model.weight[detail] + _low_before(solver, other, when) - 1
        low -= spare // 2  # the weaker the reasons, the more the clause will say
        count = _because(
            solver, _because(solver, 0, one, low), other, 1 - low - model.weight[detail]
        )
    return count


@inlined
def _mark(model: Model, solver: Solver, count: int, marks: int) -> int:
    """Mark the events behind `count` reasons, adding them to the `marks` listed in `learnt`."""
    for place in range(count):
        side, value = solver.reasons[place]
        event = _cause(solver, side, value)
        if event >= 0 and solver.marked[event]:
            solver.needed[event] = max(solver.needed[event], value)
        elif event >= 0:
            solver.marked[event], solver.needed[event], solver.learnt[marks] = 1, value, event
            marks += 1
            if side < 2 * model.edges:
                solver.activity[side >> 1] += solver.activity[-1]
    return marks


@helper
def _resolve(model: Model, solver: Solver) -> int:
    """Trace the conflict back to one event of its last level. Returns how many are listed."""
    counts, trail = solver.counts, solver.trail
    side = counts[at.FAILED]
    count = _explain(
        model, solver, side, 1 - solver.low[side ^ 1], counts[at.WHY], counts[at.EVENTS]
    )
    marks = _mark(model, solver, _because(solver, count, side ^ 1, solver.low[side ^ 1]), 0)
    event, counted, open_events = -1, 0, 0
    for place in range(marks):
        event = max(event, solver.learnt[place])
    while event >= 0:
        for place in range(counted, marks):
            open_events += trail[solver.learnt[place], at.LEVEL] == trail[event, at.LEVEL]
        if open_events == 1:
            break
        side, reason = trail[event, at.SIDE], trail[event, at.REASON]
        count = _explain(model, solver, side, solver.needed[event], reason, event)
        solver.marked[event], open_events, counted = 0, open_events - 1, marks
        marks = _mark(model, solver, count, marks)
        while not solver.marked[event]:
            event -= 1
    return marks


@helper
def _is_implied(model: Model, solver: Solver, event: int) -> bool:
    """Whether earlier literals of the clause already imply this one."""
    side, reason = solver.trail[event, at.SIDE], solver.trail[event, at.REASON]
    if reason == at.GIVEN:
        return False
    for place in range(_explain(model, solver, side, solver.needed[event], reason, event)):
        other, value = solver.reasons[place]
        holder = solver.strongest[other]
        covered = 0 <= holder < event and solver.needed[holder] >= value
        if not covered and _cause(solver, other, value) >= 0:
            return False
    return True


@helper
def _learn(model: Model, solver: Solver, marks: int) -> None:
    """Store the marked events, negated, as a conflict clause; backjump, and assert it."""
    counts, trail, learnt, size = solver.counts, solver.trail, solver.learnt, 0
    last = -1
    for event in learnt[:marks]:
        if solver.marked[event]:
            side, last = trail[event, at.SIDE], max(last, event)
            solver.strongest[side] = max(solver.strongest[side], event)
    clause, levels = counts[at.CLAUSES], 0
    start = solver.clause_start[clause]
    for event in learnt[:marks]:
        side, solver.marked[event] = trail[event, at.SIDE], 0
        if solver.strongest[side] == event and (
            event == last or not _is_implied(model, solver, event)
        ):
            solver.literals[start + size, 0], size = event, size + 1
            levels |= 1 << trail[event, at.LEVEL] % 63
    for event in learnt[:marks]:
        solver.strongest[trail[event, at.SIDE]] = -1
    events = solver.literals[start : start + size, 0]
    for front in range(min(2, size)):  # the two latest are watched
        for place in range(front + 1, size):
            if events[place] > events[front]:
                events[place], events[front] = events[front], events[place]
    depth, glue = trail[events[1], at.LEVEL] if size > 1 else 0, 0
    for entry in range(start, start + size):
        event = solver.literals[entry, 0]
        solver.literals[entry, 0] = trail[event, at.SIDE] ^ 1
        solver.literals[entry, 1] = 1 - solver.needed[event]
    while levels:
        levels, glue = levels & (levels - 1), glue + 1
    at.undo(solver, depth)
    if size > 1:
        solver.clause_start[clause + 1], solver.glue[clause] = start + size, glue
        counts[at.CLAUSES] += 1
        at.watch(solver, clause, 0)
        at.watch(solver, clause, 1)
    at.require(
        solver,
        solver.literals[start, 0],
        solver.literals[start, 1],
        at.reason_of(at.CLAUSE, clause),
    )


@helper
def _forget(solver: Solver) -> None:
    """At the root: keep the half of the clauses with the least glue, the newer first."""
    counts, tally = solver.counts, solver.learnt[:64]
    tally[:] = 0
    for glue in solver.glue[: counts[at.CLAUSES]]:
        tally[glue] += 1
    worst, surplus = 0, tally[0] - counts[at.CLAUSES] // 2
    while surplus < 0:
        worst, surplus = worst + 1, surplus + tally[worst + 1]
    solver.first_watch[:] = -1
    kept, start, room = 0, 0, len(solver.literals) // 2
    for clause in range(counts[at.CLAUSES]):
        glue, end, size = (
            solver.glue[clause],
            solver.clause_start[clause + 1],
            solver.clause_start[kept],
        )
        surplus -= glue == worst
        if (glue < worst or (glue == worst and surplus < 0)) and size < room:
            for entry in range(start, end):
                solver.literals[size, 0], solver.literals[size, 1] = solver.literals[entry]
                size += 1
            solver.clause_start[kept + 1], solver.glue[kept] = size, glue
            at.watch(solver, kept, 0)
            at.watch(solver, kept, 1)
            kept += 1
        start = end
    counts[at.CLAUSES] = kept
    counts[at.CLAUSE_LIMIT] = min(MOST_CLAUSES, max(_FEWEST_CLAUSES, counts[at.CLAUSE_LIMIT] + 100))


@inlined
def _decide(model: Model, solver: Solver, room: int) -> bool:
    """Use an open edge that is active, and has little slack so that it fails first.

    False if none is open.
    """
    chosen, best, low = -1, -1.0, solver.low
    for edge in range(model.edges):
        if low[2 * edge] + low[2 * edge + 1] < 0:
            arc = model.arcs_of[edge, 0]
            slack = -low[model.target[arc] ^ 1] - low[model.source[arc]] - model.weight[arc]
            score = (solver.activity[edge] + 1e-9) / (max(0, slack) + 1 + room // 16)
            if score > best:
                chosen, best = edge, score
    if chosen >= 0:
        solver.counts[at.DEPTH] += 1
        solver.level_start[solver.counts[at.DEPTH]] = solver.counts[at.EVENTS]
        at.require(solver, 2 * chosen, 1, at.GIVEN)
    return chosen >= 0


@kernel
def search(model: Model, solver: Solver, conflicts: int, room: int, fresh: bool) -> int:
    """Look for a solution whose loads are within `room`, which may fall between calls."""
    counts, sides = solver.counts, len(solver.low)
    for side in range(2 * model.edges, sides):
        last = model.into[side] == model.into[side + 1]
        if side & 1 and last and solver.low[side] < -room:
            at.undo(solver, 0)
            if not at.require(solver, side, -room, at.GIVEN):
                return EXHAUSTED
        if fresh and not (
            at.follow_load(model, solver, side) and (last or at.review(model, solver, side))
        ):
            return EXHAUSTED
    most_events = len(solver.trail) - MOST_CLAUSES - 4 * sides
    while conflicts > 0:
        if not at.propagate(model, solver, most_events):
            marks = _resolve(model, solver) if counts[at.DEPTH] else 0
            if marks == 0:
                return EXHAUSTED
            _learn(model, solver, marks)
            conflicts, counts[at.CONFLICTS] = conflicts - 1, counts[at.CONFLICTS] + 1
            solver.activity[-1] /= _DECAY
            for edge in range(model.edges + 1 if solver.activity[-1] > 1e100 else 0):
                solver.activity[edge] *= 1e-100
            if solver.clause_start[counts[at.CLAUSES]] + sides > len(solver.literals):
                return GAVE_UP
        elif counts[at.EVENTS] >= most_events:
            return GAVE_UP
        elif counts[at.CONFLICTS] >= counts[at.RESTART_AT]:
            counts[at.RESTART_AT] = counts[at.CONFLICTS] + _RESTART_CONFLICTS
            at.undo(solver, 0)
            crowded = solver.clause_start[counts[at.CLAUSES]] > len(solver.literals) * 0.7
            if crowded or counts[at.CLAUSES] >= max(_FEWEST_CLAUSES, counts[at.CLAUSE_LIMIT]):
                _forget(solver)
        elif not _decide(model, solver, room):
            return SOLVED
    return PAUSED
