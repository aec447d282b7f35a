"""Capped sums as a finite automaton, whose walks are the lines of days that keep them.

On each day a line takes a *symbol*. A state holds the slack of each sum that has begun and not yet
ended. Slacks with which the outcome is certain are merged, so rules on runs of days leave little
more than the length of the present run. A state also has a *context*, for whatever else must be
remembered: who the driver is, or which symbols may follow.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints, distinct_rows

_MOST_CELLS = 20_000_000  # one day's arcs times its open sums


class DaySum(NamedTuple):
    days: range
    amounts: Mapping[int, Ints]  # by day, for each symbol
    caps: Ints  # by the context in which it begins
    counting: Sequence[int]  # other sums; those that end on its last day must come before it
    is_hard: bool


def automaton(
    sums: Sequence[DaySum],
    follow: Sequence[Ints],
    starts: Ints,
    most_arcs: float = math.inf,
    most_states: float = math.inf,
    *,
    wraps: bool = False,
) -> list[Ints] | None:
    """By day, state and symbol: the next state or -1. `None` with too many arcs, or states a day.

    `follow` likewise has the next context. The first states have the contexts in `starts`.
    If it `wraps`, the sums that outlast the days go on as those that began before them. In the
    first states those bar nothing, and a walk round any ring soon forgets that.
    """
    days, table = len(follow), _Slacks(sums, len(follow), follow[0].shape[1])
    fresh = np.column_stack([starts, np.tile(table.most[table.open_into(0), 0], (len(starts), 1))])
    known: list[dict[bytes, int]] = [{} for _ in range(days + 1)]
    known[0] = {state.tobytes(): at for at, state in enumerate(fresh)}
    steps: list[list[Ints]] = [[] for _ in follow]
    day = 0
    while day < days and (len(fresh) or not steps[day]):
        contexts = follow[day][fresh[:, 0]]
        state, symbol = np.nonzero(contexts >= 0)
        if len(state) * fresh.shape[1] > _MOST_CELLS:
            return None
        slack, legal = table.advance(fresh[state], day, symbol)
        reached = np.column_stack([contexts[state, symbol], slack])[legal]
        first, place = distinct_rows(reached)
        tomorrow = (day + 1) % days if wraps else day + 1
        seen, before = known[tomorrow], len(known[tomorrow])
        numbers = np.array(
            [seen.setdefault(x.tobytes(), len(seen)) for x in reached[first]], np.int64
        )
        if len(seen) > most_states or (most_arcs := most_arcs - len(place)) < 0:
            return None
        steps[day].append(np.full(contexts.shape, -1))
        steps[day][-1][state[legal], symbol[legal]] = numbers[place]
        fresh, day = reached[first[numbers >= before]], tomorrow
    return list(map(np.vstack, steps))


class _Slacks:
    def __init__(self, sums: Sequence[DaySum], days: int, symbols: int) -> None:
        self._first = np.array([each.days[0] for each in sums], np.int64)
        self._last = np.array([each.days[-1] for each in sums], np.int64)
        self._is_hard = np.array([each.is_hard for each in sums], np.bool_)
        self._sums, self._counted_by = sums, defaultdict(list)
        self._amounts = np.zeros((len(sums), days, symbols), np.int64)
        # By sum and day: the least and the most that it may add from that day on.
        self._least, self.most = np.zeros((2, len(sums), days + 1), np.int64)
        for q, each in enumerate(sums):
            for day, amounts in each.amounts.items():
                self._amounts[q, day : day + 1, : len(amounts)] = amounts
                self._least[q, : day + 1] += amounts.min()
                self.most[q, : day + 1] += amounts.max()
            for counted in each.counting:
                self._counted_by[counted].append(q)
                self.most[q, : self._last[counted] + 1] += 1

    def open_into(self, day: int) -> Ints:
        return np.flatnonzero((self._first < day) & (day <= self._last))

    def advance(self, states: Ints, day: int, symbols: Ints) -> tuple[Ints, Bools]:
        """The slacks that go on after one more day, and whether each state is still legal."""
        current = np.flatnonzero((self._first <= day) & (day <= self._last))
        slack = -self._amounts[current, day][:, symbols].T
        slack[:, self._first[current] < day] += states[:, 1:]
        column = {q: at for at, q in enumerate(current.tolist())}
        for q in current[self._first[current] == day].tolist():
            slack[:, column[q]] += self._sums[q].caps[states[:, 0]]
        for q in current[self._last[current] == day].tolist():
            for counting in self._counted_by[q]:
                slack[:, column[counting]] -= slack[:, column[q]] < 0
        least, most = self._least[current, day + 1], self.most[current, day + 1]
        legal = ~((slack < least) & self._is_hard[current]).any(axis=1)
        return slack.clip(least - 1, most)[:, self._last[current] > day], legal
