"""Asks each rule what it requires, and gathers the answers by their form."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.domains.roster.depot import Depot, Driver
from mbap_plugin.domains.roster.rules import RULES, settings_for
from mbap_plugin.domains.roster.rules.constraints import (
    Amount,
    Barred,
    Cap,
    Constraint,
    Day,
    Rest,
    Total,
)
from mbap_plugin.domains.roster.rules.rule import Rule

UNCAPPED = 2**50


class PeriodCap(NamedTuple):
    """A cap on each driver's amount over some days. `caps` are what history leaves."""

    rule: str
    days: range
    amount: Amount
    caps: Ints
    full: int  # the cap of a further driver, with no history


class Stated(NamedTuple):
    rule: str
    constraint: Constraint
    binds: Bools  # by driver
    price: Fraction | None = None


def kinds_of_pair(stated: Stated) -> tuple[str, str] | None:
    """Of two duties that it bars on days in a row, if that is all it does, and for everyone."""
    match stated.constraint:
        case Barred((Day(True, str(one)), Day(True, str(other))), True) if stated.binds.all():
            return one, other
    return None


class Statement:
    """All the rules in force. Rests are in seconds.

    `drivers` ends with a further one, who has no history and no rules of their own. Whatever is
    by driver has a place for that one too, so that a shortage can say how many more it takes.
    """

    def __init__(self, depot: Depot) -> None:
        self.depot = depot
        self.drivers = [*depot.drivers, Driver("", None)]
        self._on_paid_leave = [(k, x) for k, x in enumerate(depot.drivers) if x.paid_leave]
        self.rests: Ints = np.zeros(len(self.drivers), np.int64)
        self.rest_rules = [""] * len(self.drivers)  # the one that asks for the most
        self.windows: list[PeriodCap] = []
        self.others: list[Stated] = []
        self.soft: list[Stated] = []
        self._alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for k, driver in enumerate(self.drivers):
            self._alike[depot.known_days(driver), driver.waives, *driver.rules.items()].append(k)
        for rule in RULES:
            self._add(rule)
        self.rest = int(self.rests.min())  # what every driver needs
        self.rest_rule = self.rest_rules[int(self.rests.argmin())]

    def _add(self, rule: Rule) -> None:
        caps: dict[tuple[range, str, bool], tuple[Cap, Ints]] = {}
        for stated in self._constraints(rule):
            _, constraint, binds, price = stated
            if price is not None:
                self.soft += [stated] if price and not self.depot.days_ahead else []
                if not isinstance(constraint, Rest):
                    continue
                constraint = Rest(0)  # two duties never overlap
            match constraint:
                case Rest(seconds):
                    for k in np.flatnonzero(binds & (self.rests <= seconds)).tolist():
                        self.rests[k], self.rest_rules[k] = seconds, rule.name
                case Cap(days) if days.step != 1:
                    raise ValueError(f"{rule.name}: a Cap is on days in a row; use a Sum")
                case Cap(days, most, amount, with_leave):
                    fresh = constraint, np.full(len(self.drivers), UNCAPPED)
                    each = caps.setdefault((days, amount.name, with_leave), fresh)[1]
                    each[binds] = np.minimum(each[binds], min(most, UNCAPPED))
                case Total() if self.depot.days_ahead:
                    pass  # it is about the horizon alone
                case _:
                    self.others.append(stated)
        for cap, each in caps.values():
            days, amount = cap.days, cap.amount
            if inside := range(max(0, days.start), min(self.depot.days, days.stop)):
                left = (each - self.used_by_leave(cap))[:-1] - self._used_by_history(days, amount)
                left = np.maximum(0, left)
                self.windows.append(PeriodCap(rule.name, inside, amount, left, int(each[-1])))

    def _constraints(self, rule: Rule) -> Iterator[Stated]:
        """The rule is asked once for each set of drivers that it cannot tell apart."""
        groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for (known, *_), members in self._alike.items():
            for values in settings_for(rule, self.depot, self.drivers[members[0]]):
                groups[known, *values.items()] += members
        for (known, *pairs), members in groups.items():
            binds = np.isin(np.arange(len(self.drivers)), members)
            as_they_see_it = replace(self.depot, rules=dict(pairs), known=known)
            for name, value, price in rule.terms(as_they_see_it.rules[rule.name], self.depot.soft):
                for constraint in rule.state(as_they_see_it, value) if rule.state else ():
                    yield Stated(name, constraint, binds, price)

    def used_by_leave(self, cap: Cap) -> Ints:
        """By driver. A date that was worked after all is counted by its duty."""
        used = np.zeros(len(self.drivers), np.int64)
        for k, driver in self._on_paid_leave if cap.with_leave else ():
            within = [each for each in driver.paid_leave if each.day in cap.days]
            if cap.amount.is_time:
                used[k] = sum(each.credit for each in within)
            elif days := {each.day for each in within if each.is_whole}:
                days -= {x.day for x in self.depot.frozen if x.driver == k}
                used[k] = len(days - {duty.day for duty in driver.history})
        return used

    def _used_by_history(self, days: range, amount: Amount) -> Ints | int:
        if days.start >= 0 and days.stop <= self.depot.days:
            return 0
        return np.array(
            [
                sum(amount.of(duty) for duty in driver.history if duty.day in days)
                for driver in self.depot.drivers
            ]
        )
