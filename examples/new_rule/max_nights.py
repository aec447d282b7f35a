"""Duties that run past midnight, over the whole horizon."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Total
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import COUNT
from mbap_plugin.tables.times import DAY


def state(depot: Depot, most: int) -> Iterator[Total]:
    yield Total({at: 1 for at, duty in enumerate(depot.duties) if duty.clock_end > DAY}, most)


def check(line: Line, most: int) -> Iterator[Finding]:
    nights = [duty for duty in line.in_horizon if duty.clock_end > DAY]
    over = len(nights) - max(most, len(line.past(nights)))  # frozen days alone are past mending
    if over > 0:
        yield nights[-1], f"works {len(nights)} nights", over


RULE = Rule(
    name="max_nights",
    unit=COUNT,
    help="Duties that run past midnight.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
