"""A roster's prices as charges: bent rules, cover, changes, requests and pay."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.costs import Charge, Costs
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.domains.roster.depot import Duty, Pay
from mbap_plugin.domains.roster.model.layers import Layers
from mbap_plugin.domains.roster.model.rows import Row, soft_rows
from mbap_plugin.domains.roster.model.statement import UNCAPPED
from mbap_plugin.domains.roster.rules.stating import horizon
from mbap_plugin.tables.times import HOUR

_MOST_DENOMINATOR = 10**6  # for prices that share one table


def state_costs(layers: Layers) -> Costs | None:
    """Only the horizon is priced."""
    depot = layers.horizon.depot
    if not depot.is_priced:
        return None
    rows = soft_rows(layers.horizon)
    limits = layers.limits([row for row, _ in rows], exact=True)
    charges = [
        Charge(limit, price * row.step(exact=True), firm=True)
        for limit, (row, price) in zip(limits, rows, strict=True)
    ]
    charges += [*_cover(layers), *_requests(layers)]
    fixed, ties = Fraction(0), None
    if depot.change_cost is not None:
        charges.append(Charge(layers.table(layers.changes), depot.change_cost))
        ties = layers.table(layers.standby_ties) if layers.ranks.has_standby else None
    if depot.pay is not None:
        fixed, on_hours = _pay(layers, depot.pay)
        charges += [*on_hours, *_premiums(layers, depot.pay)]
    return Costs(charges, fixed=fixed, spare=layers.n - len(depot.drivers), ties=ties)


def _by_price(
    layers: Layers, price_of: Callable[[Duty], Fraction | None], where: Bools
) -> Iterator[tuple[Ints, Fraction]]:
    """Whole amounts by slot, each with their unit. Mostly one pair holds all the prices."""
    by_duty = [price_of(duty) or Fraction(0) for duty in layers.depot.duties]
    for unit, numbers in _in_units(by_duty):
        amounts = np.zeros(len(by_duty), np.int64)
        amounts[list(numbers)] = list(numbers.values())
        yield amounts[layers.slots.duty] * where, unit


def _in_units(prices: list[Fraction]) -> Iterator[tuple[Fraction, dict[int, int]]]:
    """The places of those above 0, with their multiples of a unit."""
    groups: dict[Fraction, dict[int, int]] = defaultdict(dict)
    for at, price in enumerate(prices):
        if price:
            is_plain = _MOST_DENOMINATOR % price.denominator == 0 and price < _MOST_DENOMINATOR
            unit = Fraction(1, _MOST_DENOMINATOR) if is_plain else price
            groups[unit][at] = int(price / unit)
    for unit, numbers in groups.items():
        common = math.gcd(*numbers.values())
        yield unit * common, {at: number // common for at, number in numbers.items()}


def _cover(layers: Layers) -> Iterator[Charge]:
    slots, is_driver = layers.slots, np.arange(layers.n) < layers.slots.drivers
    may_be_open = slots.is_optional & ~slots.is_extra & ~slots.is_released
    for amounts, unit in _by_price(layers, lambda duty: duty.open_cost, may_be_open):
        yield Charge(layers.outer(amounts, ~is_driver), unit, firm=True)
    for amounts, unit in _by_price(layers, lambda duty: duty.extra_cost, slots.is_extra):
        yield Charge(layers.outer(amounts, is_driver), unit)


def _requests(layers: Layers) -> Iterator[Charge]:
    """A request is paid on each node of its day that would not grant it."""
    depot, slots = layers.horizon.depot, layers.horizon
    asked = [
        (k, each)
        for k, driver in enumerate(depot.drivers)
        for each in driver.requests
        if each.cost and each.day >= depot.frozen_days
    ]
    for unit, numbers in _in_units([each.cost or Fraction(0) for _, each in asked]):
        index, rows = (
            np.zeros((layers.depot.days + 1, layers.n), np.int64),
            [np.zeros(layers.n, int)],
        )
        by_day = defaultdict(list)
        for at, amount in numbers.items():
            by_day[asked[at][1].day].append((*asked[at], amount))
        for day, requests in by_day.items():
            running, place = np.unique(slots.duty[slots.on(day)], return_inverse=True)
            duties = [depot.duties[number] for number in running]
            paid = np.zeros((len(duties) + 1, layers.n), np.int64)  # last, for the day off
            for k, each, amount in requests:
                fits = [each.duty == duty.key or each.kind == duty.kind for duty in duties]
                paid[:, k] += amount * (np.array([*fits, each.is_off]) != (each.weight > 0))
            index[day + 1] = len(rows) + len(duties)
            index[day + 1, : len(place)] = len(rows) + place
            rows += list(paid)
        yield Charge(NodeTable(index, np.array(rows)), unit)


def _rates(layers: Layers, pay: Pay) -> list[Fraction]:
    """By tuple, for a second."""
    rates = [(pay.rate if x.rate is None else x.rate) / HOUR for x in layers.depot.drivers]
    return rates + [Fraction(0)] * (layers.n - len(rates))


def _pay(layers: Layers, pay: Pay) -> tuple[Fraction, list[Charge]]:
    """The guarantees are fixed, and each second beyond one is paid with its overtime.

    Without a contract every second is beyond it, at the plain rate. Sevenths make a cut week whole.
    """
    slots, depot, rates = layers.horizon, layers.horizon.depot, _rates(layers, pay)
    contracts = [pay.contract if x.contract is None else x.contract for x in depot.drivers]
    factors = [1 if each is None else pay.overtime for each in contracts]
    prices = [rate * factor / 7 for rate, factor in zip(rates, factors, strict=False)]
    prices += rates[len(prices) :]
    paid, charges = 7 * slots.by_slot(lambda duty: duty.paid), []
    for days in depot.weeks():
        caps = [
            (contract or 0) * len(days) - 7 * depot.credit(driver, days)
            for driver, contract in zip(depot.drivers, contracts, strict=True)
        ]
        row = Row({day: paid[slots.on(day)] for day in days}, np.array([*caps, UNCAPPED]))
        limit: Limit = layers.limits([row], exact=True)[0]
        charges.append(Charge(limit, [price * row.step(exact=True) for price in prices]))
    weekly = sum(rate * (contract or 0) for rate, contract in zip(rates, contracts, strict=False))
    return weekly * Fraction(depot.days, 7), charges


def _premiums(layers: Layers, pay: Pay) -> Iterator[Charge]:
    depot, rates = layers.depot, _rates(layers, pay)

    def more_seconds(duty: Duty) -> Fraction:
        weekday = (depot.first.weekday() + duty.day) % 7
        tables = (pay.by_weekday, weekday), (pay.by_kind, duty.kind), (pay.by_day, duty.day)
        factors = [factor for table, key in tables for at, factor in table.items() if at == key]
        return (max(factors, default=Fraction(1)) - 1) * duty.paid

    for amounts, unit in _by_price(layers, more_seconds, layers.slots.day < horizon(depot).stop):
        yield Charge(layers.outer(amounts, np.ones(layers.n, np.bool_)), [unit * x for x in rates])
