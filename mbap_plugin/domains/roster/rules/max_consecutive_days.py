"""Dates worked in a row."""

from collections.abc import Iterator
from itertools import groupby

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Cap
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import rolling_caps
from mbap_plugin.domains.roster.rules.units import COUNT


def state(depot: Depot, most: int) -> Iterator[Cap]:
    """Of any `most + 1` days in a row, one is off."""
    return rolling_caps(depot, most + 1, most)


def check(line: Line, most: int) -> Iterator[Finding]:
    for _, group in groupby(enumerate(line.by_day.values()), lambda pair: pair[1].day - pair[0]):
        run = [duty for _, duty in group]
        if len(run) > most and (rostered := line.rostered(run)):
            days = range(run[0].day, run[-1].day + 1)
            yield rostered[-1], f"works {line.show_run(days)}", line.stretches_in(days, most + 1)


RULE = Rule(
    name="max_consecutive_days",
    unit=COUNT,
    help="Days worked in a row.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
    default=6,
)
