"""Driving in one duty."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import DRIVING, Cap
from mbap_plugin.domains.roster.rules.line import Line, driving, hours
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import rolling_caps
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return rolling_caps(depot, 1, most, DRIVING)


def check(line: Line, most: int) -> Iterator[Finding]:
    for duty in line.rostered(line.duties):
        if (length := driving(duty)) > most:
            yield (
                duty,
                f"drives {show_length(length)} in {line.depot.show_duty(duty)}",
                hours(length - most),
            )


RULE = Rule(
    name="max_daily_driving",
    unit=LENGTH,
    help="Driving in one duty.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
