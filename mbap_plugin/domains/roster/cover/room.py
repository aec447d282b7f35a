"""A quick look at the caps and the rests, which spares the check those who plainly do not fit."""

import numpy as np

from mbap_plugin.core.arrays import Bools
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.model.statement import Statement

_NEVER = 2**60


class Room:
    def __init__(self, depot: Depot, held: list[list[int]]) -> None:
        rules, count = Statement(depot), len(depot.drivers)
        self._depot, self._windows, self._rests = depot, rules.windows, rules.rests[:count]
        # By day and driver, with a spare day that serves both ends.
        self._start = np.full((depot.days + 1, count), _NEVER)
        self._end = np.full((depot.days + 1, count), -_NEVER)
        amounts = {window.amount.name: window.amount for window in self._windows}
        used = {name: np.zeros((depot.days, count), np.int64) for name in amounts}
        for k, duty in ((n, depot.duties[at]) for n, own in enumerate(held[:count]) for at in own):
            self._start[duty.day, k], self._end[duty.day, k] = duty.start, duty.end
            for name, amount in amounts.items():
                used[name][duty.day, k] += amount.of(duty)
        self._left = [x.caps - used[x.amount.name][x.days].sum(axis=0) for x in self._windows]

    def fits(self, number: int, freed: Duty | None = None) -> Bools:
        """By driver: whether they may have room for this duty, were they to give up `freed`."""
        duty = self._depot.duties[number]
        day, freed_day = duty.day, freed.day if freed else None
        fits: Bools = (self._start[day] == _NEVER) | (freed_day == day)
        fits &= (self._end[day - 1] + self._rests <= duty.start) | (freed_day == day - 1)
        fits &= (duty.end + self._rests <= self._start[day + 1]) | (freed_day == day + 1)
        for window, left in zip(self._windows, self._left, strict=True):
            if day in window.days and (needed := window.amount.of(duty)):
                gained = window.amount.of(freed) if freed and freed.day in window.days else 0
                fits &= needed <= left + gained
        return fits
