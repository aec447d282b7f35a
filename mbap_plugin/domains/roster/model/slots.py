"""The depot as arrays: a slot for each driver that a duty needs, and who may fill it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.domains.roster.depot import NO_ROW, Depot, Duty
from mbap_plugin.domains.roster.model.statement import PeriodCap, Statement, kinds_of_pair
from mbap_plugin.domains.roster.reading.size import check_places
from mbap_plugin.domains.roster.rules.constraints import Amount
from mbap_plugin.domains.roster.rules.stating import horizon
from mbap_plugin.tables.times import DAY

_LONGEST_REACH = 10  # days from a duty's date to its end
_FEW_PAIRS = 8


class Slots:
    """Slots are sorted by day; `on(day)` is the slice of one day's."""

    def __init__(self, depot: Depot) -> None:
        self.depot, self.drivers = depot, len(depot.drivers)
        self.rules = Statement(depot)
        needed = [duty.needed + duty.extras for duty in depot.duties]
        check_places(sum(needed), self.drivers)
        rows = [(duty.day, duty.start, duty.end, duty.work) for duty in depot.duties]
        facts = np.array(rows, np.int64).reshape(-1, 4)
        copies = np.repeat(np.arange(len(needed)), needed)
        self.duty: Ints = copies[np.argsort(facts[copies, 0], kind="stable")]
        self.day, self.start, self.end, self.work = facts[self.duty].T
        self._day_start = np.searchsorted(self.day, np.arange(depot.days + 1)).tolist()
        self.per_day: Ints = np.diff(self._day_start)
        self._amounts: dict[str, Ints] = {}

    @cached_property
    def is_extra(self) -> Bools:
        """By slot. Those of one duty stand together, with the needed ones first."""
        firsts = np.flatnonzero(np.diff(self.duty, prepend=-1))
        place = np.arange(len(self.duty)) - np.repeat(firsts, np.diff([*firsts, len(self.duty)]))
        return self.by_slot(lambda duty: duty.needed) <= place

    @cached_property
    def is_released(self) -> Bools:
        """By slot: standby in a repair, which may be left open at no cost."""
        is_repair = self.depot.previous is not None
        return (
            self._is_open_day & ~self.is_extra & (self.by_slot(lambda x: x.standby) & is_repair > 0)
        )

    @cached_property
    def is_optional(self) -> Bools:
        """By slot: whether it may go without a driver, and not count as an open duty."""
        is_priced = self.by_slot(lambda duty: duty.open_cost is not None) > 0
        optional: Bools = self.is_extra | self.is_released | (is_priced & self._is_open_day)
        return optional

    @cached_property
    def _is_open_day(self) -> Bools:
        return np.isin(self.day, horizon(self.depot)[self.depot.frozen_days :])

    @cached_property
    def barred_pairs(self) -> set[tuple[str, str]]:
        """Of kinds, if they are so many that edges state them better. A few rows help counting."""
        pairs = set(filter(None, map(kinds_of_pair, self.rules.others)))
        return pairs if len(pairs) > _FEW_PAIRS else set()

    def by_slot(self, of: Callable[[Duty], int]) -> Ints:
        """By slot."""
        values: Ints = np.array(list(map(of, self.depot.duties)), np.int64)[self.duty]
        return values

    def on(self, day: int, last: int | None = None) -> slice:
        return slice(self._day_start[day], self._day_start[(day if last is None else last) + 1])

    def within(self, days: range) -> slice:
        return self.on(days.start, days.stop - 1)

    def amounts(self, amount: Amount) -> Ints:
        """By slot."""
        if amount.name not in self._amounts:
            self._amounts[amount.name] = self.by_slot(amount.of)
        return self._amounts[amount.name]

    def _rested_beside(self, duty: Duty, rest: int) -> Bools:
        """By slot: whether it leaves so much rest beside a duty outside the horizon."""
        gap: Ints = self.start - duty.end if duty.day < 0 else duty.start - self.end
        return gap >= rest

    def _reaching(self, days: range) -> Bools:
        """By slot: whether it starts on one of these dates, or runs through the noon of one."""
        found: Bools = (self._starts_on >= days.start) & (self._starts_on < days.stop)
        for noon in map(self.depot.noon, days[:_LONGEST_REACH]):
            found |= (self.day < days.start) & (self.start <= noon) & (noon < self.end)
        return found

    @cached_property
    def _starts_on(self) -> Ints:
        """By slot: the day by the clock, which is after its own if it starts past midnight."""
        clocks = np.array([duty.clock_start for duty in self.depot.duties], np.int64)
        days: Ints = self.day + np.maximum(0, clocks[self.duty] // DAY)
        return days

    @cached_property
    def qualified(self) -> Bools:
        """`[slot, driver]`, by skills and depot."""
        kinds: dict[tuple[frozenset[str], str | None], int] = {}
        kind = [kinds.setdefault((d.requires, d.depot), len(kinds)) for d in self.depot.duties]
        held = [(d.skills, _depots(d.depot)) for d in self.depot.drivers]
        table = [
            [skills <= own and (not at or not homes or bool(at & homes)) for own, homes in held]
            for skills, at in ((skills, _depots(depot)) for skills, depot in kinds)
        ]
        rows: Bools = np.array(table, np.bool_).reshape(-1, self.drivers)[
            np.array(kind, np.int64)[self.duty]
        ]
        return rows

    @cached_property
    def pinned(self) -> dict[int, int]:
        """The driver of each pinned slot."""
        pinned: dict[int, int] = {}
        free = defaultdict(list)
        for slot, duty in enumerate(self.duty.tolist()):
            free[duty].append(slot)
        for pin in self.depot.pins:
            if free[pin.duty]:
                pinned[free[pin.duty].pop(0)] = pin.driver
        return pinned

    @cached_property
    def free_for(self) -> Bools:
        """`[slot, driver]`: qualified, present, rested after history, and not pinned elsewhere."""
        table = self.qualified.copy()
        for k, driver in enumerate(self.depot.drivers):
            for days, start, end in driver.absences:
                table[(self.day >= days.start) & (self.day < days.stop), k] = False
                if not days:
                    table[(self.start < end) & (self.end > start), k] = False
                elif 0 < days.start <= self.depot.days + _LONGEST_REACH:
                    table[self._reaching(days), k] = False
            for (days, start, end), keys, kinds in driver.bars:
                dated = (self.day >= days.start) & (self.day < days.stop)
                within = dated if days else (self.start < end) & (self.end > start)
                for slot in np.flatnonzero(within).tolist():
                    duty = self.depot.duties[self.duty[slot]]
                    is_named = duty.key in keys or duty.kind in kinds
                    table[slot, k] &= not is_named or duty.row == NO_ROW
            for duty in driver.history:
                table[:, k] &= self._rested_beside(duty, int(self.rules.rests[k]))
        is_frozen = self.day < self.depot.frozen_days
        kept = {slot: table[slot, k] or is_frozen[slot] for slot, k in self.pinned.items()}
        for pin in self.depot.pins:
            table[self.on(pin.day), pin.driver] = False
        for slot, k in self.pinned.items():
            table[slot] = False
            table[slot, k] = kept[slot]
        return table

    @cached_property
    def open_to(self) -> Bools:
        """`[slot, driver]`: free for it, and not taken over a cap by it alone."""
        table = self.free_for.copy()
        for window in self.windows:
            within = self.within(window.days)
            amounts = self.amounts(window.amount)[within]
            if amounts.max(initial=0) > window.caps.min():
                table[within] &= amounts[:, None] <= window.caps
        return table

    @cached_property
    def windows(self) -> list[PeriodCap]:
        """The caps that can bind."""
        return list(filter(self._binds, map(self._past_mending, self.rules.windows)))

    def when_frozen(self, days: Iterable[int], amounts: Callable[[int], Ints]) -> Ints:
        """By driver, and last for a further one: what the frozen ones of these days give them."""
        sums = np.zeros(self.drivers + 1, np.int64)
        for day in days:
            if day < self.depot.frozen_days:
                sums[self._frozen_drivers[self.on(day)]] += amounts(day)
        return sums

    @cached_property
    def _frozen_drivers(self) -> Ints:
        count = self._day_start[self.depot.frozen_days]
        return np.array([self.pinned[slot] for slot in range(count)], np.int64)

    def _past_mending(self, window: PeriodCap) -> PeriodCap:
        """Where frozen days pass a cap, the others may add nothing more."""
        used = self.when_frozen(window.days, lambda day: self.amounts(window.amount)[self.on(day)])
        return window._replace(caps=np.maximum(window.caps, used[:-1]))

    def _binds(self, window: PeriodCap) -> bool:
        amounts = self.amounts(window.amount)
        most = sum(int(amounts[self.on(day)].max(initial=0)) for day in window.days)
        return bool(most > window.caps.min())


def _depots(names: str | None) -> set[str]:
    return set(names.split(";")) if names else set()
