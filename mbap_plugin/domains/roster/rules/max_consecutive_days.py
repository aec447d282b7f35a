"""Dates worked in a row."""

from collections.abc import Iterator
from itertools import groupby

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Cap
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule, Unit


def state(depot: Depot, most: int) -> Iterator[Cap]:
    """Of any `most + 1` days in a row, one is off."""
    history = [duty.day for driver in depot.drivers for duty in driver.history]
    earliest, latest = min([0, *history]), max([depot.days - 1, *history])
    for first in range(max(-most, earliest), min(depot.days, latest - most + 1)):
        yield Cap(range(first, first + most + 1), most)


def check(line: Line, most: int) -> Iterator[Finding]:
    by_day = {duty.day: duty for duty in line.duties}
    for _, group in groupby(enumerate(by_day.values()), lambda pair: pair[1].day - pair[0]):
        run = [duty for _, duty in group]
        if len(run) > most and (rostered := line.rostered(run)):
            since = line.depot.show_day(run[0].day)
            yield rostered[-1], f"works {len(run)} days in a row from {since}"


RULE = Rule(
    name="max_consecutive_days",
    unit=Unit.COUNT,
    help="Days worked in a row.",
    state=state,
    check=check,
    monotone=True,
    default=6,
)
