"""Every pattern of days that some rows allow, as paths through a layered graph.

On each day a pattern has a symbol: 0 for a day off, or a class of that day's slots. A class counts
for the least of its slots in every row, so the graph holds each legal line, and maybe others.
"""

from dataclasses import dataclass

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints, distinct_rows
from mbap_plugin.core.automaton import DaySum, automaton
from mbap_plugin.domains.roster.model.rows import Row, counted_rows
from mbap_plugin.domains.roster.model.slots import Slots

_MOST_STATES = 4_000  # on one day


class TooManyPatternsError(Exception):
    pass


@dataclass(frozen=True)
class PatternGraph:
    start: Ints  # the state of each driver before the first day, and last of a further one
    steps: list[Ints]  # by day: the next state for each state and symbol, or -1

    def best(self, prices: Floats) -> tuple[Floats, list[Ints]]:
        """Each driver's most at these prices by day and symbol, and each state's best symbol."""
        worth, choices = np.zeros(1), []
        for step, today in zip(self.steps[::-1], prices[::-1], strict=True):
            options = np.append(worth, -np.inf)[step] + today
            choices.append(options.argmax(axis=1))
            worth = options.max(axis=1)
        return worth[self.start], choices[::-1]

    def supply(self, choices: list[Ints], copies: Ints) -> Floats:
        """By day and symbol, if there are so many copies of each driver and all choose so."""
        states, supply = self.start[copies > 0], []
        weights = copies[copies > 0]
        for step, choice in zip(self.steps, choices, strict=True):
            symbols = choice[states]
            supply.append(np.bincount(symbols, weights, step.shape[1]))
            states = step[states, symbols]
        return np.array(supply, np.float64)


def pattern_graph(slots: Slots, rows: list[Row], days: range, symbols: Ints) -> PatternGraph:
    """`symbols` are by slot. A state's context is a driver, who stands for all that are alike."""
    sums, allowed = _day_sums(slots, rows, days, symbols), _allowed(slots, days, symbols)
    alike = _alike_from_each_day(sums, allowed)
    drivers, start = np.unique(alike[0], return_inverse=True)
    follow = [np.where(today, alike[t + 1], -1).T for t, today in enumerate(allowed)]
    if (steps := automaton(sums, follow, drivers, most_states=_MOST_STATES)) is None:
        raise TooManyPatternsError
    return PatternGraph(start, steps)


def _day_sums(slots: Slots, rows: list[Row], days: range, symbols: Ints) -> list[DaySum]:
    """The rows that touch the days, with counted ones first. Days count from the first."""

    def touches(row: Row) -> bool:
        return row.days.start < days.stop and days.start < row.days.stop

    hard = list(filter(touches, rows))
    counted = {row: q for q, row in enumerate(filter(touches, counted_rows(hard)))}
    sums = []
    for q, row in enumerate([*counted, *hard]):
        caps, by_day = row.caps, {}
        for day, amounts in row.amounts.items():
            if day in days:
                by_day[day - days.start] = least = np.zeros(symbols.max(initial=0) + 1, np.int64)
                least[symbols[slots.on(day)]] = amounts.max()
                np.minimum.at(least, symbols[slots.on(day)], amounts)
            else:
                caps = caps - amounts.min(initial=0)
        counting = [counted[each] for each in row.counting if each in counted]
        most = len(counting) + sum(int(each.max()) for each in by_day.values())
        span = range(
            max(0, row.days.start - days.start), min(row.days.stop, days.stop) - days.start
        )
        sums.append(DaySum(span, by_day, np.minimum(caps, most), counting, q >= len(counted)))
    return sums


def _allowed(slots: Slots, days: range, symbols: Ints) -> Bools:
    """By day, symbol and driver."""
    allowed = np.zeros((len(days), symbols.max(initial=0) + 1, slots.drivers + 1), np.bool_)
    allowed[:, 0] = True
    for t, day in enumerate(days):
        today = symbols[slots.on(day)]
        for symbol in np.unique(today).tolist():
            takers = slots.open_to[slots.on(day)][today == symbol].any(axis=0)
            allowed[t, symbol] = np.append(takers, True)
    for slot, k in slots.pinned.items():
        if (day := int(slots.day[slot])) in days:
            allowed[day - days.start, 0, k] = False
    return allowed


def _alike_from_each_day(sums: list[DaySum], allowed: Bools) -> list[Ints]:
    """For each driver, the first one whom nothing from that day on tells apart from them."""
    alike = [np.zeros(allowed.shape[2], np.int64)]
    for t in reversed(range(len(allowed))):
        caps = [each.caps for each in sums if each.days.start == t]
        first, place = distinct_rows(np.vstack([alike[-1], allowed[t], *caps]).T)
        alike.append(first[place])
    return alike[::-1]
