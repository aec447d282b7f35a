"""How time is weighted: by recent headway, above a floor that keeps every family at work."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from mbap_plugin.engines.portfolio.entry import Family
from mbap_plugin.engines.run import NO_LOAD, Run

_RECENCY = 3  # what happened at half the run's age counts for 1 / 2**this
_PRIOR_HALF_LIFE = 300  # ms
_STALENESS = 0.3

# A family's weight is its floor plus a number up to 1: at first its prior, and then its merit.
_FLOOR = {Family.HEURISTIC: 0.05, Family.PROVER: 0.12, Family.SOLVER: 0.15}
_FLOOR[Family.PLANNER] = 10.0  # it shows its headway only after seconds, and ends by itself
_PRIOR = {Family.HEURISTIC: 0.25, Family.PROVER: 1.0, Family.SOLVER: 0.5, Family.PLANNER: 0}


class Standing(NamedTuple):
    penalty: int
    cost: int
    load: int
    penalty_bound: int
    cost_bound: int
    bound: int

    @classmethod
    def of(cls, run: Run) -> "Standing":
        return cls(*run.figures())

    def headway_since(self, before: "Standing") -> float:
        """The share of the gap that has been closed: of the first aim whose gap has changed."""
        if before.load == NO_LOAD:
            return float(self.load != NO_LOAD)
        was, now = before.penalty - before.penalty_bound, self.penalty - self.penalty_bound
        if was == now:
            was, now = before.cost - before.cost_bound, self.cost - self.cost_bound
        if was == now:
            was, now = before.load - before.bound, self.load - self.bound
        return max(0.0, 1 - now / was) if was > 0 else 0.0


class Record:
    """The time that an engine or a family has had, and what came of it."""

    def __init__(self) -> None:
        self._cost = self._headway = 0.0

    def add(self, cost: float, headway: float, age: float) -> None:
        """Memory grows with the run's age, so that it suits a run of any length."""
        self._cost += cost * age**_RECENCY
        self._headway += headway * age**_RECENCY

    @property
    def rate(self) -> float:
        return self._headway / self._cost if self._cost else 0.0

    def merit(self, among: Iterable["Record"]) -> float:
        """Its part, from 0 to 1, in the recent headway per unit of time."""
        total = math.fsum(each.rate for each in among)
        return self.rate / total if total else 0.0


def family_weight(family: Family, merit: float, age: float, last_headway: float) -> float:
    if family is Family.HEURISTIC and age:
        # The longer a solution stands, the likelier it is that only its proof is missing.
        merit *= math.pow(last_headway / age, _STALENESS)
    prior_weight = math.pow(0.5, age / _PRIOR_HALF_LIFE)
    return _FLOOR[family] + prior_weight * _PRIOR[family] + (1 - prior_weight) * merit
