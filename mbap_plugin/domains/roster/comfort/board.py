"""What a measure's statement looks at: the instance's nodes, as duties on days."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats
from mbap_plugin.core.comfort import Node
from mbap_plugin.domains.roster.depot import Depot, Duty


@dataclass(frozen=True)
class Board:
    """Day d is layer d + 1, with its duties first. Driver k is tuple k, and node k of layer 0."""

    depot: Depot
    n: int
    days: Sequence[Sequence[Duty]]  # a duty is here once for each driver that it needs
    open_to: Sequence[Bools]  # by day: [duty, driver]
    is_extra: Sequence[Bools]  # by day and duty: a place beyond those that it needs

    @property
    def drivers(self) -> range:
        return range(len(self.depot.drivers))

    @property
    def busy(self) -> Bools:
        return ~np.isnan(self.values(lambda _: 0))

    def on(self, day: int) -> Iterator[tuple[Node, Duty]]:
        """Nothing for a day outside the horizon."""
        duties = self.days[day] if 0 <= day < len(self.days) else ()
        return (((day + 1, i), duty) for i, duty in enumerate(duties))

    def working(self, day: int, amount: float = 1) -> dict[Node, float]:
        """Coefficients that add this amount for whoever works that day."""
        return {node: amount for node, _ in self.on(day)}

    def needed(self, nodes: Iterable[Node]) -> int:
        return sum(not self.is_extra[layer - 1][node] for layer, node in nodes)

    def values(self, of: Callable[[Duty], float | None]) -> Floats:
        """A number for each duty. Layer 0 stands for what history has on the day before."""
        values = np.full((len(self.days) + 1, self.n), np.nan)
        for k, driver in enumerate(self.depot.drivers):
            for duty in driver.history:
                if duty.day == -1:
                    values[0, k] = of(duty)
        for day, duties in enumerate(self.days):
            values[day + 1, : len(duties)] = list(map(of, duties))
        return values

    def worked_outside(self, day: int, unknown: int) -> Floats:
        """By driver: 1 if history has a duty on this day, and 0 if it shows the day to be off."""
        worked = np.zeros(len(self.drivers))
        for k, driver in enumerate(self.depot.drivers if not 0 <= day < len(self.days) else ()):
            same_side = [duty.day for duty in driver.history if (duty.day < 0) == (day < 0)]
            worked[k] = day in same_side if same_side else unknown
        return worked

    def shares(self, now: int, earlier: float, days: Sequence[int], days_free: Floats) -> Floats:
        """Each driver's fair part of what these days have, and of what history has of its like.

        It is less for one who works part time, or is away. Leave counts for the time that it is in.
        """
        parts = days_free * self._hours()
        weekdays = {day % 7 for day in days}
        outside = [
            x for x in self.depot.known if not 0 <= x < self.depot.days and x % 7 in weekdays
        ]
        before = parts
        if earlier and any(driver.absences for driver in self.depot.drivers):
            before = parts * self._days_there(outside) / self._days_there(days).clip(1)
        before = before if before.any() else parts
        found: Floats = now * parts / (parts.sum() or 1) + earlier * before / (before.sum() or 1)
        return found.round(9)

    def _days_there(self, days: Sequence[int]) -> Floats:
        depot = self.depot
        away = (sum(depot.is_absent(x, day) for day in days if x.absences) for x in depot.drivers)
        there: Floats = len(days) - np.fromiter(away, float)
        return there

    def _hours(self) -> Floats:
        """That each may be expected to work in a week."""
        duties = list(compress(chain(*self.days), ~np.concatenate(self.is_extra)))
        driver_weeks = len(self.days) / 7 * len(self.drivers)
        usual = max(1.0, sum(duty.work for duty in duties) / driver_weeks)
        usual_days = max(1, len(duties)) / driver_weeks
        hours = [
            min(
                usual * min(1, min(7, driver.rules.get("max_days_per_week", 7)) / usual_days),
                driver.contract or usual,
                driver.rules.get("max_weekly_work", usual),
            )
            for driver in self.depot.drivers
        ]
        return np.array(hours)
