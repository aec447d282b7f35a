"""Dates from the first duty after a rest as long as `weekly_rest` to the last before the next.

Shorter days off count among them.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Sum
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import any_of, short_rests
from mbap_plugin.domains.roster.rules.units import COUNT
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Sum]:
    """Of any `most` ends of a date in a row, one has no short rest across it."""
    across = defaultdict(list)
    for day in depot.duties_by_day:
        for later, rest in short_rests(depot, day, depot.rules["weekly_rest"]).items():
            for between in range(day, later):
                across[between].append(rest)
    events = {day: any_of(rests) for day, rests in across.items()}
    for first in sorted(events):
        if most <= len(events) and all(day in events for day in range(first, first + most)):
            yield Sum(most - 1, counting=[events[day] for day in range(first, first + most)])


def check(line: Line, most: int) -> Iterator[Finding]:
    past_mending = _stretches(line.history_alone)
    for days in _stretches(line):
        too_long = (range(x, x + most + 1) for x in range(days.start, days.stop - most))
        added = [x for x in too_long if not any(x[0] in y and x[-1] in y for y in past_mending)]
        if added:
            rest = show_length(line.rules["weekly_rest"])
            when = f"the {counted(len(days), 'day')} from {line.depot.show_day(days[0])}"
            yield line.point_at(added[0][-1]), f"has no rest of {rest} in {when}", len(added)


def _stretches(line: Line) -> list[range]:
    found: list[range] = []
    ends = [-(2**62), *accumulate((duty.end for duty in line.duties), max)]
    for duty, free_from in zip(line.duties, ends, strict=False):
        is_rested = duty.start - free_from >= line.rules["weekly_rest"]
        found.append(range(duty.day if is_rested else found.pop().start, duty.day + 1))
    return found


RULE = Rule(
    name="max_days_between_weekly_rests",
    unit=COUNT,
    help="Dates from one rest as long as weekly-rest to the next.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
    needs="weekly_rest",
    reach=lambda most: 2 * most,  # with that of weekly_rest, enough for a rest at each end
)
