"""Judges a roster from the tables alone. It shares nothing with the translation."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Driver, Duty
from mbap_plugin.domains.roster.rules import RULES, settings_for
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.hooks.translation import Violation

Breach = tuple[str, Duty | int, str]  # the rule, the duty or day, and what the driver does wrong


def violations(depot: Depot, bookings: list[Booking]) -> list[Violation]:
    found = list(_coverage(depot, bookings)) + list(_pins(depot, bookings))
    for driver, duties in zip(depot.drivers, _duties_by_driver(depot, bookings), strict=True):
        line = Line(depot, driver, duties)
        for rule, duty, text in (*_fitness(depot, driver, duties), *breaches(line)):
            day, label = (duty.day, duty.label) if isinstance(duty, Duty) else (duty, None)
            where = {"driver": driver.label, "date": depot.date(day), "duty": label}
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


def _coverage(depot: Depot, bookings: list[Booking]) -> Iterator[Violation]:
    taken = Counter(booking.duty for booking in bookings)
    for number, duty in enumerate(depot.duties):
        too_many = taken[number] > duty.needed
        if too_many or (taken[number] < duty.needed and not depot.allow_uncovered):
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


def _fitness(depot: Depot, driver: Driver, duties: list[Duty]) -> Iterator[Breach]:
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


def breaches(line: Line) -> list[Breach]:
    """Of the rules of rest and work."""
    return [*_doubles(line), *_rules(line)]


def _doubles(line: Line) -> Iterator[Breach]:
    for before, after in line.successions():
        if before.day == after.day:
            text = f"has both {before.label} and {line.depot.show_duty(after)}"
            yield "one_duty_a_day", after, text


def _rules(line: Line) -> Iterator[Breach]:
    given = {*line.depot.rules, *line.driver.rules}
    for rule in (rule for rule in RULES if rule.name in given or rule.when_off is not None):
        for values in settings_for(rule, line.depot, line.driver):
            value = values[rule.name]
            for duty, text in rule.check(line.under(values), value):
                yield rule.name, duty, f"{text}; {rule.name} is {rule.unit.show(value)}"
