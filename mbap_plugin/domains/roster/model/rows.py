"""What edges cannot see, as caps on sums over a driver's slots. Each row becomes a limit."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.depot import Driver, Duty
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.model.statement import UNCAPPED, Stated, kinds_of_pair
from mbap_plugin.domains.roster.rules.constraints import (
    WORK,
    Amount,
    Barred,
    Cap,
    Constraint,
    Day,
    Least,
    Rest,
    Sum,
    Total,
)
from mbap_plugin.domains.roster.rules.stating import short_rests
from mbap_plugin.tables.times import HOUR


@dataclass(eq=False)
class Row:
    """History is taken off the caps. Each of the `counting` that a driver passes adds 1."""

    amounts: dict[int, Ints]  # by day, for each of its slots
    caps: Ints  # by driver, and last for a further one
    counting: Sequence["Row"] = ()
    rule: str = ""  # blank if it is only counted
    each_week: str = ""  # as in `Sum`

    def __post_init__(self) -> None:
        stated = max(self.amounts, default=-1)
        self.amounts = {day: each for day, each in self.amounts.items() if each.any()}
        ends = [*self.amounts, *(row.days[end] for row in self.counting for end in (0, -1))]
        self.days: range = range(min(ends, default=0), max(ends, default=-1) + 1)
        self.last_day = self.days[-1] if self.days else stated
        self.most = len(self.counting) + sum(int(x.max(initial=0)) for x in self.amounts.values())
        # What a driver with no duty in the horizon collects.
        self.when_idle: Ints = np.zeros_like(self.caps)
        for row in self.counting:
            self.when_idle += row.when_idle > row.caps

    @property
    def bound(self) -> Ints:
        """The drivers who can pass it."""
        return np.flatnonzero(self.caps[:-1] < self.most)

    def step(self, *, exact: bool) -> int:
        """What it can be divided by. To keep its excess `exact`, the caps must divide too."""
        parts = [*self.amounts.values(), *([self.caps[self.bound]] if exact else [])]
        return 1 if self.counting else math.gcd(*(int(np.gcd.reduce(x)) for x in parts)) or 1


def hard_rows(slots: Slots, *, as_edges: bool = False) -> list[Row]:
    """Those that can bind, of all but the caps of `slots.windows`.

    With `as_edges`, those that `slots.barred_pairs` stand for are left out.
    """
    maker = _RowMaker(slots)
    merged: dict[object, Row] = {}
    for row in maker.rows(as_edges):
        if row.most > row.caps.min():
            same = merged.setdefault((row.rule, *maker.content(row)), row)
            same.caps = np.minimum(same.caps, row.caps)
    return list(merged.values())


def soft_rows(slots: Slots) -> list[tuple[Row, Fraction]]:
    """Each with the price of a unit of its excess. Two that bind one driver are both paid."""
    maker, alike = _RowMaker(slots), defaultdict[object, list[Row]](list)
    found: list[tuple[Row, Fraction]] = []
    for stated in slots.rules.soft:
        price = (stated.price or 0) * _unit_of(stated.constraint)
        for row in (row for row in maker.of(stated) if row.most > row.caps.min()):
            same, binds = (
                alike[row.rule, price, row.last_day, *maker.content(row)],
                row.caps < row.most,
            )
            if apart := [each for each in same if not (binds & (each.caps < each.most)).any()]:
                apart[0].caps = np.minimum(apart[0].caps, row.caps)
            else:
                same.append(row)
                found.append((row, price))
    return found


def _unit_of(constraint: Constraint) -> Fraction:
    """What a unit of its excess is, of the days, duties, weekends or hours that have a price."""
    match constraint:
        case Barred():
            return Fraction(constraint.missed_by)
        case Rest() | Least() | Sum(is_time=True) | Cap(amount=Amount(is_time=True)):
            return Fraction(1, HOUR)
    return Fraction(1)


def window_rows(slots: Slots, least_days: int = 2) -> list[Row]:
    """A cap on a single day needs none, as it is in `slots.open_to`."""
    return [
        Row(
            {day: slots.amounts(window.amount)[slots.on(day)] for day in window.days},
            np.append(window.caps, window.full),
            rule=window.rule,
        )
        for window in slots.windows
        if len(window.days) >= least_days
    ]


def joint_rows(rows: list[Row], others: list[Row]) -> list[Row]:
    """With those of the others that say anything more. Both are about the same slots."""
    if rows is others:
        return rows
    numbers: dict[object, int] = {}

    @cache
    def number(row: Row) -> int:
        amounts = ((day, each.tobytes()) for day, each in row.amounts.items())
        key = row.caps.tobytes(), tuple(amounts), tuple(map(number, row.counting))
        return numbers.setdefault(key, len(numbers))

    known = set(map(number, rows))
    return [*rows, *(row for row in others if number(row) not in known)]


def counted_rows(rows: Sequence[Row]) -> list[Row]:
    """Those that these count, however indirectly. Each comes after those that it counts."""
    found: dict[Row, None] = {}

    def visit(row: Row) -> None:
        for each in row.counting:
            if each not in found:
                visit(each)
                found[each] = None

    for row in rows:  # in order of time, which keeps the recursion shallow
        visit(row)
    return list(found)


def _let_off(driver: Driver, least: Least) -> int:
    """What a joiner or a leaver does not owe."""
    there, days = driver.days_employed(least.days), len(least.days)
    return least.seconds - (least.seconds * there // days if least.pro_rata or there == days else 0)


class _RowMaker:
    def __init__(self, slots: Slots) -> None:
        self.slots, self.depot, self.drivers = slots, slots.depot, slots.rules.drivers
        self._counted: dict[Sum, Row] = {}
        self._alike: dict[object, Row] = {}
        self._matches: dict[tuple[int, Day], Ints] = {}
        self._pasts: dict[Row, Ints] = {}
        self._entries, self._duties = 0, [slots.depot.duties[x] for x in slots.duty.tolist()]
        self._history: dict[int, list[tuple[int, Duty]]] = defaultdict(list)
        for k, driver in enumerate(self.drivers):
            for duty in driver.history:
                self._history[duty.day].append((k, duty))

    def rows(self, as_edges: bool) -> Iterator[Row]:
        yield from self._long_rests()
        for stated in self.slots.rules.others:
            if as_edges and kinds_of_pair(stated) in self.slots.barred_pairs:
                yield from self._barred(stated, only_at_the_ends=True)
            else:
                yield from self.of(stated)

    def of(self, stated: Stated) -> Iterator[Row]:
        rule, constraint, binds, _ = stated
        match constraint:
            case Barred():
                yield from self._barred(stated)
            case Total(amounts, most):
                by_slot = np.array([amounts.get(x, 0) for x in self.slots.duty.tolist()])
                by_day = {day: by_slot[self.slots.on(day)] for day in range(self.depot.days)}
                row = Row(by_day, np.where(binds, most, UNCAPPED), rule=rule)
                # One that asks for work is not past mending, as later days can meet it.
                only_adds = most >= 0 and by_slot.min(initial=0) >= 0
                yield self._binding(rule, row, binds) if only_adds else row
            case Sum():
                yield self._hard(rule, constraint, binds)
            case Cap(days, most, amount):
                row = self._over(days, most, amount, 1)
                row.caps -= self.slots.rules.used_by_leave(constraint)
                yield self._binding(rule, row, binds)
            case Least(days, seconds):
                row = self._over(days, -seconds, WORK, -1)
                credits = [
                    self.depot.credit(x, days) + _let_off(x, constraint) for x in self.drivers
                ]
                row.rule, row.caps = rule, np.where(binds, row.caps + credits, UNCAPPED)
                if max(days.start, self.depot.frozen_days) < min(days.stop, self.depot.days):
                    yield row
            case Rest(seconds):
                for day in self.depot.duties_by_day:
                    for short in short_rests(self.depot, day, seconds, only_next=True).values():
                        yield self._hard(rule, short, binds)

    def _over(self, days: range, most: int, amount: Amount, sign: int) -> Row:
        caps, by_slot = np.full(len(self.drivers), min(most, UNCAPPED)), self.slots.amounts(amount)
        for k, duty in (each for day in days for each in self._history.get(day, ())):
            caps[k] -= sign * amount.of(duty)
        inside = range(max(0, days.start), min(self.depot.days, days.stop))
        return Row({day: sign * by_slot[self.slots.on(day)] for day in inside}, caps)

    def content(self, row: Row) -> tuple[object, ...]:
        self._entries += sum(map(len, row.amounts.values()))
        check_size("rule entries", self._entries, "the rules", "; roster fewer weeks at a time")
        return *((day, each.tobytes()) for day, each in row.amounts.items()), *row.counting

    def _long_rests(self) -> Iterator[Row]:
        """Edges keep the rest that all drivers need, and only from one day to the next."""
        rules, days = self.slots.rules, range(self.depot.days)
        for rest, rule in dict.fromkeys(zip(rules.rests.tolist(), rules.rest_rules, strict=True)):
            for day in days:
                for later, short in short_rests(self.depot, day, rest).items():
                    if later in days and (later > day + 1 or rest > rules.rest):
                        yield self._hard(rule, short, rules.rests == rest)

    def _hard(self, rule: str, stated: Sum, binds: Bools) -> Row:
        return self._binding(rule, self._row(stated), binds)

    def _binding(self, rule: str, row: Row, binds: Bools) -> Row:
        """Where history and frozen days alone pass it, the other days may add nothing more."""
        row.rule, row.caps = rule, np.where(binds, np.maximum(row.caps, self._past(row)), UNCAPPED)
        return row

    def _past(self, row: Row) -> Ints:
        """What each driver collects with no duty but those of frozen days."""
        if not self.depot.frozen_days:
            return row.when_idle
        if row not in self._pasts:
            self._pasts[row] = self.slots.when_frozen(row.amounts, row.amounts.__getitem__)
            for each in row.counting:
                self._pasts[row] += self._past(each) > each.caps
        return self._pasts[row]

    def _row(self, stated: Sum) -> Row:
        """Events that the horizon cannot change are taken off the caps."""
        caps, amounts, counting = np.full(len(self.drivers), min(stated.most, UNCAPPED)), {}, []
        for day, amount in stated.amounts.items():
            if 0 <= day < self.depot.days:
                amounts[day] = self._by_slot(day, amount)
            for k, duty in self._history.get(day, ()):
                caps[k] -= amount(duty)
        for event in stated.counting:
            if event not in self._counted:
                fresh = self._row(event)
                key = (fresh.each_week, fresh.caps.tobytes(), *self.content(fresh))
                self._counted[event] = self._alike.setdefault(key, fresh)
            row = self._counted[event]
            if not row.days:
                caps -= row.caps < 0
            elif row.most > row.caps.min():
                counting.append(row)
        return Row(amounts, caps, counting, each_week=stated.each_week)

    def _by_slot(self, day: int, amount: Callable[[Duty], int]) -> Ints:
        return np.fromiter(map(amount, self._duties[self.slots.on(day)]), np.int64)

    def _barred(self, stated: Stated, only_at_the_ends: bool = False) -> Iterator[Row]:
        """A day that must have a duty adds 1, and one that must not takes 1 away."""
        rule, barred, binds, _ = stated
        assert isinstance(barred, Barred)
        known, beyond = self.depot.known, len(barred.days) - 1
        days = range(self.depot.frozen_days, self.depot.days)  # a pattern must touch one of them
        firsts = range(max(days.start - beyond, known.start), min(days.stop, known.stop - beyond))
        at_ends = (x for x in dict.fromkeys((-1, self.depot.days - 1)) if x in firsts)
        for first in () if not days else at_ends if only_at_the_ends else firsts:
            amounts, most, matching = {}, -1, binds.copy()
            for day, wanted in enumerate(barred.days, first):
                if not barred.absent_is_free:
                    matching &= ~self._absent[day - known.start]
                if 0 <= day < self.depot.days:
                    amounts[day] = self._signed_matches(day, wanted)
                    most += wanted.worked
                else:
                    matching &= self._matches_in_history(day, wanted)
            yield Row(amounts, np.where(matching, most, UNCAPPED), rule=rule)

    def _signed_matches(self, day: int, wanted: Day) -> Ints:
        if (day, wanted) not in self._matches:
            has = self._by_slot(day, lambda duty: wanted.kind in (None, duty.kind))
            self._matches[day, wanted] = has if wanted.worked else -has
        return self._matches[day, wanted]

    def _matches_in_history(self, day: int, wanted: Day) -> Bools:
        has = np.zeros(len(self.drivers), np.bool_)
        for k, duty in self._history.get(day, ()):
            has[k] = wanted.kind in (None, duty.kind)
        matching: Bools = (has == wanted.worked) & (self._known[0] <= day) & (day < self._known[1])
        return matching

    @cached_property
    def _known(self) -> Ints:
        """Each driver's first known day, and then the day after their last."""
        return np.array([(x.start, x.stop) for x in map(self.depot.known_days, self.drivers)]).T

    @cached_property
    def _absent(self) -> Bools:
        """By known day and driver. A duty that was worked says more than an absence does."""
        known = self.depot.known
        table = np.zeros((len(known), len(self.drivers)), np.bool_)
        for k, driver in enumerate(self.drivers):
            if driver.absences:
                table[:, k] = [self.depot.is_absent(driver, day) for day in known]
                worked = (duty.day for duty in driver.history if duty.day in known)
                table[[day - known.start for day in worked], k] = False
        for k, day, _ in self.depot.frozen:
            table[day - known.start, k] = False
        return table
