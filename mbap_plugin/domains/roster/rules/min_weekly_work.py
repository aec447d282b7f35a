"""The least work in a calendar week that is known in full, with the credits of absences."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Least
from mbap_plugin.domains.roster.rules.line import Line, hours
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, least: int) -> Iterator[Least]:
    for first in range(-depot.week_offset, depot.days, 7):
        if first in depot.known and first + 6 in depot.known:
            yield Least(range(first, first + 7), least)


def check(line: Line, least: int) -> Iterator[Finding]:
    depot, known = line.depot, line.depot.known_days(line.driver)
    for week in range(depot.week(depot.days - 1) + 1):
        days = range(7 * week - depot.week_offset, 7 * week - depot.week_offset + 7)
        total = sum(x.work for x in line.weeks.get(week, ())) + depot.credit(line.driver, days)
        is_whole = all(day in known and day in line.driver.employed for day in days)
        if total < least and is_whole and line.touches_horizon(days[0], days[-1]):
            text = f"has only {show_length(total)} of work in the week {line.show_week(week)}"
            yield min(days[-1], depot.days - 1), text, hours(least - total)


def remark(depot: Depot) -> str | None:
    if any(state(depot, 0)):
        return None
    return "is not used, as the horizon and history hold no whole calendar week"


RULE = Rule(
    name="min_weekly_work",
    unit=LENGTH,
    help="The least work and credit in a whole calendar week.",
    state=state,
    check=check,
    stricter=max,
    remark=remark,
    reach=lambda _: 0,
    asks_for_hours=True,
)
