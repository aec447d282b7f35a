"""Rest between two duties with a date off between them."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Rest
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule, Unit


def state(depot: Depot, least: int) -> Iterator[Rest]:
    yield Rest(least, only_over_days_off=True)


def check(line: Line, least: int) -> Iterator[Finding]:
    daily = line.depot.rules.get("min_rest", 0)  # a shorter rest is that rule's to report
    for before, after in line.successions():
        if after.day > before.day + 1 and daily <= after.start - before.end < least:
            yield line.rostered([before, after])[-1], line.show_rest(before, after)


RULE = Rule(
    name="min_rest_over_day_off",
    unit=Unit.LENGTH,
    help="Between the duties either side of days off.",
    state=state,
    check=check,
    monotone=False,  # the day off may yet be given a duty
)
