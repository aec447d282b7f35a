"""A roster's prices as charges: bent rules, cover, changes, requests and pay."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.costs import Charge, Costs
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.domains.roster.depot import Depot, Duty, Pay, Request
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
    charges += [*_cover(layers), *_unmet_wishes(layers)]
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


class _Wish(NamedTuple):
    driver: int
    day: int
    cost: Fraction
    is_met: Callable[[Duty | None], bool]  # by this duty, or by the day off


def _wishes(depot: Depot) -> Iterator[_Wish]:
    def grants(request: Request, duty: Duty | None) -> bool:
        fits = request.duty == duty.key or request.kind == duty.kind if duty else request.is_off
        return fits == (request.weight > 0)

    def is_among(keys: frozenset[str], duty: Duty | None) -> bool:
        return duty is not None and duty.key in keys

    for k, driver in enumerate(depot.drivers):
        for each in driver.requests:
            if each.cost and each.day >= depot.frozen_days:
                yield _Wish(k, each.day, each.cost, partial(grants, each))
    for k, duty, cost, unless in depot.retainers:
        yield _Wish(k, duty.day, cost, partial(is_among, unless))


def _unmet_wishes(layers: Layers) -> Iterator[Charge]:
    """Each is paid on every node of its day that would not meet it."""
    depot, slots = layers.horizon.depot, layers.horizon
    wishes = list(_wishes(depot))
    for unit, numbers in _in_units([each.cost for each in wishes]):
        index = np.zeros((layers.depot.days + 1, layers.n), np.int64)
        rows, by_day = [np.zeros(layers.n, int)], defaultdict(list)
        for at, amount in numbers.items():
            by_day[wishes[at].day].append((wishes[at], amount))
        for day, own in by_day.items():
            running, place = np.unique(slots.duty[slots.on(day)], return_inverse=True)
            duties = [*(depot.duties[number] for number in running), None]
            paid = np.zeros((len(duties), layers.n), np.int64)
            for wish, amount in own:
                paid[:, wish.driver] += amount * ~np.array(list(map(wish.is_met, duties)))
            index[day + 1] = len(rows) + len(running)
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
            (contract or 0) * driver.days_employed(days) - 7 * depot.credit(driver, days)
            for driver, contract in zip(depot.drivers, contracts, strict=True)
        ]
        row = Row({day: paid[slots.on(day)] for day in days}, np.array([*caps, UNCAPPED]))
        limit: Limit = layers.limits([row], exact=True)[0]
        charges.append(Charge(limit, [price * row.step(exact=True) for price in prices]))
    guarantees = (
        rate * (contract or 0) * driver.days_employed(range(depot.days)) / 7
        for rate, contract, driver in zip(rates, contracts, depot.drivers, strict=False)
    )
    return sum(guarantees, Fraction(0)), charges


def _premiums(layers: Layers, pay: Pay) -> Iterator[Charge]:
    depot, rates = layers.depot, _rates(layers, pay)

    def more_seconds(duty: Duty) -> Fraction:
        weekday = (depot.first.weekday() + duty.day) % 7
        tables = (pay.by_weekday, weekday), (pay.by_kind, duty.kind), (pay.by_day, duty.day)
        factors = [factor for table, key in tables for at, factor in table.items() if at == key]
        return (max(factors, default=Fraction(1)) - 1) * duty.paid

    for amounts, unit in _by_price(layers, more_seconds, layers.slots.day < horizon(depot).stop):
        yield Charge(layers.outer(amounts, np.ones(layers.n, np.bool_)), [unit * x for x in rates])
