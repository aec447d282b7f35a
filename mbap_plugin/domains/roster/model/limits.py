"""What edges cannot see, as caps on sums over a driver's slots."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.domains.roster.depot import Driver, Duty
from mbap_plugin.domains.roster.model.slots import Slots


class SlotLimit(NamedTuple):
    name: str
    amounts: dict[int, int]
    cap: int | list[int]  # for all drivers, or for each
    drivers: list[int] | None = None  # whom it binds, if not everyone


def slot_limits(slots: Slots) -> list[SlotLimit]:
    return [*_caps(slots), *_totals(slots), *_long_rests(slots), *_rests_beside_history(slots)]


def _amounts(within: slice, amounts: Ints | int) -> dict[int, int]:
    numbers = range(within.start, within.stop)
    return dict(zip(numbers, np.broadcast_to(amounts, len(numbers)).tolist(), strict=True))


def _caps(slots: Slots) -> Iterator[SlotLimit]:
    for window in slots.windows:
        within = slots.within(window.days)
        amounts = slots.work[within] if window.of_work else np.ones(1, np.int64)
        step = math.gcd(*amounts.tolist()) or 1
        caps = (window.caps // step).tolist()
        yield SlotLimit(window.rule, _amounts(within, amounts // step), caps)


def _totals(slots: Slots) -> Iterator[SlotLimit]:
    for rule, by_duty, most, drivers in slots.rules.totals:
        amounts = {slot: by_duty.get(duty, 0) for slot, duty in enumerate(slots.duty.tolist())}
        yield SlotLimit(rule, amounts, most, drivers)


def _long_rests(slots: Slots) -> Iterator[SlotLimit]:
    """Rest across days off: one limit for each two days that it may bind.

    How late the first duty ends plus how early the second starts may not pass `reach`, and any
    duty on the days between lifts the limit.
    """
    rest = max(slots.rules.rest, slots.rules.rest_over_days_off)
    busy = np.flatnonzero(slots.per_day).tolist()
    earliest = {day: int(slots.start[slots.on(day)].min()) for day in busy}
    for first in busy:
        rested = slots.end[slots.on(first)] + rest
        latest = int(rested.max())
        for second in (day for day in busy if day > first + 1 and earliest[day] < latest):
            reach, starts = latest - earliest[second], slots.start[slots.on(second)]
            amounts = _amounts(slots.on(first), np.maximum(0, rested - earliest[second]))
            amounts |= _amounts(slots.on(second), np.maximum(0, latest - starts))
            if rest > slots.rules.rest:
                amounts |= _amounts(slots.on(first + 1, second - 1), -reach)
            yield SlotLimit("rest across days off", amounts, reach)


def _rests_beside_history(slots: Slots) -> Iterator[SlotLimit]:
    """A duty too near one in history needs another between, so that no day off parts them."""
    rest, days = slots.rules.rest_over_days_off, slots.depot.days
    drivers_of = defaultdict(list)
    for k, driver in enumerate(slots.depot.drivers if rest else ()):
        for duty in _nearest_history(driver):
            near = ~slots.rested_beside(duty, rest) & (abs(slots.day - duty.day) > 1)
            for day in np.unique(slots.day[near]).tolist():
                between = (0, day - 1) if duty.day < 0 else (day + 1, days - 1)
                close = tuple(np.flatnonzero(near & (slots.day == day)).tolist())
                drivers_of[between, close].append(k)
    for (between, close), drivers in drivers_of.items():
        amounts = dict.fromkeys(close, 1) | _amounts(slots.on(*between), -1)
        yield SlotLimit("rest across days off", amounts, 0, drivers)


def _nearest_history(driver: Driver) -> list[Duty]:
    """The last duty before the horizon and the first after it, where there are such."""
    in_order = sorted(driver.history, key=lambda duty: duty.day)
    return [d for d in in_order if d.day < 0][-1:] + [d for d in in_order if d.day > 0][:1]
