"""Judges a roster from the tables alone. It shares nothing with the translation."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Driver, Duty, joined
from mbap_plugin.domains.roster.rules import RULES, settings_for
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.times import DAY, show_length

LineViolation = tuple[
    str, Duty | int, str
]  # the rule, the duty or day, and what the driver does wrong


class Breach(NamedTuple):
    rule: str
    at: Duty | int
    text: str
    amount: Fraction
    price: Fraction


def violations(depot: Depot, bookings: list[Booking]) -> list[Violation]:
    """Frozen days are only compared with the previous roster."""
    found = [*_coverage(depot, bookings), *_pins(depot, bookings)]
    for number, duties in enumerate(duties_by_driver(depot, bookings)):
        found += of_driver(depot, number, duties)
    return found


def of_driver(depot: Depot, number: int, duties: list[Duty]) -> list[Violation]:
    """What one driver breaks by working these duties."""
    driver, found = depot.everyone[number], []
    later = [duty for duty in duties if duty.day >= depot.frozen_days]
    wrongs: list[LineViolation] = [
        ("left", x, f"has left, and has {depot.show_duty(x)}") for x in later
    ]
    if number < len(depot.drivers):
        wrongs = [*_fitness(depot, driver, later), *line_violations(line_of(depot, driver, duties))]
    for rule, duty, text in wrongs:
        day, label = (duty.day, duty.label) if isinstance(duty, Duty) else (duty, None)
        where = {"driver": driver.label, "date": depot.date(day), "duty": label}
        found.append(Violation(rule, f"Driver {driver.label} {text}.", where))
    return found


def line_of(depot: Depot, driver: Driver, duties: list[Duty]) -> Line:
    """With their courses. Two duties on a frozen day are one."""
    duties = [*duties, *driver.courses]
    frozen = sorted((x for x in duties if x.day < depot.frozen_days), key=lambda x: x.day)
    worked = [joined(list(each)) for _, each in groupby(frozen, lambda x: x.day)]
    return Line(depot, driver, worked + [x for x in duties if x.day >= depot.frozen_days])


def heaviest_load(depot: Depot, bookings: list[Booking]) -> Fraction:
    """In seconds."""
    return max(
        sum(duty.work for duty in (*duties, *driver.courses))
        + driver.carry_in
        + driver.credit
        - Fraction(driver.contract or 0, 7) * sum(x in driver.employed for x in range(depot.days))
        for driver, duties in zip(depot.drivers, duties_by_driver(depot, bookings), strict=False)
    )


def duties_by_driver(depot: Depot, bookings: list[Booking]) -> list[list[Duty]]:
    duties: list[list[Duty]] = [[] for _ in depot.everyone]
    for booking in bookings:
        if booking.duty != OFF:
            duties[booking.driver].append(depot.duties[booking.duty])
    return duties


def _coverage(depot: Depot, bookings: list[Booking]) -> Iterator[Violation]:
    taken = Counter(booking.duty for booking in bookings)
    for number, duty in enumerate(depot.duties):
        too_many = taken[number] > duty.needed and duty.extra_cost is None
        may_be_open = depot.allow_uncovered or duty.open_cost is not None
        may_be_open |= duty.standby and depot.previous is not None
        too_few = taken[number] < duty.needed and not may_be_open
        if (too_many or too_few) and duty.day >= depot.frozen_days:
            yield Violation(
                "overstaffed" if too_many else "uncovered",
                f"{depot.show_duty(duty)} has {counted(taken[number], 'driver')} and needs "
                f"{duty.needed}.",
                {"date": depot.date(duty.day), "duty": duty.label},
            )


def _pins(depot: Depot, bookings: list[Booking]) -> Iterator[Violation]:
    booked = {each for each in bookings if each.duty != OFF}
    working, kept = {each[:2] for each in booked}, set(depot.frozen)
    broken = [x for x in depot.pins if (x[:2] in working if x.duty == OFF else x not in booked)]
    moved = sorted(each for each in booked ^ kept if each.day < depot.frozen_days)
    for pin in (*broken, *moved):
        driver, when = depot.everyone[pin.driver].label, depot.show_day(pin.day)
        duty = "OFF" if pin.duty == OFF else depot.duties[pin.duty].label
        claim = f"is pinned to {duty} on {when}"
        if pin.day < depot.frozen_days:
            claim = f"{'had' if pin in kept else 'did not have'} {duty} on {when}, which is frozen"
        where = {"driver": driver, "date": depot.date(pin.day), "duty": duty}
        yield Violation("pin", f"Driver {driver} {claim}, and the roster differs.", where)


def is_fit(depot: Depot, booking: Booking) -> bool:
    """Whether the driver is still there, qualified and not absent."""
    k, duty = booking.driver, depot.duties[booking.duty]
    return k < len(depot.drivers) and not any(_fitness(depot, depot.drivers[k], [duty]))


def _fitness(depot: Depot, driver: Driver, duties: list[Duty]) -> Iterator[LineViolation]:
    for duty in duties:
        if lacking := duty.requires - driver.skills:
            yield (
                "skills",
                duty,
                f"lacks {listed(sorted(lacking))}, which {depot.show_duty(duty)} requires",
            )
        homes = driver.depot.split(";") if driver.depot else []
        if duty.depot and homes and not any(home in duty.depot.split(";") for home in homes):
            yield (
                "depot",
                duty,
                f"is from {driver.depot}, and {depot.show_duty(duty)} is at {duty.depot}",
            )
        for absence in driver.absences:
            overlaps = max(duty.start, absence.start) < min(duty.end, absence.end)
            later = (day for day in _days_reached(duty) if day in absence.days)
            takes_a_day = any(duty.start <= depot.noon(day) < duty.end for day in later)
            starts_then = duty.day + max(0, duty.clock_start // DAY) in absence.days
            if duty.day in absence.days or starts_then or overlaps or takes_a_day:
                why = f" ({driver.reasons[absence]})" if absence in driver.reasons else ""
                yield "absence", duty, f"is absent during {depot.show_duty(duty)}{why}"
                break
        for (days, start, end), keys, kinds in driver.bars:
            is_then = duty.day in days or max(duty.start, start) < min(duty.end, end)
            if is_then and (duty.key in keys or duty.kind in kinds):
                yield "absence", duty, f"is barred by an absence from {depot.show_duty(duty)}"
                break


def _days_reached(duty: Duty) -> range:
    """The dates after its own that it runs into."""
    return range(duty.day + 1, duty.day + 1 + (duty.clock_end - 1) // DAY)


def overlaps_with_leave(depot: Depot, bookings: list[Booking]) -> list[str]:
    """A note on duties that end in the morning of a date of absence. That breaks no rule."""
    found = [
        f"{driver.label} ({depot.show_duty(duty)}, until {show_length(duty.clock_end % DAY)})"
        for driver, duties in zip(depot.drivers, duties_by_driver(depot, bookings), strict=False)
        for duty in (duties if driver.absences else ())
        if duty.day >= depot.frozen_days
        and duty.day + 1 in driver.employed
        and any(day in x.days for x in driver.absences for day in _days_reached(duty))
    ]
    advice = "To bar that, give the absence a start and an end with times, from 00:00 to 23:59"
    return [f"Working into a date of absence: {listed(found, 4)}. {advice}."] if found else []


def line_violations(line: Line) -> list[LineViolation]:
    """Of the rules of rest and work that may not bend."""
    return [*_doubles(line), *((x.rule, x.at, x.text) for x in breaches(line, soft=False))]


def _doubles(line: Line) -> Iterator[LineViolation]:
    for before, after in line.successions():
        if before.day == after.day:
            text = f"has both {before.label} and {line.depot.show_duty(after)}"
            yield "one_duty_a_day", after, text
        elif after.start < before.end and line.depot.soft.keys() & {"min_rest", "reduced_rest"}:
            text = f"has {line.depot.show_duty(before)}, which runs into {after.label}"
            yield "overlap", line.rostered([before, after])[-1], text


def breaches(line: Line, *, soft: bool) -> Iterator[Breach]:
    """Of the rules that have a price, or of those that have none."""
    given = {*line.depot.rules, *line.driver.rules}
    for rule in (rule for rule in RULES if rule.name in given or rule.when_off is not None):
        for values in settings_for(rule, line.depot, line.driver):
            for name, value, price in rule.terms(values[rule.name], line.depot.soft):
                found = rule.check(line.under(values), value) if (price is not None) == soft else ()
                for at, text, *amount in found:
                    text += f"; {rule.name} is {rule.unit.show(value)}"
                    yield Breach(name, at, text, Fraction(*amount or [1]), price or Fraction(0))
