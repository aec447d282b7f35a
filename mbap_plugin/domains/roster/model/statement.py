"""Asks each rule what it requires, and gathers the answers by their form."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.constraints import Cap, Constraint, Rest, Total
from mbap_plugin.domains.roster.rules.rule import Rule

UNCAPPED = 2**50


class Window(NamedTuple):
    """A cap on each driver's duties, or work, over some days. `caps` are what history leaves."""

    rule: str
    days: range
    of_work: bool
    caps: Ints
    full: int  # the cap of a further driver, with no history


class StatedTotal(NamedTuple):
    rule: str
    amounts: Mapping[int, int]
    most: int
    drivers: list[int]


class Statement:
    """All the rules in force. Rests are in seconds."""

    def __init__(self, depot: Depot) -> None:
        self.depot = depot
        self.rest = self.rest_over_days_off = 0
        self.rest_rule = ""  # the one that asks for the most
        self.windows: list[Window] = []
        self.totals: list[StatedTotal] = []
        for rule in RULES:
            self._add(rule)

    def _add(self, rule: Rule) -> None:
        # By stretch of days: each driver's cap, and last that of a further driver.
        caps: dict[tuple[range, bool], Ints] = defaultdict(
            lambda: np.full(len(self.depot.drivers) + 1, UNCAPPED)
        )
        for constraint, drivers, common in self._constraints(rule):
            match constraint:
                case Rest() if rule.per_driver:  # it becomes edges, which all drivers share
                    raise ValueError(f"{rule.name}: a Rest is the same for all; drop per_driver")
                case Rest(seconds, only_over_days_off=True):
                    self.rest_over_days_off = max(self.rest_over_days_off, seconds)
                case Rest(seconds) if seconds >= self.rest:
                    self.rest, self.rest_rule = seconds, rule.name
                case Cap(days) if days.step != 1:
                    raise ValueError(f"{rule.name}: a Cap is on days in a row; use a Total")
                case Cap(days, most, of_work):
                    bound = [*drivers, -1] if common else drivers
                    caps[days, of_work][bound] = np.minimum(caps[days, of_work][bound], most)
                case Total(amounts, most) if drivers:
                    self.totals.append(StatedTotal(rule.name, amounts, most, drivers))
        for (days, of_work), each in caps.items():
            inside = range(max(0, days.start), min(self.depot.days, days.stop))
            left = np.maximum(0, each[:-1] - self._used_by_history(days, of_work))
            if inside:
                self.windows.append(Window(rule.name, inside, of_work, left, int(each[-1])))

    def _constraints(self, rule: Rule) -> Iterator[tuple[Constraint, list[int], bool]]:
        """Each with the drivers that it binds, and whether it would bind a further one."""
        common = rule.common_value(self.depot)
        drivers_with: dict[int | None, list[int]] = {common: []}
        for k, driver in enumerate(self.depot.drivers):
            drivers_with.setdefault(rule.value(self.depot, driver), []).append(k)
        for value, drivers in drivers_with.items():
            for constraint in () if value is None else rule.state(self.depot, value):
                yield constraint, drivers, value == common

    def _used_by_history(self, days: range, of_work: bool) -> Ints:
        return np.array(
            [
                sum(duty.work if of_work else 1 for duty in driver.history if duty.day in days)
                for driver in self.depot.drivers
            ]
        )
