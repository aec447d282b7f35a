"""Work in any `rolling_days` dates in a row."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import Any

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import WORK, Cap
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import rolling_caps
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return rolling_caps(depot, depot.rules["rolling_days"], most, WORK)


def check(line: Line, most: int) -> Iterator[Finding]:
    """The fullest stretches are among those that start with a duty."""
    days, reported = line.rules["rolling_days"], set()
    for at, first in enumerate(line.duties):
        duties = line.duties[at : bisect_left(line.duties, first.day + days, key=lambda x: x.day)]
        work, adding = sum(x.work for x in duties), [x for x in line.rostered(duties) if x.work]
        if work > most and adding and adding[-1] not in reported:
            reported.add(adding[-1])
            when = f"the {counted(days, 'day')} from {line.depot.show_day(first.day)}"
            yield adding[-1], f"works {show_length(work)} in {when}"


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
