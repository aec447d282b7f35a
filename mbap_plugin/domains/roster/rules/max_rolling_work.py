"""Work in any `rolling_days` dates in a row."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import WORK, Cap
from mbap_plugin.domains.roster.rules.line import Line, hours, leave_among
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import rolling_caps, with_leave
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return with_leave(rolling_caps(depot, depot.rules["rolling_days"], most, WORK))


def check(line: Line, most: int) -> Iterator[Finding]:
    """The fullest stretches start with a duty. Any other is put down to the next that does."""
    line = line.with_paid_leave()
    days, found = line.rules["rolling_days"], dict[Duty, tuple[str, int]]()
    known = [line.depot.extent[0], line.depot.extent[-1], *line.by_day]
    last_start = max(min(known), max(known) - days + 1)
    dates = [min(known) - 1, *(duty.day for duty in line.duties)]

    def within(first: int) -> list[Duty]:
        return line.duties[bisect_left(dates, first) - 1 : bisect_left(dates, first + days) - 1]

    for before, first in pairwise(dates):
        duties = within(first)
        work, adding = sum(x.work for x in duties), [x for x in line.rostered(duties) if x.work]
        if work > most and adding:
            starts = range(max(before + 1, first - days + 1), min(first, last_start) + 1)
            over = sum(max(0, line.added_beyond(most, within(x), lambda y: y.work)) for x in starts)
            when = f"the {counted(days, 'day')} from {line.depot.show_day(first)}"
            total = show_length(work) + leave_among(duties)
            text, so_far = found.get(adding[-1], (f"works {total} in {when}", 0))
            found[adding[-1]] = text, so_far + over
    return ((duty, text, hours(over)) for duty, (text, over) in found.items())


def implies(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    stretches = math.ceil(other["rolling_days"] / one["rolling_days"])
    return bool(stretches * one["max_rolling_work"] <= other["max_rolling_work"])


RULE = Rule(
    name="max_rolling_work",
    unit=LENGTH,
    help="Work in any rolling-days dates in a row.",
    state=state,
    check=check,
    monotone=True,
    reads=("rolling_days",),
    beside=True,
    implies=implies,
)
