"""The depot as arrays: a slot for each driver that a duty needs, and who may fill it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.depot import OFF, Depot

UNCAPPED = 2**50


class Window(NamedTuple):
    """A cap on each driver's duties, or work, over some days. `caps` are what history leaves."""

    rule: str
    days: range
    of_work: bool
    caps: Ints
    full: int  # the cap of a further driver, with no history


class Slots:
    """Slots are sorted by day; `on(day)` is the slice of one day's."""

    def __init__(self, depot: Depot) -> None:
        self.depot, self.drivers = depot, len(depot.drivers)
        needed = [duty.needed for duty in depot.duties]
        check_size(
            "rule entries",
            sum(needed) * self.drivers,
            "duties times drivers",
            "; roster fewer weeks at a time",
        )
        facts = np.array([duty[3:7] for duty in depot.duties], np.int64).reshape(-1, 4)
        copies = np.repeat(np.arange(len(needed)), needed)
        self.duty: Ints = copies[np.argsort(facts[copies, 0], kind="stable")]
        self.day, self.start, self.end, self.work = facts[self.duty].T
        self._day_start = np.searchsorted(self.day, np.arange(depot.days + 1)).tolist()
        self.per_day: Ints = np.diff(self._day_start)

    def on(self, day: int, last: int | None = None) -> slice:
        return slice(self._day_start[day], self._day_start[(day if last is None else last) + 1])

    def within(self, days: range) -> slice:
        return self.on(days.start, days.stop - 1)

    @cached_property
    def qualified(self) -> Bools:
        """`[slot, driver]`, by skills and depot."""
        kinds: dict[tuple[frozenset[str], str | None], int] = {}
        kind = [kinds.setdefault((d.requires, d.depot), len(kinds)) for d in self.depot.duties]
        table = [
            [
                skills <= d.skills and (not depot or d.depot in (None, depot))
                for d in self.depot.drivers
            ]
            for skills, depot in kinds
        ]
        rows: Bools = np.array(table, np.bool_).reshape(-1, self.drivers)[
            np.array(kind, np.int64)[self.duty]
        ]
        return rows

    @cached_property
    def pinned(self) -> dict[int, int]:
        """The driver of each pinned slot."""
        pinned: dict[int, int] = {}
        for pin in self.depot.pins:
            free = (p for p in np.flatnonzero(self.duty == pin.duty).tolist() if p not in pinned)
            if pin.duty != OFF and (slot := next(free, None)) is not None:
                pinned[slot] = pin.driver
        return pinned

    @cached_property
    def open_to(self) -> Bools:
        """`[slot, driver]`: qualified, present, rested after history, and not pinned elsewhere."""
        table, rest = self.qualified.copy(), self.depot.rules.min_rest
        for k, driver in enumerate(self.depot.drivers):
            for days, start, end in driver.absences:
                table[(self.day >= days.start) & (self.day < days.stop), k] = False
                if not days:
                    table[(self.start < end) & (self.end > start), k] = False
            for duty in driver.history:
                rested = (
                    self.start >= duty.end + rest if duty.day < 0 else self.end + rest <= duty.start
                )
                table[:, k] &= rested
        kept = {slot: table[slot, k] for slot, k in self.pinned.items()}
        for pin in self.depot.pins:
            table[self.on(pin.day), pin.driver] = False
        for slot, k in self.pinned.items():
            table[slot] = False
            table[slot, k] = kept[slot]
        return table

    @cached_property
    def windows(self) -> list[Window]:
        """Those that overlap the horizon and can bind."""
        return [window for window in self._all_windows() if self._binds(window)]

    def _binds(self, window: Window) -> bool:
        each_day = (self.work[self.on(day)] for day in window.days)
        most = sum(int(work.max()) if window.of_work else 1 for work in each_day if work.size)
        return bool(most > window.caps.min())

    def _all_windows(self) -> Iterator[Window]:
        depot, rules = self.depot, self.depot.rules
        weekly = [
            UNCAPPED if d.max_weekly_work is None else d.max_weekly_work for d in depot.drivers
        ]
        for first in range(-7 - depot.week_offset, depot.days, 7):
            if first > -7:
                yield self._window("max_days_per_week", first, 7, rules.max_days_per_week)
                yield self._window("max_weekly_work", first, 7, rules.max_weekly_work, weekly)
            yield self._window("max_fortnight_work", first, 14, rules.max_fortnight_work)
        if (most := rules.max_consecutive_days) is not None:
            outside = [duty.day for driver in depot.drivers for duty in driver.history]
            for first in range(
                max(-most, min([0, *outside])),
                min(depot.days, max([depot.days - 1, *outside]) - most + 1),
            ):
                yield self._window("max_consecutive_days", first, most + 1, most)

    def _window(
        self, rule: str, first: int, length: int, cap: int | None, own: list[int] | None = None
    ) -> Window:
        of_work, full = rule.endswith("work"), UNCAPPED if cap is None else cap
        used = [
            sum(
                duty.work if of_work else 1
                for duty in driver.history
                if 0 <= duty.day - first < length
            )
            for driver in self.depot.drivers
        ]
        caps = np.maximum(0, np.array(own or full) - np.array(used))
        return Window(
            rule, range(max(0, first), min(self.depot.days, first + length)), of_work, caps, full
        )
