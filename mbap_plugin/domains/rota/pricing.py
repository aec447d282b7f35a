"""What a week of a rota costs on all its lines. It shares nothing with the translation."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from mbap_plugin.domains.roster import pricing
from mbap_plugin.domains.roster.check import Breach, breaches
from mbap_plugin.domains.roster.depot import Booking, Depot, Duty
from mbap_plugin.domains.roster.pricing import Item, PayWeek
from mbap_plugin.domains.rota.check import duties_by_line, laid_out
from mbap_plugin.domains.rota.week import Lines, Week


def cost_items(week: Week, lines: Lines, bookings: list[Booking]) -> list[Item]:
    """An item's driver is its line."""
    held = duties_by_line(week, lines, bookings)
    bent = (_bent_rules(week, lines, ring, held) for ring in lines.rings if week.depot.soft)
    others = pricing.cost_items(_one_week(week, lines), bookings)
    return [*(item for items in bent for item in items), *others]


def pay_weeks(week: Week, lines: Lines, bookings: list[Booking]) -> list[PayWeek]:
    return list(pricing.pay_weeks(_one_week(week, lines), bookings))


def _one_week(week: Week, lines: Lines) -> Depot:
    return replace(week.unrolled(1, len(lines)), soft={})


def _bent_rules(week: Week, lines: Lines, ring: range, held: list[list[Duty]]) -> Iterator[Item]:
    """What one more cycle adds. So the ends of the laid-out weeks count for nothing."""
    added = defaultdict[tuple[str, str], Fraction](Fraction)
    found = defaultdict[tuple[str, str], list[Breach]](list)
    for more, sign in ((0, -1), (1, 1)):
        for each in breaches(laid_out(week, lines, ring, held, more), soft=True):
            added[each.rule, each.text] += sign * each.amount
            found[each.rule, each.text] += [each] * more
    for key, amount in added.items():
        if amount:
            rule, at, text, _, price = found[key][len(found[key]) // 2]
            day, duty = (at.day, at) if isinstance(at, Duty) else (at, None)
            line, message = ring[day // 7 % len(ring)], f"Each driver {text}."
            yield Item(rule, line, day % 7, duty, amount, amount * price, message)
