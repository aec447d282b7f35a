"""Absences that are no rest: paid leave, and courses, which are those that count as work."""

from fractions import Fraction
from itertools import groupby
from typing import Any

from mbap_plugin.core.sizes import MOST
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.depot import NO_ROW, Absence, Depot, Driver, Duty, PaidDay, joined
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.times import HOUR

_WAYS = ("rest", "paid", "work")
_USUAL_START, _USUAL_LENGTH, _LONGEST = 9 * HOUR, 8 * HOUR, 15 * HOUR


def read_way(value: Any) -> str:
    if (way := str(value).casefold()) not in _WAYS:
        raise ValueError("is not rest, paid or work, so the absence counts as rest")
    return way


def paid_days(depot: Depot, absence: Absence, credit: Fraction) -> list[PaidDay]:
    """Rounded so that they add up to the credit."""
    if days := absence.days:
        so_far = {
            day: round(credit * (day - days.start) / len(days)) for day in _near(depot, days, 1)
        }
        return [PaidDay(x, so_far[x + 1] - so_far[x], True) for x in _near(depot, days)]
    _, start, end = absence

    def until(day: int) -> int:
        return round(credit * (min(max(depot.midnight(day), start), end) - start) / (end - start))

    days = _near(depot, range(depot.clock(start)[0], depot.clock(end - 1)[0] + 1))
    whole = {x for x in days if start <= depot.midnight(x) and depot.midnight(x + 1) <= end}
    return [PaidDay(day, until(day + 1) - until(day), day in whole) for day in days]


def _near(depot: Depot, days: range, more: int = 0) -> range:
    """Those that a rule could see."""
    return range(max(days.start, -MOST["days"]), min(days.stop, depot.days + MOST["days"]) + more)


def add_courses(
    table: Columns,
    depot: Depot,
    driver: Driver,
    absence: Absence,
    work: Fraction | None,
    reason: str | None,
) -> None:
    """One for each date. Without a credit, all its time is work."""
    days, start, end = absence
    course = Duty(NO_ROW, "", reason or "training", 0, 0, 0, 0, 0, 0, driving=0)
    if not days:
        (day, clock_start), (last, clock_end) = depot.clock(start), depot.clock(end)
        driver.courses.append(
            course._replace(
                day=day,
                start=start,
                end=end,
                work=end - start if work is None else round(work),
                clock_start=clock_start,
                clock_end=clock_end + (last - day) * 24 * HOUR,
            )
        )
        return
    table.reader.notes.append(
        f"{table.table.name}: a date that counts as work and has no times is taken to start at "
        "09:00, and to last as long as its credit, or 8 hours. For other hours, give it as an "
        "absence with a start and an end."
    )
    clock = WallClock(depot.timezone)
    for day, credit, _ in paid_days(depot, absence, work or Fraction(0)):
        times = _USUAL_START, _USUAL_START + min(credit or _USUAL_LENGTH, _LONGEST)
        start, end = (depot.midnight(day) + seconds for seconds in times)
        start, end = clock.span(depot.date(day), *times)[:2] if depot.timezone else (start, end)
        each = Fraction(_USUAL_LENGTH if work is None else credit)
        add_courses(table, depot, driver, Absence(range(0), start, end), each, reason)


def add_unless_told(
    table: Columns,
    depot: Depot,
    driver: Driver,
    day: int,
    given: tuple[Absence, str, str | None],
    credit: int | None = None,
) -> bool:
    """An absence of one date from a roster, with how it counts and its reason.

    The table of absences says more, so it holds if it has that date. Returns whether it has not.
    """
    absence, way, reason = given
    start, end = depot.midnight(day), depot.midnight(day + 1)
    is_told = any(day in x.days or max(start, x.start) < min(end, x.end) for x in driver.absences)
    is_told = any(x.day == day for x in driver.courses) or (
        is_told and (way != "work" or bool(absence.days))
    )
    if way == "work":
        if not is_told:
            add_courses(
                table, depot, driver, absence, None if credit is None else Fraction(credit), reason
            )
        return not is_told
    if credit and not depot.credit(driver, range(day, day + 1)):
        driver.credits.append((absence, Fraction(credit)))
    if not is_told:
        driver.absences.append(absence)
        driver.reasons |= {absence: reason} if reason else {}
        driver.paid_leave += paid_days(depot, absence, Fraction(credit or 0)) * (way == "paid")
    return not is_told


def settle_courses(reader: TableReader, depot: Depot) -> None:
    """Those of one date are joined, and one outside the horizon is history unless that has it."""
    missed = []
    for driver in (each for each in depot.everyone if each.courses):
        attended = [course for course in driver.courses if not _is_away(depot, driver, course)]
        lost = (x for x in driver.courses if x not in attended and 0 <= x.day < depot.days)
        missed += [f"{driver.label} ({depot.show_duty(course)})" for course in lost]
        by_day = groupby(sorted(attended, key=lambda x: x.day), lambda x: x.day)
        courses, known = [joined(list(x)) for _, x in by_day], {x.day for x in driver.history}
        driver.courses = [x for x in courses if 0 <= x.day < depot.days]
        driver.history += [x for x in courses if not 0 <= x.day < depot.days and x.day not in known]
    if missed:
        reader.notes.append(f"Not counted as work, as the driver is away: {listed(missed, 4)}.")


def _is_away(depot: Depot, driver: Driver, course: Duty) -> bool:
    """As they would be from a duty at that time."""
    reaches_noon = course.end > depot.noon(course.day + 1)
    return any(
        course.day in days
        or (reaches_noon and course.day + 1 in days)
        or max(start, course.start) < min(end, course.end)
        for days, start, end in driver.absences
    )
