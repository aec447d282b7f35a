"""`roster`, `check_roster` and `min_drivers`."""

from dataclasses import replace
from typing import Any, cast

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.solution import Solution, Status
from mbap_plugin.domains.common import split_options, violation_frame, with_inputs
from mbap_plugin.domains.roster import capacity, check, layouts
from mbap_plugin.domains.roster.depot import OFF
from mbap_plugin.domains.roster.map_back import blank_result, roster_tables
from mbap_plugin.domains.roster.places import Places
from mbap_plugin.domains.roster.plugin import read_roster
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.tables.intake import Intake
from mbap_plugin.tables.reading import Style, read_table

_PROBE_SHARE = 0.2  # of the time left, for each number of drivers that `min_drivers` tries
_KEYWORDS = (*RosterProblem.model_fields, "sheet", "encoding")


def roster(
    duties: Any,
    drivers: Any = None,
    *,
    absences: Any = None,
    pins: Any = None,
    history: Any = None,
    previous: Any = None,
    start: Any = None,
    days: int | None = None,
    timezone: Any = None,
    min_rest: Any = "11h",
    max_consecutive_days: int | None = 6,
    max_days_per_week: int | None = None,
    max_weekly_work: Any = None,
    max_fortnight_work: Any = None,
    min_rest_over_day_off: Any = None,
    week_starts: str = "mon",
    frozen_until: Any = None,
    allow_uncovered: bool = False,
    columns: dict[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> RosterResult:
    """Give every duty a driver, within the rules, so that the heaviest load is the least possible.

    Tables are frames or paths; `drivers` may also be a count or a list of ids. A rule set to
    `None` is off. docs/rostering.md has the columns and rules, and docs/solving.md the options.
    """
    given = {name: value for name, value in locals().items() if name != "options"}
    call = Call(options, _KEYWORDS)
    return with_inputs(
        cast(RosterResult, call.answer(RosterProblem(**given))),
        *(given[t.name] for t in layouts.INPUTS),
    )


def check_roster(assignments: Any, duties: Any, drivers: Any = None, **rules: Any) -> pd.DataFrame:
    """What a roster breaks: `rule`, `driver`, `date`, `duty`, `message`. Empty if nothing.

    Takes the rules and tables of `roster`. Without `drivers`, they are those that the roster names.
    Weekly duties without `start` are laid over the dates of the roster.
    """
    call, rules = split_options(rules)
    style = Style(rules.get("columns") or {}, rules.get("encoding"), rules.get("date_order"))
    table = read_table(getattr(assignments, "assignments", assignments), layouts.ASSIGNMENTS, style)
    if drivers is None and not RosterProblem.has_sheet(duties, "drivers"):
        drivers = Intake(style).open(table, layouts.ASSIGNMENTS).distinct_labels("driver") or 1
    if rules.get("start") is None and _is_weekly(duties, style, rules.get("sheet")):
        dates = sorted(filter(None, Intake(style).open(table, layouts.ASSIGNMENTS).dates("date")))
        if dates:
            rules |= {
                "start": dates[0],
                "days": rules.get("days") or (dates[-1] - dates[0]).days + 1,
            }
    problem = RosterProblem(duties=duties, drivers=drivers, **rules)
    bookings = read_roster(problem, table)
    found = check.violations(problem.depot, bookings)
    taken = sorted((booking.duty, booking.driver) for booking in bookings if booking.duty != OFF)
    result = blank_result(problem.depot, Solution(status=Status.FEASIBLE))
    result = replace(result, tables=roster_tables(problem, taken, []))
    found += [
        violation for plugin, violation in call.violations(problem, result) if plugin != "roster"
    ]
    frame = violation_frame(found, ("driver", "date", "duty"))
    return frame.assign(date=pd.to_datetime(frame["date"]))


def _is_weekly(duties: Any, style: Style, sheet: str | None) -> bool:
    table = RosterProblem.read("duties", duties, layouts.DUTIES, style, sheet)
    return "date" not in (rows := Intake(style).open(table, layouts.DUTIES)) and "days" in rows


def min_drivers(duties: Any, **rules: Any) -> RosterResult:
    """The fairest roster with the fewest drivers, who are taken to hold every skill.

    The status is `optimal` only if both the number of drivers and the heaviest load are proven.
    """
    call, rules = split_options(rules)
    given: dict[str, Any] = {**rules, "drivers": 1}
    problem = RosterProblem(duties=duties, **given)
    for name in ("absences", "pins", "history", "previous", "allow_uncovered"):
        if getattr(problem, name) or rules.get("drivers") is not None:
            name = "drivers" if rules.get("drivers") is not None else name
            raise InputError(
                f"min_drivers counts unnamed drivers for every duty, so it takes no {name}"
            )
    skills = ";".join(sorted({skill for duty in problem.depot.duties for skill in duty.requires}))

    def staffed(count: int) -> RosterProblem:
        table = pd.DataFrame({"driver": range(1, count + 1), "skills": skills})
        return problem.replace(drivers=table if skills else count)

    places = Places(staffed(1).depot)
    shortages = capacity.groups(places)[0].shortages()
    least = 1 + max((shortage.more_drivers for shortage in shortages), default=0)
    most = max(least, len(places.duty))  # with a driver for each duty, more cannot help
    count, stride, found = least, 1, None
    tried_up_to = least - 1
    while (
        call.clock.left() > 0
        and (found is None or found.drivers > tried_up_to + 1)
        and tried_up_to < most
    ):
        trial = cast(RosterResult, call.probe(staffed(count), _PROBE_SHARE * call.clock.left()))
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
        result = replace(found, runtime=result.runtime)
    if result.status == Status.OPTIMAL and result.drivers > least:
        result = replace(result, status=Status.FEASIBLE)
    if result.status == Status.INFEASIBLE and result.drivers < most:
        least = result.drivers + 1
        explanation = f"No roster was found in time; it takes at least {least} drivers."
        result = replace(result, status=Status.UNKNOWN, explanation=explanation)
    return with_inputs(replace(result, drivers_lower_bound=least), duties)
