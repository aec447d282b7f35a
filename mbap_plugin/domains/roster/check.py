"""Judges a roster from the tables alone. It shares nothing with the translation."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby, pairwise

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Driver, Duty
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.times import show_length

Finding = tuple[str, Duty, str]  # the rule, the duty concerned, and what the driver does wrong


def violations(depot: Depot, bookings: list[Booking]) -> list[Violation]:
    found = list(_coverage(depot, bookings)) + list(_pins(depot, bookings))
    for driver, duties in zip(depot.drivers, _duties_by_driver(depot, bookings), strict=True):
        line = sorted([*driver.history, *duties], key=lambda duty: (duty.day, duty.start))
        findings = (
            *_fitness(depot, driver, duties),
            *_rests(depot, line),
            *_runs(depot, line),
            *_weeks(depot, driver, line),
        )
        for rule, duty, text in findings:
            where = {"driver": driver.label, "date": depot.date(duty.day), "duty": duty.label}
            found.append(Violation(rule, f"Driver {driver.label} {text}.", where))
    return found


def heaviest_load(depot: Depot, bookings: list[Booking]) -> Fraction:
    """In seconds."""
    return max(
        sum(duty.work for duty in duties)
        + driver.carry_in
        + driver.credit
        - Fraction(driver.contract or 0, 7) * depot.days
        for driver, duties in zip(depot.drivers, _duties_by_driver(depot, bookings), strict=True)
    )


def _duties_by_driver(depot: Depot, bookings: list[Booking]) -> list[list[Duty]]:
    duties: list[list[Duty]] = [[] for _ in depot.drivers]
    for booking in bookings:
        if booking.duty != OFF:
            duties[booking.driver].append(depot.duties[booking.duty])
    return duties


def _inside(depot: Depot, duties: list[Duty]) -> list[Duty]:
    """What history breaks on its own is past mending, and is not reported."""
    return [duty for duty in duties if 0 <= duty.day < depot.days]


def _coverage(depot: Depot, bookings: list[Booking]) -> Iterator[Violation]:
    taken = Counter(booking.duty for booking in bookings)
    for number, duty in enumerate(depot.duties):
        too_many = taken[number] > duty.needed
        if too_many or (taken[number] < duty.needed and not depot.rules.allow_uncovered):
            yield Violation(
                "overstaffed" if too_many else "uncovered",
                f"{depot.show_duty(duty)} has {counted(taken[number], 'driver')} and needs "
                f"{duty.needed}.",
                {"date": depot.date(duty.day), "duty": duty.label},
            )


def _pins(depot: Depot, bookings: list[Booking]) -> Iterator[Violation]:
    booked = set(bookings)
    working = {(each.driver, each.day) for each in bookings if each.duty != OFF}
    for pin in depot.pins:
        if pin[:2] in working if pin.duty == OFF else pin not in booked:
            driver = depot.drivers[pin.driver].label
            duty = "OFF" if pin.duty == OFF else depot.duties[pin.duty].label
            message = (
                f"Driver {driver} is pinned to {duty} on {depot.show_day(pin.day)}, and the "
                "roster differs."
            )
            yield Violation(
                "pin", message, {"driver": driver, "date": depot.date(pin.day), "duty": duty}
            )


def _fitness(depot: Depot, driver: Driver, duties: list[Duty]) -> Iterator[Finding]:
    for duty in duties:
        if lacking := duty.requires - driver.skills:
            yield (
                "skills",
                duty,
                f"lacks {listed(sorted(lacking))}, which {depot.show_duty(duty)} requires",
            )
        if duty.depot and driver.depot and duty.depot != driver.depot:
            yield (
                "depot",
                duty,
                f"is from {driver.depot}, and {depot.show_duty(duty)} is at {duty.depot}",
            )
        for absence in driver.absences:
            if duty.day in absence.days or max(duty.start, absence.start) < min(
                duty.end, absence.end
            ):
                yield "absence", duty, f"is absent during {depot.show_duty(duty)}"
                break


def _rests(depot: Depot, line: list[Duty]) -> Iterator[Finding]:
    rules = depot.rules
    for before, after in pairwise(line):
        rest = after.start - before.end
        if not (inside := _inside(depot, [before, after])):
            continue
        if before.day == after.day:
            yield "one_duty_a_day", after, f"has both {before.label} and {depot.show_duty(after)}"
            continue
        rule, least = "min_rest", rules.min_rest
        if rest >= least and after.day > before.day + 1 and rules.min_rest_over_day_off:
            rule, least = "min_rest_over_day_off", rules.min_rest_over_day_off
        if rest < least:
            between = f"between {depot.show_duty(before)} and {depot.show_duty(after)}"
            yield (
                rule,
                inside[-1],
                f"rests {show_length(rest)} {between}; {rule} is {show_length(least)}",
            )


def _runs(depot: Depot, line: list[Duty]) -> Iterator[Finding]:
    most = depot.rules.max_consecutive_days
    by_day = {duty.day: duty for duty in line}
    for _, group in groupby(enumerate(by_day.values()), lambda pair: pair[1].day - pair[0]):
        run = [duty for _, duty in group]
        if most is not None and len(run) > most and (inside := _inside(depot, run)):
            text = f"works {len(run)} days in a row from {depot.show_day(run[0].day)}"
            yield "max_consecutive_days", inside[-1], f"{text}; max_consecutive_days is {most}"


def _weeks(depot: Depot, driver: Driver, line: list[Duty]) -> Iterator[Finding]:
    rules = depot.rules
    weeks: dict[int, list[Duty]] = defaultdict(list)
    for duty in line:
        weeks[depot.week(duty.day)].append(duty)
    for week in range(-1, depot.week(depot.days - 1) + 1):
        since = f"from {depot.show_day(7 * week - depot.week_offset)}"
        days, most = len({duty.day for duty in weeks[week]}), rules.max_days_per_week
        if most is not None and days > most and (inside := _inside(depot, weeks[week])):
            yield (
                "max_days_per_week",
                inside[-1],
                f"works {days} days in the week {since}; max_days_per_week is {most}",
            )
        for rule, period, duties, cap in (
            ("max_weekly_work", "week", weeks[week], driver.max_weekly_work),
            (
                "max_fortnight_work",
                "fortnight",
                weeks[week] + weeks[week + 1],
                rules.max_fortnight_work,
            ),
        ):
            work = sum(duty.work for duty in duties)
            adding = [duty for duty in _inside(depot, duties) if duty.work]
            if cap is not None and work > cap and adding:
                yield (
                    rule,
                    adding[-1],
                    f"works {show_length(work)} in the {period} {since}; {rule} is "
                    f"{show_length(cap)}",
                )
