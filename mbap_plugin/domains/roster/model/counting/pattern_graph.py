"""Every pattern of days that some rows allow, as paths through a layered graph.

On each day a pattern has a symbol: 0 for a day off, or a class of that day's slots. A class counts
for the least of its slots in every row, so the graph holds each legal line, and maybe others.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints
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
    """`symbols` are by slot. A state is the slack of each row that has begun and not yet ended."""
    table = _RowTable(slots, rows, days, symbols)
    allowed = _allowed(slots, days, symbols)
    alike = _alike_from_each_day(table, allowed)
    # In a state, `driver` stands for all who have the same caps and absences from then on.
    driver, start = np.unique(alike[0], return_inverse=True)
    slack, current, steps = np.zeros((len(driver), 0), np.int64), np.zeros(0, np.int64), []
    for t in range(len(days)):
        beginning = np.flatnonzero(table.first == t)
        current = np.append(current, beginning)
        slack = np.hstack([slack, table.caps[beginning][:, driver].T])
        step = np.full((len(driver), allowed.shape[1]), -1)
        state, symbol = np.nonzero(allowed[t][:, driver].T)
        slack, legal = table.advance(slack[state], current, t, symbol)
        current = current[table.last[current] > t]
        reached = np.column_stack([alike[t + 1][driver[state]], slack])[legal]
        kept, step[state[legal], symbol[legal]] = _distinct(reached)
        if len(kept) > _MOST_STATES:
            raise TooManyPatternsError
        driver, slack = reached[kept, 0], reached[kept, 1:]
        steps.append(step)
    return PatternGraph(start, steps)


class _RowTable:
    """The rows that touch the days, with counted ones first. `t` counts from the first day."""

    def __init__(self, slots: Slots, rows: list[Row], days: range, symbols: Ints) -> None:
        def touches(row: Row) -> bool:
            return row.days.start < days.stop and days.start < row.days.stop

        hard = list(filter(touches, rows))
        rows = [*filter(touches, counted_rows(hard)), *hard]
        self.is_hard = np.arange(len(rows)) >= len(rows) - len(hard)
        self.amounts = np.zeros((len(rows), len(days), symbols.max(initial=0) + 1), np.int64)
        self.caps = np.array([row.caps for row in rows], np.int64).reshape(-1, slots.drivers + 1)
        for q, row in enumerate(rows):
            for day, amounts in row.amounts.items():
                if day in days:
                    least = self.amounts[q, day - days.start]
                    least[symbols[slots.on(day)]] = amounts.max()
                    np.minimum.at(least, symbols[slots.on(day)], amounts)
                else:
                    self.caps[q] -= amounts.min(initial=0)
        self.first = np.array([max(0, row.days.start - days.start) for row in rows], np.int64)
        self.last = np.array([min(row.days.stop, days.stop) - 1 for row in rows], np.int64)
        self.last -= days.start
        self.counted_by: dict[int, list[int]] = defaultdict(list)
        # By row and day: the least and the most that it may add.
        least, most = self.amounts.min(axis=2), self.amounts.max(axis=2)
        number = {row: q for q, row in enumerate(rows)}
        for q, row in enumerate(rows):
            for counted in (number[each] for each in row.counting if each in number):
                self.counted_by[counted].append(q)
                most[q, self.last[counted]] += 1
        self.caps = np.minimum(self.caps, most.sum(axis=1)[:, None])
        self.least_after, self.most_after = (
            each.sum(axis=1)[:, None] - each.cumsum(axis=1) for each in (least, most)
        )

    def advance(self, slack: Ints, current: Ints, t: int, symbols: Ints) -> tuple[Ints, Bools]:
        """The slack after one more day in the rows that go on, and whether it is still legal."""
        slack = slack - self.amounts[current, t][:, symbols].T
        column = {q: at for at, q in enumerate(current.tolist())}
        for q in sorted(current[self.last[current] == t].tolist()):
            for counting in self.counted_by[q]:
                slack[:, column[counting]] -= slack[:, column[q]] < 0
        least, most = self.least_after[current, t], self.most_after[current, t]
        legal = ~((slack < least) & self.is_hard[current]).any(axis=1)
        # Beyond these ends the outcome is certain, so such states are the same.
        return slack.clip(least - 1, most)[:, self.last[current] > t], legal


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


def _alike_from_each_day(table: _RowTable, allowed: Bools) -> list[Ints]:
    """For each driver, the first one whom nothing from that day on tells apart from them."""
    alike = [np.zeros(allowed.shape[2], np.int64)]
    for t in reversed(range(len(allowed))):
        first, place = _distinct(np.vstack([alike[-1], allowed[t], table.caps[table.first == t]]).T)
        alike.append(first[place])
    return alike[::-1]


def _distinct(rows: Ints) -> tuple[Ints, Ints]:
    """Where each distinct row first is, and each row's place among those. Bytes sort quickest."""
    whole = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, place = np.unique(whole, return_index=True, return_inverse=True)
    return first, place
