"""From the start of a duty to its end."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import SPAN, Cap
from mbap_plugin.domains.roster.rules.line import Line, hours
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import rolling_caps
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return rolling_caps(depot, 1, most, SPAN)


def check(line: Line, most: int) -> Iterator[Finding]:
    for duty in line.rostered(line.duties):
        if (length := duty.end - duty.start) > most:
            yield (
                duty,
                f"has {line.depot.show_duty(duty)}, which spans {show_length(length)}",
                hours(length - most),
            )


RULE = Rule(
    name="max_span",
    unit=LENGTH,
    help="From the start of a duty to its end.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
