"""`min_drivers`: the fewest drivers that can cover the duties."""

from dataclasses import replace
from typing import Unpack, cast

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.solution import Status
from mbap_plugin.domains.common import split_options, with_inputs
from mbap_plugin.domains.roster.keywords import StaffingKeywords
from mbap_plugin.domains.roster.model import capacity
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.tables.inputs import TableLike
from mbap_plugin.tables.reading import Style

_PROBE_SHARE = 0.2  # of the time left, for each number of drivers that is tried


def min_drivers(duties: TableLike, **keywords: Unpack[StaffingKeywords]) -> RosterResult:
    """The fairest roster with the fewest drivers, who are taken to hold every skill.

    The status is `optimal` only if both the number of drivers and the heaviest load are proven.
    """
    call, rules = split_options(keywords)
    for name in ("drivers", "absences", "pins", "history", "previous", "requests"):
        if rules.pop(name, None) is not None:
            raise InputError(f"min_drivers counts unnamed drivers, so it takes no {name}")
    # Read here, so that a workbook's sheets about named drivers stay out.
    style = Style(rules.get("columns") or {}, rules.get("encoding"))
    table = RosterProblem.read("duties", duties, layouts.DUTIES, style, rules.pop("sheet", None))
    problem = RosterProblem(duties=table, drivers=1, **rules)
    if problem.allow_uncovered:
        raise InputError("min_drivers covers every duty, so it takes no allow_uncovered")
    skills = ";".join(sorted({skill for duty in problem.depot.duties for skill in duty.requires}))

    def staffed(count: int, **changes: object) -> RosterProblem:
        table = pd.DataFrame({"driver": range(1, count + 1), "skills": skills})
        return problem.replace(drivers=table if skills else count, **changes)

    slots = Slots(staffed(1).depot)
    shortages = capacity.groups(slots)[0].shortages()
    least = 1 + max((shortage.more_drivers for shortage in shortages), default=0)
    most = max(least, len(slots.duty))  # with a driver for each duty, more cannot help
    count, stride, found = least, 1, None
    tried_up_to = least - 1
    while (
        call.clock.left() > 0
        and (found is None or found.drivers > tried_up_to + 1)
        and tried_up_to < most
    ):
        bare = staffed(count, comfort=False, tolerance=0)
        trial = cast(RosterResult, call.probe(bare, _PROBE_SHARE * call.clock.left()))
        if trial.solved:
            found = trial
        else:
            tried_up_to, stride = count, 2 * stride
            least = count + 1 if trial.status == Status.INFEASIBLE else least
        count = (
            min(most, count + stride // 2)
            if found is None
            else (tried_up_to + found.drivers + 1) // 2
        )
    result = cast(RosterResult, call.answer(staffed(found.drivers if found else min(count, most))))
    if found is not None and not result.solved:
        notes = (*found.notes, "No time was left to even out the loads, or for comfort.")
        result = replace(found, runtime=result.runtime, notes=notes)
    if result.status == Status.OPTIMAL and result.drivers > least:
        result = replace(result, status=Status.FEASIBLE)
    if result.status == Status.INFEASIBLE and result.drivers < most:
        least = result.drivers + 1
        explanation = f"No roster was found in time; it takes at least {least} drivers."
        result = replace(result, status=Status.UNKNOWN, explanation=explanation)
    return with_inputs(replace(result, drivers_lower_bound=least), duties)
