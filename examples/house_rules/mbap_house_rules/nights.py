"""A house rule: at most two nights a week. A night is a duty that starts at 20:00 or later."""

import mbap_plugin as mbap

MOST = 2


def _nights(duties):
    nights = duties[duties["start"].dt.hour >= 20]
    return nights.assign(week=nights["date"].dt.to_period("W"))


@mbap.hookimpl
def mbap_restrict(problem):
    if not isinstance(problem, mbap.RosterProblem):
        return None
    restriction = mbap.Restriction()
    for _, week in _nights(problem.timetable()).groupby("week"):
        restriction.limit(zip(week["date"], week["duty"], strict=True), MOST, name="nights a week")
    return restriction


@mbap.hookimpl
def mbap_check(problem, result):
    if not isinstance(problem, mbap.RosterProblem):
        return None
    counts = _nights(result.timeline).groupby(["driver", "week"], sort=False).size()
    return [
        mbap.Violation(
            "nights", f"Driver {driver} has {count} nights in {week}.", {"driver": driver}
        )
        for (driver, week), count in counts[counts > MOST].items()
    ]
