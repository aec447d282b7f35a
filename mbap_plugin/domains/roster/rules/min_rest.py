"""Rest between any two duties."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Rest
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule, Unit


def state(depot: Depot, least: int) -> Iterator[Rest]:
    yield Rest(least)


def check(line: Line, least: int) -> Iterator[Finding]:
    for before, after in line.successions():
        if before.day != after.day and after.start - before.end < least:
            yield line.rostered([before, after])[-1], line.show_rest(before, after)


RULE = Rule(
    name="min_rest",
    unit=Unit.LENGTH,
    help="Between two duties.",
    state=state,
    check=check,
    monotone=True,
    default="11h",
    when_off=0,  # two duties never overlap
)
