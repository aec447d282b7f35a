"""Rest between any two duties. Where it may be reduced, the next two rules take over."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Rest
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import LENGTH


def state(depot: Depot, least: int) -> Iterator[Rest]:
    if "reduced_rest" not in depot.rules:
        yield Rest(least)


def check(line: Line, least: int) -> Iterator[Finding]:
    for before, after in () if "reduced_rest" in line.rules else line.successions():
        if before.day != after.day and after.start - before.end < least:
            yield line.short_rest(before, after, least)


RULE = Rule(
    name="min_rest",
    unit=LENGTH,
    help="Between two duties.",
    state=state,
    check=check,
    stricter=max,
    monotone=True,
    default="11h",
    when_off=0,  # two duties never overlap
    reads=("reduced_rest",),
    remedy=("without min_rest", {"min_rest": None, "reduced_rest": None}),
)
