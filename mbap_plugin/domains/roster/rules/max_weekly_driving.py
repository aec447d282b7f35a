"""Driving in a calendar week."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import DRIVING, Cap
from mbap_plugin.domains.roster.rules.line import Line, driving
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import calendar_caps
from mbap_plugin.domains.roster.rules.units import LENGTH


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return calendar_caps(depot, 1, most, DRIVING)


def check(line: Line, most: int) -> Iterator[Finding]:
    for duty, total, when, over in line.sums_over(most, driving, weeks=1):
        yield duty, f"drives {total} in the week {when}", over


RULE = Rule(
    name="max_weekly_driving",
    unit=LENGTH,
    help="Driving in a calendar week.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
