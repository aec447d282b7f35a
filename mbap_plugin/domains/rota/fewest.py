"""`lines="auto"`: the fewest lines that can hold the duties.

A count that fails says nothing of those below it. A further line is a further week in the cycle,
which a rule on runs of days may have no room for. So each count is refuted on its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from mbap_plugin.core.solution import Status
from mbap_plugin.domains.roster.model.counting.totals import most_drivers
from mbap_plugin.domains.roster.reading.costs import all_covered
from mbap_plugin.domains.rota.model import counting
from mbap_plugin.domains.rota.model.folding import Unrolled
from mbap_plugin.domains.rota.problem import RotaProblem
from mbap_plugin.domains.rota.result import RotaResult
from mbap_plugin.domains.rota.week import Week
from mbap_plugin.hooks.pipeline import Call

_BOUND_SHARE = 0.3  # of the time left, for the bound by whole lines
_PROBE_SHARE = 0.2  # of the time left, for each count that is tried
_SECOND_TRY_SHARE = 0.5  # for the next below the one that was found, while that is not refuted


def fewest_lines(problem: RotaProblem, call: Call) -> RotaResult:
    if (covered := all_covered(problem.duties, problem.week.depot)) is not problem.duties:
        problem = problem.replace(duties=covered)
    counts, is_complete = _candidates(problem.week)
    # Past a line for each duty, only rules that look weeks ahead can gain by another.
    usual = counts[: max(1, _a_line_each(problem.week) + 1 - counts.start)]
    refuted, ruled_out = dict[int, RotaResult](), set[int]()

    def probe(count: int, share: float) -> RotaResult | None:
        bare = problem.replace(lines=count, comfort=False, tolerance=0)
        trial = cast(RotaResult, call.probe(bare, share * call.clock.left()))
        if trial.status == Status.INFEASIBLE:
            refuted[count] = trial
        return trial if trial.solved else None

    def undecided(below: float) -> list[int]:
        return [x for x in counts if x < below and x not in refuted and x not in ruled_out]

    def settle(found: RotaResult | None, count: int) -> RotaResult:
        result = cast(RotaResult, call.answer(problem.replace(lines=count)))
        if found is not None and not result.solved:
            note = "No time was left to even out the loads, or for comfort."
            return replace(found, notes=(*found.notes, note))
        if result.status == Status.INFEASIBLE:
            refuted[count] = result
        return refuted.get(count, result)  # there may have been no time to prove it again

    found, at, stride = None, 0, 1
    while found is None and at < len(usual) and call.clock.left() > 0:
        found = probe(usual[at], _PROBE_SHARE)
        if not found and usual[at] not in refuted and stride == 1:  # a hard count, and the first
            later = _least_by_lines(problem.week, usual[at], call)
            if usual[at] < later < usual.stop:
                ruled_out |= set(range(usual[at], later))
                at, stride = later - usual.start, 2
                continue
        at, stride = (at + 1, stride) if usual[at] in refuted else (at + stride, 2 * stride)
    while found and (below := undecided(found.lines[0])) and call.clock.left() > 0:
        found = probe(below[-1], _SECOND_TRY_SHARE) or found
        if below[-1] not in (*refuted, *found.lines):
            break
    count = found.lines[0] if found else min(undecided(usual.stop), default=counts[0])
    limit, result = call.clock.limit, settle(found, count)
    call.clock.limit = max(limit, call.clock.limit)  # what was kept for mapping back is free again
    while not result.solved and (left := undecided(counts.stop)) and call.clock.left() > 0:
        if found := probe(left[0], 1):
            result = settle(found, count := left[0])
    least = min(undecided(counts.stop), default=None)
    if least is None and not is_complete and call.has_restrictions:  # they may name any line
        least = counts.stop
    return _verdict(result, count, least)


def _least_by_lines(week: Week, count: int, call: Call) -> int:
    kept = (1 - _BOUND_SHARE) * call.clock.left()
    return counting.least_by_lines(week, count, lambda: call.clock.left() - kept)


def _a_line_each(week: Week) -> int:
    """Each row of a pattern needs a line too."""
    return (len(week.pattern) or 1) * (1 + sum(duty.needed for duty in week.depot.duties))


def _candidates(week: Week) -> tuple[range, bool]:
    """The counts to try, and whether no other can do whatever plugins add.

    No rule sees across `reach` idle lines, so a longer stretch of them can lose a whole repeat of
    the pattern. If any rota exists, one has no such stretch after any of its duties.
    """
    unrolled, rows = Unrolled(week), len(week.pattern) or 1
    shortages = counting.shortages(week, unrolled, 1)
    least = max(rows, 1 + max((each.more_drivers for each in shortages), default=0))
    duties = sum(duty.needed for duty in week.depot.duties)
    # The last repeat of a pattern may be cut short.
    limits = [most_drivers(unrolled.rows), *(rows * (x + 1) - 1 for x in _most_repeats(week))]
    if any(not each.more_drivers for each in shortages):
        limits.append(0)
    most = min((each for each in limits if each is not None), default=None)
    last = max(_a_line_each(week), duties * (week.reach + 2 * rows)) if most is None else most
    return range(least, max(least, last) + 1), most is not None


def _most_repeats(week: Week) -> Iterator[int]:
    """Whole ones of a pattern, by each day on which it asks for work or leaves room for none."""
    for day, cells in enumerate(zip(*week.pattern, strict=True)):
        running = week.depot.duties_by_day.get(day, ())
        duties = sum(duty.needed for duty in running)
        if worked := sum(cell is not None and cell.worked for cell in cells):
            yield duties // worked
        elif None not in cells and duties:
            yield 0


def _verdict(result: RotaResult, count: int, least: int | None) -> RotaResult:
    """`result` is for `count` lines. `least` is the first count that is not refuted, if any is."""
    if least is None:
        reason = (result.explanation or "").removeprefix("No number of lines will do. ")
        with_count = "" if reason != result.explanation else f"With {count}: "
        return replace(result, explanation=f"No number of lines will do. {with_count}{reason}")
    result = replace(result, lines_lower_bound=least)
    if result.solved:
        return result if least == count else replace(result, status=Status.FEASIBLE)
    explanation = f"No rota was found; it takes at least {least} lines. With {count}: "
    return replace(result, status=Status.UNKNOWN, explanation=f"{explanation}{result.explanation}")
