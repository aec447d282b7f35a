"""Rests under `min_rest` in a calendar week. Each counts for the week in which it begins."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import Sum
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import any_of, short_rests
from mbap_plugin.domains.roster.rules.units import COUNT_FROM_0
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Sum]:
    for week in range(-6, depot.week(depot.days) + 3):  # rests and duties may last for days
        first = 7 * week - depot.week_offset
        ends_within = partial(_ends_within, depot.midnight(first), depot.midnight(first + 7))
        days = (day for day in depot.duties_by_day if first - 10 <= day <= first + 7)
        rests = (short_rests(depot, day, depot.rules["min_rest"], ends_within) for day in days)
        yield Sum(most, counting=[any_of(list(each.values())) for each in rests if each])


def _ends_within(start: int, end: int, duty: Duty) -> bool:
    return start <= duty.end < end


def check(line: Line, most: int) -> Iterator[Finding]:
    earlier = _reduced(line.history_alone)
    for week, pairs in _reduced(line).items():
        if (over := len(pairs) - max(most, len(earlier[week]))) > 0:
            last = line.rostered(duty for pair in pairs for duty in pair)[-1]
            rests = f"{counted(len(pairs), 'rest')} under {show_length(line.rules['min_rest'])}"
            yield last, f"has {rests} in the week {line.show_week(week)}", over


def _reduced(line: Line) -> dict[int, list[tuple[Duty, Duty]]]:
    weeks = defaultdict(list)
    for before, after in pairwise(line.duties):
        if before.day != after.day and after.start - before.end < line.rules["min_rest"]:
            day = before.day - 1
            while line.depot.midnight(day + 1) <= before.end:
                day += 1
            weeks[line.depot.week(day)].append((before, after))
    return weeks


RULE = Rule(
    name="max_reduced_rests",
    unit=COUNT_FROM_0,
    help="Rests under min_rest in a calendar week.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
    reads=("min_rest",),
    needs="reduced_rest",
    reach=lambda _: 0,
    remedy=("with a higher max_reduced_rests", {"max_reduced_rests": 99}),
)
