"""The least work over the whole horizon, with the credits of absences."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Least
from mbap_plugin.domains.roster.rules.line import Line, hours
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import horizon
from mbap_plugin.domains.roster.rules.units import LONG_LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, least: int) -> Iterator[Least]:
    yield Least(horizon(depot), least, pro_rata=True)


def check(line: Line, least: int) -> Iterator[Finding]:
    days = range(line.depot.days - line.depot.days_ahead)
    total = sum(duty.work for duty in line.in_horizon) + line.depot.credit(line.driver, days)
    least = least * sum(day in line.driver.employed for day in days) // len(days)
    if total < least and line.touches_horizon(days[0], days[-1]):
        yield days[-1], f"has only {show_length(total)} of work in all", hours(least - total)


RULE = Rule(
    name="min_total_work",
    unit=LONG_LENGTH,
    help="The least work and credit over the whole horizon.",
    state=state,
    check=check,
    stricter=max,
    reach=lambda _: 0,
    asks_for_hours=True,
)
