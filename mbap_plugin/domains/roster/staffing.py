"""`min_drivers`: the fewest drivers that can cover the duties."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack, cast

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.solution import Status
from mbap_plugin.domains.common import split_options, with_inputs
from mbap_plugin.domains.roster.keywords import StaffingKeywords
from mbap_plugin.domains.roster.model.counting.arguments import Arguments
from mbap_plugin.domains.roster.model.counting.totals import most_drivers
from mbap_plugin.domains.roster.model.explain import OR_LEAVE_OPEN, nobody_for
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.model.whole_lines import WholeLines
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.costs import all_covered
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.tables.inputs import TableLike
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Table

_BOUND_SHARE = 0.3  # of the time, for the bound by whole lines
_LIKELY_SHARE = 0.45  # for the number that they suggest
_PROBE_SHARE = 0.4  # of the time left, for each number of drivers that is tried
_SECOND_TRY_SHARE = 0.6  # for one fewer than were found, while that number is not refuted
# Both in multiples of what a number of drivers costs before and after its search.
_LEAST_PROBE, _LEAST_ROOM = 3, 1.5
_NOT_IN_TIME = "No roster was found in time; it takes at least {} drivers. Allow more time."
_OR_ROSTER = "To leave the fewest duties open, give a number of drivers and allow_uncovered."


def min_drivers(duties: TableLike, **keywords: Unpack[StaffingKeywords]) -> RosterResult:
    """The fairest roster with the fewest drivers, who are taken to hold every skill.

    The status is `optimal` only if both the number of drivers and the heaviest load are proven.
    """
    call, rules = split_options(keywords)
    with call.running():
        return _fewest(call, duties, rules)


def _fewest(call: Call, duties: Any, rules: dict[str, Any]) -> RosterResult:
    for name in ("drivers", *(layout.name for layout in layouts.ABOUT_DRIVERS)):
        if rules.pop(name, None) is not None:
            raise InputError(f"min_drivers counts unnamed drivers, so it takes no {name}")
    # Read here, so that a workbook's sheets about named drivers stay out.
    style = Style.of(rules)
    if RosterProblem.has_sheet(duties, "holidays"):
        nobody: dict[str, Any] = {layout.name: [] for layout in layouts.ABOUT_DRIVERS}
        rules["holidays"] = RosterProblem(duties=duties, drivers=1, **nobody, **rules).holidays
    table = RosterProblem.read("duties", duties, layouts.DUTIES, style, rules.pop("sheet", None))
    problem = RosterProblem(duties=table, drivers=1, **rules)
    if problem.allow_uncovered:
        raise InputError("min_drivers covers every duty, so it takes no allow_uncovered")
    if problem.open_cost is not None:
        raise InputError("min_drivers covers every duty, so it takes no open_cost")
    if (covered := all_covered(problem.duties, problem.depot)) is not problem.duties:
        problem = problem.replace(duties=covered)
    skills = ";".join(sorted({skill for duty in problem.depot.duties for skill in duty.requires}))

    def staffed(count: int, **changes: object) -> RosterProblem:
        table = Table("drivers", pd.DataFrame({"driver": range(1, count + 1), "skills": skills}))
        return problem.replace(drivers=table if skills else count, **changes)

    trials: dict[int, RosterResult] = {}

    def probe(count: int, share: float = _PROBE_SHARE) -> RosterResult:
        bare = staffed(count, comfort=False, tolerance=0)
        seconds = max(share * call.clock.left(), _LEAST_PROBE * call.overhead)
        trials[count] = cast(RosterResult, call.probe(bare, seconds))
        return trials[count]

    def has_time() -> bool:
        return call.clock.left() > _LEAST_ROOM * call.overhead

    def asks_for_work(count: int) -> bool:
        added = call.restrictions(staffed(count, comfort=False, tolerance=0))
        return any(cap < 0 for rule in added for _, cap, _, _ in rule.limits)

    alone = staffed(1).depot.planned
    duties_alone = [x._replace(extras=int(x.extra_cost is not None)) for x in alone.duties]
    counts, found = _Counts(Slots(replace(alone, duties=duties_alone)), asks_for_work), None
    if counts.may_rise and has_time():
        kept = (1 - _BOUND_SHARE) * call.clock.left()
        lines = WholeLines(staffed(counts.least).depot.planned, lambda: call.clock.left() - kept)
        if (safe := counts.rise(lines)) is not None:
            counts.record(safe, trial := probe(safe, _LIKELY_SHARE))
            found = trial if trial.solved else None
    while has_time() and (count := counts.next_to_try()) is not None:
        counts.record(count, trial := probe(count))
        found = trial if trial.solved else found
    while found and found.drivers > counts.least and has_time():
        counts.record(found.drivers - 1, trial := probe(found.drivers - 1, _SECOND_TRY_SHARE))
        if not trial.solved:
            break
        found = trial
    count = found.drivers if found else min(counts.least, counts.most)
    result = (
        cast(RosterResult, call.answer(staffed(count), call.found if found else None))
        if has_time() or not trials
        else None
    )
    if found is not None and (result is None or not result.solved):
        notes = (*found.notes, "No time was left to even out the loads, or for comfort.")
        result = replace(found, notes=notes)
    elif result is None:
        count = count if count in trials else max(trials)
        result = trials[count]
    if result.status == Status.UNKNOWN:
        result = replace(result, explanation=_NOT_IN_TIME.format(counts.least))
    result = call.stamped(result)
    counts.record(count, result)
    if result.status == Status.OPTIMAL and result.drivers > counts.least:
        result = replace(result, status=Status.FEASIBLE)
    if result.status == Status.INFEASIBLE and counts.least <= counts.most:
        explanation = _NOT_IN_TIME.format(counts.least)
        result = replace(result, status=Status.UNKNOWN, explanation=explanation)
    elif result.status == Status.INFEASIBLE:
        reason = (result.explanation or "").replace(OR_LEAVE_OPEN, _OR_ROSTER)
        explanation = f"No number of drivers will do. With {count}: {reason}"
        return with_inputs(replace(result, explanation=explanation), duties)
    return with_inputs(replace(result, drivers_lower_bound=counts.least), duties)


class _Counts:
    """A search for the fewest drivers, by doubling strides and then by halving.

    All numbers below `least` are refuted, and if any number will do, one up to `most` does.
    """

    def __init__(self, slots: Slots, plugin_asks_for_work: Callable[[int], bool]) -> None:
        self._plugin_asks_for_work = plugin_asks_for_work
        arguments, has_extras = Arguments(slots), bool(slots.is_extra.any())
        self.least = 1 + max((each.more_drivers for each in arguments.shortages), default=0)
        self.most = max(self.least, len(slots.duty))  # a driver for each duty
        # Under a rule that asks each driver for work, too many fail as well as too few.
        self.may_idle = all(row.when_idle[-1] <= row.caps[-1] for row in arguments.rows)
        if nobody_for(slots) or any(not each.more_drivers for each in arguments.shortages):
            self.most = self.least
        elif not has_extras and (most := most_drivers(arguments.rows)) is not None:
            self.most = max(self.least, min(self.most, most))
        self.may_rise = arguments.shapes_lines and not has_extras and self.least < self.most
        self._failed, self._enough, self._stride = self.least - 1, math.inf, 1

    def rise(self, lines: WholeLines) -> int | None:
        """By the lines of `least` drivers. Returns a number that is likely to do, if any may."""
        given, more = self.least, lines.more_drivers()
        if given + more > self.most:
            self.most = self.least
            return None
        self.least += int(more)
        self._failed = self.least - 1
        return min(self.most, given + lines.more_to_be_safe(int(more)))

    def next_to_try(self) -> int | None:
        if self._failed >= min(self.most, self._enough - 1):
            return None
        if self._enough < math.inf:
            return (self._failed + int(self._enough) + 1) // 2
        return min(self.most, self._failed + max(1, self._stride // 2))

    def record(self, count: int, result: RosterResult) -> None:
        if result.solved:
            self._enough = count
            return
        refuted = result.status == Status.INFEASIBLE
        if refuted and self.may_idle:  # by count, as a plugin is not asked where counting refutes
            self.may_idle = not self._plugin_asks_for_work(count)
        if refuted and (self.may_idle or count == self.least):
            self.least = max(self.least, count + 1)
        self._failed = count
        self._stride *= 2 if self.may_idle or not refuted else 1
        if not refuted and not self.may_rise:  # with no close bound, a large depot must stride
            self._stride = max(self._stride, count // 25)
