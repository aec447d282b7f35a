"""Why a request was refused: the rule that bars it, or what the nearest trade for it would cost."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

import pandas as pd

from mbap_plugin.core.wording import counted, listed, show_money
from mbap_plugin.domains.common import id_column
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.comfort.requests import is_granted
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Duty, Request
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.trading import Lines, Move, Published
from mbap_plugin.tables.table import heading
from mbap_plugin.tables.times import show_length

# Trades are checked over so many days in all. It is counted work, so that a run repeats.
_DAYS_CHECKED = 15_000
_LEAST_TRIES, _MOST_TRIES = 3, 60
_NEAR = 7  # days, within which a duty is given in return
_FIRM = {"skills", "depot", "absence", "one_duty_a_day", *(x.name for x in RULES if x.monotone)}


def with_reasons(
    frame: pd.DataFrame, depot: Depot, bookings: list[Booking], *, has_plugins: bool
) -> pd.DataFrame:
    """Each is about the first date that its row misses. The caller's own `reason` stays."""
    reasons: dict[int, str] = {}
    if frame["dates_missed"].any():
        reasons = _Refusals(depot, bookings, has_plugins).by_row()
    name = "reason_refused" if "reason" in map(heading, frame.columns) else "reason"
    return frame.assign(**{name: id_column(map(reasons.get, range(len(frame))))})


class _Refusals:
    def __init__(self, depot: Depot, bookings: list[Booking], has_plugins: bool) -> None:
        unasked = ["a plugin's rules"] * has_plugins + ["the days ahead"] * bool(depot.longer)
        self._doubt = f", or be barred by {' or '.join(unasked)}." if unasked else "."
        self._depot, self._roster = depot, Published(depot, bookings)
        self._holders: dict[int, list[int]] = {}
        for k in self._roster.lightest_first[::-1]:
            for at in self._roster.held[k]:
                self._holders.setdefault(at, []).append(k)
        self._running: list[list[int]] = [[] for _ in range(depot.days)]
        for at, duty in enumerate(depot.duties):
            self._running[duty.day] += [at] * bool(duty.needed or duty.extra_cost is not None)
        heaviest = self._roster.lightest_first[-1]
        self._heaviest = self._roster.load(heaviest, self._roster.held[heaviest])
        self._before = {*(depot.previous or ())}
        self._left = _DAYS_CHECKED // depot.days

    def by_row(self) -> dict[int, str]:
        missed: dict[int, tuple[int, Request]] = {}
        for k, driver in enumerate(self._depot.drivers):
            for request in driver.requests:
                if not is_granted(
                    request, self._course(k, request.day) or self._duty(k, request.day)
                ):
                    missed.setdefault(request.row, (k, request))
        tries = min(_MOST_TRIES, max(_LEAST_TRIES, self._left // len(missed)))
        return {row: self._reason(k, request, tries) for row, (k, request) in missed.items()}

    def _course(self, k: int, day: int) -> Duty | None:
        return next((x for x in self._depot.drivers[k].courses if x.day == day), None)

    def _duty(self, k: int, day: int) -> Duty | None:
        at = self._roster.on[k].get(day)
        return None if at is None else self._depot.duties[at]

    def _reason(self, k: int, request: Request, tries: int) -> str:
        depot, day, label = self._depot, request.day, self._depot.drivers[k].label
        if day < depot.frozen_days:
            return f"{depot.show_day(day)} is frozen."
        if course := self._course(k, day):
            return f"Driver {label} has {depot.show_duty(course)}."
        if (k, day) in self._roster.pinned:
            return f"Driver {label} is pinned on {depot.show_day(day)}."
        if is_granted(request, None):
            return self._by_trades(k, day, [OFF], tries)
        wanted = [at for at in self._running[day] if is_granted(request, depot.duties[at])]
        if not wanted:
            return f"No such duty runs on {depot.show_day(day)}."
        if all(self._bar(k, number) for number in wanted):
            return f"A rule bars it. With it: {self._bar(k, wanted[0])}"
        return self._by_trades(k, day, wanted, tries)

    def _bar(self, k: int, number: int) -> str | None:
        """What the duty breaks beside history, frozen days and pins alone."""
        depot, roster = self._depot, self._roster
        days = (day for day in roster.on[k] if day < depot.frozen_days or (k, day) in roster.pinned)
        line = [depot.duties[at] for at in (*map(roster.on[k].__getitem__, days), number)]
        if self._left <= 0 and self._may_take(k, number):
            return None
        self._left -= 1
        return next((x.message for x in check.of_driver(depot, k, line) if x.rule in _FIRM), None)

    def _by_trades(self, k: int, day: int, wanted: list[int], tries: int) -> str:
        depot, roster, own = self._depot, self._roster, self._duty(k, day)
        if not (trades := list(islice(self._trades(k, day, wanted), 4 * tries))):
            if wanted == [OFF] and own:
                return f"No other driver is free and qualified for {depot.show_duty(own)}."
            when = depot.show_day(day)
            return f"Whoever has it on {when} must keep it, or may not take this driver's duty."
        options = sorted(((roster.after(x), x) for x in trades), key=lambda x: self._harm(x[0]))
        obstacles = []
        for lines, moves in options[: min(tries, max(0, self._left))]:
            self._left -= 1
            if (obstacle := roster.first_obstacle(lines)) is None:
                return (
                    f"It could be granted if {self._in_words(moves)}. {self._price(lines, moves)}"
                )
            obstacles.append((obstacle, moves))
        if not obstacles:
            trade = self._in_words(options[0][1])
            return f"It would take a trade, as if {trade}. Too many were refused to check each."
        rule, count = Counter(x.rule for x, _ in obstacles).most_common(1)[0]
        example, moves = next(each for each in obstacles if each[0].rule == rule)
        tried = f"Of {counted(len(obstacles), 'trade')} tried, none is legal"
        tried += f", and {count} would break {rule}"
        return f"{tried}. If {self._in_words(moves)}: {example.message.removeprefix('With it: ')}"

    def _trades(self, k: int, day: int, wanted: list[int]) -> Iterator[list[Move]]:
        """Those of one date come first, and then those with a duty in return."""
        roster, own = self._roster, self._roster.on[k].get(day)
        gifts: list[Move] = []
        if wanted == [OFF] and own is not None:
            free = (x for x in roster.lightest_first if day not in roster.on[x])
            gifts = [Move(own, k, x) for x in free if self._may_take(x, own)]
            duty = self._depot.duties[own]
            if duty.open_cost is not None or len(self._holders[own]) > duty.needed:
                yield [Move(own, k, None)]
            wanted = [at for at in self._running[day] if at != own and self._grants(k, day, at)]
        for at in (at for at in wanted if self._may_take(k, at)):
            duty, holders = self._depot.duties[at], self._holders.get(at, [])
            if own is None and (len(holders) < duty.needed or duty.extra_cost is not None):
                yield [Move(at, None, k)]
            for holder in (x for x in holders if (x, day) not in roster.pinned):
                if own is None:
                    gifts.append(Move(at, holder, k))
                elif self._may_take(holder, own):
                    yield [Move(at, holder, k), Move(own, k, holder)]
        yield from ([gift] for gift in gifts[: _MOST_TRIES // 6])
        for duty_given, giver, taker in gifts:
            assert giver is not None and taker is not None
            for moves in roster.exchanges(giver, duty_given, taker):
                back = moves[1].duty
                if abs(self._depot.duties[back].day - day) <= _NEAR and self._may_take(giver, back):
                    yield moves

    def _grants(self, k: int, day: int, number: int) -> bool:
        """Whether this duty would do for all that the driver asks of that date."""
        asked = (x for x in self._depot.drivers[k].requests if x.day == day)
        return all(is_granted(x, self._depot.duties[number]) for x in asked)

    def _may_take(self, k: int, number: int) -> bool:
        day = self._depot.duties[number].day
        is_free = (k, day) not in self._roster.pinned and not self._course(k, day)
        return is_free and check.is_fit(self._depot, Booking(k, day, number))

    def _harm(self, lines: Lines) -> tuple[Fraction, float]:
        heaviest = max(self._roster.load(k, line) for k, line in lines.items())
        lost = (x for k, line in lines.items() for x in self._roster.requests_lost(k, line))
        return max(heaviest, self._heaviest), sum(abs(x.weight) for x in lost)

    def _in_words(self, moves: list[Move]) -> str:
        depot = self._depot
        duties = ((depot.show_duty(depot.duties[duty]), taker) for duty, _, taker in moves)
        return " and ".join(
            f"{duty} were dropped" if k is None else f"{depot.drivers[k].label} took {duty}"
            for duty, k in duties
        )

    def _price(self, lines: Lines, moves: list[Move]) -> str:
        depot, roster, harms = self._depot, self._roster, []
        changes, cost = 0, sum((roster.added(k, x)[0] for k, x in lines.items()), Fraction(0))
        for number, giver, taker in moves:
            duty, count = depot.duties[number], len(self._holders.get(number, ()))
            new = (
                k is not None and Booking(k, duty.day, number) not in self._before
                for k in (taker, giver)
            )
            changes += (next(new) - next(new)) * (depot.previous is not None)
            after = count + (taker is not None) - (giver is not None)
            cost += _cost_of_cover(duty, after) - _cost_of_cover(duty, count)
        cost += changes * (depot.change_cost or 0)
        harms += [f"make {counted(changes, 'more change')}"] * (changes > 0)
        harms += [f"cost {show_money(cost)} more"] * (cost > 0)
        for k, line in lines.items():
            label, over = depot.drivers[k].label, roster.load(k, line) - self._heaviest
            harms += [f"put {label} {show_length(round(over))} above the heaviest load"] * (
                over > 0
            )
            harms += [f"refuse a request of {label}"] * bool(roster.requests_lost(k, line))
        if harms:
            return f"That would {listed(harms)}."
        return "That may make for less comfort or less even loads" + self._doubt


def _cost_of_cover(duty: Duty, drivers: int) -> Fraction:
    price = duty.open_cost if drivers < duty.needed else duty.extra_cost
    return abs(drivers - duty.needed) * (price or Fraction(0))
