"""Driving in any two calendar weeks in a row."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import DRIVING, Cap
from mbap_plugin.domains.roster.rules.line import Line, driving
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import calendar_caps
from mbap_plugin.domains.roster.rules.units import LENGTH


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return calendar_caps(depot, 2, most, DRIVING)


def check(line: Line, most: int) -> Iterator[Finding]:
    for duty, total, when, over in line.sums_over(most, driving, weeks=2):
        yield duty, f"drives {total} in the fortnight {when}", over


RULE = Rule(
    name="max_fortnight_driving",
    unit=LENGTH,
    help="Driving in any two calendar weeks in a row.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
