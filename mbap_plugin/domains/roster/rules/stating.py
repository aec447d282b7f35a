"""Pieces that several rules' statements are made of. No check may use them."""

from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from typing import TypeAlias

from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import DUTIES, Amount, Barred, Cap, Day, Sum

Test: TypeAlias = Callable[[Duty], bool]


def calendar_caps(depot: Depot, weeks: int, most: int, amount: Amount = DUTIES) -> Iterator[Cap]:
    """In any so many calendar weeks in a row."""
    for first in range(7 - 7 * weeks - depot.week_offset, depot.days, 7):
        yield Cap(range(first, first + 7 * weeks), most, amount)


def rolling_caps(depot: Depot, days: int, most: int, amount: Amount = DUTIES) -> Iterator[Cap]:
    """In any so many days in a row. A stretch that reaches beyond all duties adds nothing."""
    earliest = max(1 - days, depot.extent.start)
    latest = min(depot.days - 1, depot.extent.stop - days)
    for first in range(earliest, max(earliest, latest) + 1):
        yield Cap(range(first, first + days), most, amount)


def with_leave(caps: Iterable[Cap]) -> Iterator[Cap]:
    return (cap._replace(with_leave=True) for cap in caps)


def horizon(depot: Depot) -> range:
    """Without the days of `look_ahead`."""
    return range(depot.days - depot.days_ahead)


def short_runs(depot: Depot, least: int, day: Day) -> Iterator[Barred]:
    """Fewer than `least` such days, with a day of another sort at each end."""
    other = day._replace(worked=not day.worked)
    for length in range(1, min(least, len(depot.known))):
        yield Barred((other, *[day] * length, other), missed_by=least - length)


def _any(_: Duty) -> bool:
    return True


def short_rests(
    depot: Depot,
    day: int,
    least: int,
    before: Test = _any,
    after: Test = _any,
    *,
    only_next: bool = False,
) -> dict[int, Sum]:
    """By later day: a sum that is passed if a duty then leaves too little rest after one on `day`.

    How late the first duty ends plus how early the second starts may not pass `reach`, and neither
    can pass it alone. With `only_next`, any duty on the days between lifts the cap.
    """
    by_day = depot.duties_by_day
    if not (ends := [duty.end for duty in by_day.get(day, ()) if before(duty)]):
        return {}
    rested = max(ends) + least

    def pair(later: int, earliest: int) -> Sum:
        reach = rested - earliest
        amounts: dict[int, Callable[[Duty], int]] = {
            day: lambda duty: before(duty) * max(0, duty.end + least - earliest),
            later: lambda duty: after(duty) * max(0, rested - duty.start),
        }
        between = range(day + 1, later) if only_next else ()
        return Sum(reach, amounts | dict.fromkeys(between, lambda _: -reach), is_time=True)

    # No duty starts as much as a day before its date.
    near = takewhile(lambda x: depot.midnight(x - 1) < rested, (x for x in by_day if x > day))
    starts = {x: min((d.start for d in by_day[x] if after(d)), default=rested) for x in near}
    return {later: pair(later, start) for later, start in starts.items() if start < rested}


def any_of(events: list[Sum]) -> Sum:
    return events[0] if len(events) == 1 else Sum(0, counting=events)
