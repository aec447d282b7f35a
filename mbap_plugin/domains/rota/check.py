"""Judges a rota by laying it out as one driver's years, to which a roster's checks apply.

It shares nothing with the translation.
"""

import math
from collections import Counter
from collections.abc import Iterator

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.check import line_violations
from mbap_plugin.domains.roster.depot import Booking, Driver, Duty
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.hooks.translation import Violation


def violations(week: Week, lines: Lines, bookings: list[Booking]) -> list[Violation]:
    """A booking's driver is its line."""
    held = duties_by_line(week, lines, bookings)
    found = [*_coverage(week, bookings), *_pattern(week, lines, held)]
    return found + [each for ring in lines.rings for each in _rules(week, lines, ring, held)]


def heaviest_load(week: Week, lines: Lines, bookings: list[Booking]) -> int:
    """In seconds."""
    return max(sum(duty.work for duty in own) for own in duties_by_line(week, lines, bookings))


def duties_by_line(week: Week, lines: Lines, bookings: list[Booking]) -> list[list[Duty]]:
    held: list[list[Duty]] = [[] for _ in lines.ids]
    for booking in bookings:
        held[booking.driver].append(week.depot.duties[booking.duty])
    return held


def _coverage(week: Week, bookings: list[Booking]) -> Iterator[Violation]:
    taken = Counter(booking.duty for booking in bookings)
    for number, duty in enumerate(week.depot.duties):
        if taken[number] > duty.needed or (taken[number] < duty.needed and duty.open_cost is None):
            day = week.weekday(duty.day)
            yield Violation(
                "overstaffed" if taken[number] > duty.needed else "uncovered",
                f"{duty.label} on {day} is in {counted(taken[number], 'line')} and needs "
                f"{duty.needed}.",
                {"weekday": day, "duty": duty.label},
            )


def _pattern(week: Week, lines: Lines, held: list[list[Duty]]) -> Iterator[Violation]:
    for k, row in enumerate(lines.filled(week.pattern)):
        for day, cell in enumerate(row):
            duty = next((duty for duty in held[k] if duty.day == day), None)
            if cell is None or (duty is None and not cell.worked):
                continue
            fits = duty and cell.kind in (None, duty.kind) and cell.duty in (None, duty.key)
            if not fits or not cell.worked:
                label, weekday = duty and duty.label, week.weekday(day)
                message = (
                    f"The pattern has {cell.text} on {weekday} of {lines.show(k)}, and the rota "
                    f"has {'OFF' if duty is None else label}."
                )
                where = lines.ids[k]._asdict() | {"weekday": weekday, "duty": label}
                yield Violation("pattern", message, where)


class _Endless(Line):
    days_a_cycle: int

    def show_run(self, days: range, noun: str = "day") -> str:
        if len(days) < self.days_a_cycle:
            return super().show_run(days, noun)
        return f"one {noun} after another without end"


def laid_out(
    week: Week, lines: Lines, ring: range, held: list[list[Duty]], more_cycles: int = 0
) -> Line:
    """The cycle comes twice or more, as a weekly rest may be owed all the way round it.

    More of it is history on both sides, and beyond that the driver is known to rest, so that no
    rule mistakes the ends for a fault. A fault that comes round again has the same words.
    """

    def line_on(day: int) -> int:
        return ring[day // 7 % len(ring)]

    def duties(weeks: range) -> list[Duty]:
        return [week.in_week(duty, at) for at in weeks for duty in held[line_on(7 * at)]]

    reach = week.reach
    weeks = len(ring) * (more_cycles + max(2, 1 + math.ceil(2 * reach / len(ring))))
    driver = Driver(
        "", None, history=duties(range(-reach, 0)) + duties(range(weeks, weeks + reach))
    )
    depot = week.undated(
        weeks,
        known=range(-14 * reach, 7 * weeks + 14 * reach),
        name_day=lambda day: f"{week.weekday(day)} of {lines.show(line_on(day))}",
    )
    line = _Endless(depot, driver, duties(range(weeks)))
    line.days_a_cycle = 7 * len(ring)
    return line


def _rules(week: Week, lines: Lines, ring: range, held: list[list[Duty]]) -> Iterator[Violation]:
    line = laid_out(week, lines, ring, held)
    found: dict[tuple[str, str], tuple[int, Duty | None]] = {}
    for rule, at, text in line_violations(line):
        place = (at.day, at) if isinstance(at, Duty) else (at, None)
        # A fault that crosses an end of the horizon is pointed out only roughly.
        both = (place, found.get((rule, text), place))
        found[rule, text] = min(both, key=lambda each: abs(each[0] - line.depot.days / 2))
    for (rule, text), (day, duty) in sorted(found.items(), key=lambda x: x[1][0] % (7 * len(ring))):
        where = {"weekday": week.weekday(day), "duty": duty and duty.label}
        name = lines.ids[ring[day // 7 % len(ring)]]
        yield Violation(rule, f"Each driver {text}.", name._asdict() | where)
