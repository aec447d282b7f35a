"""A long rest for each whole calendar week.

A rest that lies in two weeks counts for either. It counts for both only if it is as long as two.
Only known time is rest: the horizon, and what history shows beside it. But a rest from history
through the whole horizon is taken to go on, as a roster can do no more for it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import Sum
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import any_of, short_rests
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import DAY, show_length


def state(depot: Depot, least: int) -> Iterator[Sum]:
    """Week by week, the events in which a driver lacks a rest that the week could use.

    A week uses the rest across its end only as a last resort, and else leaves it to the next.
    """
    if not least:
        return
    known, reach = depot.known, 2 * least // DAY + 10  # a duty may end 9 days after its date
    start, end = depot.midnight(known.start), depot.midnight(known.stop)
    firsts = range(known.start + (-depot.week_offset - known.start) % 7, known.stop - 6, 7)
    lacking: list[Sum] = []
    for first in firsts:
        begins, ends = depot.midnight(first), depot.midnight(first + 7)
        rests = _Rests(depot, least, start, end, range(first - reach, first + reach))
        none_left = rests.short_across(begins, least)
        if lacking:
            no_other = Sum(len(lacking) - 2, counting=lacking, each_week="no other rest")
            too_short_for_two = rests.short_across(begins, 2 * least)
            none_left = Sum(1, counting=[none_left, too_short_for_two, no_other])
        # A week without work needs no rest and uses none, so it counts as having two.
        worked = rests.works_within(begins, ends)
        lacking = [none_left, *rests.none_starting_within(begins, ends), worked, worked]
        yield Sum(len(lacking) - 1, counting=lacking)


class _Rests(NamedTuple):
    """Makes events. All times are real, and those from `start` to `end` are known."""

    depot: Depot
    least: int
    start: int
    end: int
    days: range  # those whose duties may matter

    def works_within(self, begins: int, ends: int) -> Sum:
        return self._has(lambda duty: duty.start < ends and duty.end > begins)

    def none_starting_within(self, begins: int, ends: int) -> Iterator[Sum]:
        """For each day: no duty of that day ends within these times with a long rest after it."""

        def fits(duty: Duty) -> bool:
            return begins <= duty.end < ends and self._has_room_after(duty, self.least)

        for day in self._days_with(fits):
            cut_short = list(short_rests(self.depot, day, self.least, fits).values())
            yield Sum(-1, {day: lambda duty: -fits(duty)}, cut_short)

    def short_across(self, moment: int, least: int) -> Sum:
        """The driver is not in a rest this long at that moment."""

        def before(duty: Duty) -> bool:
            return moment - least < duty.end < moment

        def after(duty: Duty) -> bool:
            return duty.start > moment

        def spoils_it_alone(duty: Duty) -> bool:
            if duty.end < moment:
                return not self._has_room_after(duty, least)
            has_room_before = duty.day >= self.depot.days or self.start + least <= duty.start
            return duty.start <= moment or not has_room_before

        pairs = (short_rests(self.depot, x, least, before, after) for x in self._days_with(before))
        return any_of([self._has(spoils_it_alone), *(x for each in pairs for x in each.values())])

    def _has_room_after(self, duty: Duty, least: int) -> bool:
        return duty.day < 0 or duty.end + least <= self.end

    def _has(self, test: Callable[[Duty], bool]) -> Sum:
        return Sum(0, dict.fromkeys(self._days_with(test), test))

    def _days_with(self, test: Callable[[Duty], bool]) -> list[int]:
        return [day for day in self.days if any(map(test, self.depot.duties_by_day.get(day, ())))]


def check(line: Line, least: int) -> Iterator[Finding]:
    past_mending = dict(_weeks_without(line.history_alone, least))
    for week, reason in _weeks_without(line, least):
        if least and week not in past_mending:
            where = line.point_at(7 * week - line.depot.week_offset + 6)
            yield where, f"has no weekly rest in the week {line.show_week(week)} ({reason})"


def _weeks_without(line: Line, least: int) -> Iterator[tuple[int, str]]:
    """Each with the reason. Every week takes the earliest rest that it can."""
    depot, known = line.depot, line.depot.known_days(line.driver)
    rests, free_from, end = [], depot.midnight(known.start), depot.midnight(known.stop)
    if all(duty.day >= depot.days for duty in line.duties):
        free_from -= 2 * least
    if all(duty.day < 0 for duty in line.duties):
        end += 2 * least + 10 * DAY
    for duty in sorted(line.duties, key=lambda duty: duty.start):
        rests.append(range(free_from, min(duty.start, end)))
        free_from = max(free_from, duty.end)
    rests.append(range(free_from, end))
    taken = None
    for week in range(depot.week(known[0]), depot.week(known[-1]) + 1):
        first = 7 * week - depot.week_offset
        begins, ends = depot.midnight(first), depot.midnight(first + 7)
        worked = any(duty.start < ends and duty.end > begins for duty in line.duties)
        if not worked or first not in known or first + 6 not in known:
            taken = None
            continue
        near = [rest for rest in rests if rest.start < ends and rest.stop > begins]
        taken = next((x for x in near if len(x) >= least * (2 if x is taken else 1)), None)
        if taken is None:
            yield week, _reason(near, least, (rests[0], rests[-1]))


def _reason(near: list[range], least: int, cut: tuple[range, range]) -> str:
    longest = max(near, key=len, default=range(0))
    if len(longest) >= least:
        return f"its rest of {show_length(len(longest))} counts for the week before"
    unknown = " as far as is known, and history may show more" if longest and longest in cut else ""
    return f"the longest is {show_length(len(longest))}{unknown}"


def remark(depot: Depot) -> str | None:
    first = depot.known.start + (-depot.week_offset - depot.known.start) % 7
    if first + 6 in depot.known:
        return None
    return "is not used, as the horizon and history hold no whole calendar week"


RULE = Rule(
    name="weekly_rest",
    unit=LENGTH,
    help="A rest of its own for each whole calendar week.",
    state=state,
    check=check,
    stricter=max,
    monotone=True,
    remark=remark,
    reach=lambda least: 21 + 3 * (least // DAY + 1),  # three weeks, and rests at both ends
)
