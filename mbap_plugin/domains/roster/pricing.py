"""What a roster costs, counted from the tables alone. It shares nothing with the translation."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from mbap_plugin.core.wording import counted, show_money
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.comfort.requests import is_granted
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Duty, Pay, Request
from mbap_plugin.domains.roster.rules.line import Line, hours
from mbap_plugin.tables.times import HOUR, show_length

PAY_ITEMS = ("pay", "overtime", "unworked", "premium")


class Item(NamedTuple):
    what: str
    driver: int | None
    day: int | None
    duty: Duty | None
    amount: Fraction | int
    cost: Fraction
    message: str


class PayWeek(NamedTuple):
    """Times are seconds."""

    driver: int
    days: range
    paid: int
    overtime: Fraction
    unworked: Fraction
    items: list[Item]


def cost_items(depot: Depot, bookings: list[Booking]) -> list[Item]:
    """Frozen days are past mending, so only their pay counts."""
    lines = _lines(depot, bookings)
    return [
        *(item for k, line in enumerate(lines) if depot.soft for item in _bent_rules(k, line)),
        *_cover(depot, bookings),
        *_changes(depot, bookings),
        *(item for k, line in enumerate(lines) for item in _requests(k, line)),
        *(item for k, line in enumerate(lines) for item in _standby(k, line)),
        *(item for week in pay_weeks(depot, bookings) for item in week.items),
    ]


def driver_items(depot: Depot, k: int, duties: list[Duty]) -> list[Item]:
    """Those that go by one driver's duties alone."""
    line, pay = check.line_of(depot, depot.drivers[k], duties), depot.pay
    weeks = (_pay_week(pay, k, line, days) for days in depot.weeks()) if pay else ()
    bent = _bent_rules(k, line) if depot.soft else ()
    return [*bent, *_requests(k, line), *(item for week in weeks for item in week.items)]


def _lines(depot: Depot, bookings: list[Booking]) -> list[Line]:
    held = zip(depot.drivers, check.duties_by_driver(depot, bookings), strict=False)
    return [check.line_of(depot, driver, duties) for driver, duties in held]


def _bent_rules(k: int, line: Line) -> Iterator[Item]:
    for rule, at, text, amount, price in check.breaches(line, soft=True):
        day, duty = (at.day, at) if isinstance(at, Duty) else (at, None)
        if amount:
            message = f"Driver {line.driver.label} {text}."
            yield Item(rule, k, day, duty, amount, amount * price, message)


def _cover(depot: Depot, bookings: list[Booking]) -> Iterator[Item]:
    taken = Counter(booking.duty for booking in bookings)
    for number, duty in enumerate(depot.duties):
        short, is_released = (
            duty.needed - taken[number],
            duty.standby and depot.previous is not None,
        )
        what, price = ("open", duty.open_cost) if short > 0 else ("extra", duty.extra_cost)
        is_free = price is None or duty.day < depot.frozen_days or (short > 0 and is_released)
        if short and not is_free:
            has = counted(taken[number], "driver")
            text = f"{depot.show_duty(duty)} has {has} and needs {duty.needed}."
            yield Item(
                what, None, duty.day, duty, abs(short), abs(short) * (price or Fraction(0)), text
            )


def _changes(depot: Depot, bookings: list[Booking]) -> Iterator[Item]:
    if depot.previous is None or depot.change_cost is None:
        return
    for k, day, number in sorted({*bookings} - {*depot.previous}, key=lambda x: (x.day, x.duty)):
        if number != OFF and day >= depot.frozen_days:
            duty = depot.duties[number]
            text = f"Driver {depot.everyone[k].label} now has {depot.show_duty(duty)}."
            yield Item("change", k, day, duty, 1, depot.change_cost, text)


def _requests(k: int, line: Line) -> Iterator[Item]:
    for request in line.driver.requests:
        day, duty = request.day, line.by_day.get(request.day)
        is_settled = day < line.depot.frozen_days or is_granted(request, duty)
        if request.cost is not None and not is_settled:
            wish = f"{_in_words(request)} on {line.depot.show_day(day)}"
            text = f"Driver {line.driver.label} asked {wish}, and has "
            text += f"{duty.label}." if duty else "the day off."
            yield Item("request", k, day, duty, 1, request.cost, text)


def _standby(k: int, line: Line) -> Iterator[Item]:
    for _, duty, cost, unless in (each for each in line.depot.retainers if each.driver == k):
        if (now := line.by_day.get(duty.day)) is None or now.key not in unless:
            text = f"Driver {line.driver.label} is taken off {line.depot.show_duty(duty)}, "
            text += "and not for a duty that lacks a driver. So its wage is not saved."
            yield Item("standby", k, duty.day, duty, 1, cost, text)


def _in_words(request: Request) -> str:
    if request.is_off:
        return "to be off" if request.weight > 0 else "to work"
    what = request.duty or f"a duty of the kind {request.kind}"
    return f"for {what}" if request.weight > 0 else f"not to have {what}"


def pay_weeks(depot: Depot, bookings: list[Booking]) -> Iterator[PayWeek]:
    if (pay := depot.pay) is not None:
        for k, line in enumerate(_lines(depot, bookings)):
            for days in depot.weeks():
                yield _pay_week(pay, k, line, days)


def _pay_week(pay: Pay, k: int, line: Line, days: range) -> PayWeek:
    depot, driver = line.depot, line.driver
    duties = [duty for duty in line.weeks.get(depot.week(days[0]), ()) if duty.day in days]
    paid = sum(duty.paid for duty in duties) + depot.credit(driver, days)
    rate = pay.rate if driver.rate is None else driver.rate
    weekly = pay.contract if driver.contract is None else driver.contract
    share = Fraction(sum(day in driver.employed for day in days), 7)
    contract = Fraction(paid if weekly is None else weekly * share)
    over, under = max(paid - contract, Fraction(0)), max(contract - paid, Fraction(0))
    parts = {
        "pay": (Fraction(paid), rate, "paid"),
        "overtime": (over, rate * (pay.overtime - 1), "over the contract"),
        "unworked": (under, rate, "of the guarantee not worked"),
    }
    items = []
    for what, (seconds, price, words) in parts.items():
        if seconds:
            more = " more" * (what == "overtime")
            text = f"{show_length(round(seconds))} {words}, at {show_money(price)}{more} an hour."
            items.append(Item(what, k, days[0], None, seconds / HOUR, seconds * price / HOUR, text))
    for duty in duties:
        price = rate * (depot.premium(duty) - 1)
        if price and (amount := hours(duty.paid)):
            text = f"{show_length(duty.paid)} at {show_money(price)} more an hour."
            items.append(Item("premium", k, duty.day, duty, amount, amount * price, text))
    return PayWeek(k, days, paid, over, under, items)
