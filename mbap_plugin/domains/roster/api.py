"""`roster`."""

from typing import Any, cast

from mbap_plugin.domains.common import with_inputs
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.hooks.pipeline import Call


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
    call = Call(options, given)
    return with_inputs(
        cast(RosterResult, call.answer(RosterProblem(**given))),
        *(given[t.name] for t in layouts.INPUTS),
    )
