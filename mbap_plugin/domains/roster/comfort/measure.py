"""What a measure of comfort is made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from mbap_plugin.core.arrays import Floats
from mbap_plugin.core.comfort import Node, PricedLimit, StepPrice
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.depot import Depot, Duty, Request
from mbap_plugin.report.page import Figure


class Share(NamedTuple):
    """Duties of one sort, which should come evenly: to all drivers, or round a rota.

    Each unit that a count is off its fair part costs the price, squared.
    """

    nodes: Sequence[Node]
    earlier: Floats  # by driver: how many history has
    price: float


class Burden(NamedTuple):
    """Occasions of one day or two in a row, of which few should be worked, and those evenly."""

    occasions: Sequence[range]
    earlier: Floats
    price: float


Price: TypeAlias = StepPrice | PricedLimit | Share | Burden


class Worked(NamedTuple):
    """One driver's duties by day, or one line's."""

    depot: Depot
    duties: Mapping[int, Duty]
    requests: Sequence[Request] = ()
    beyond: Mapping[int, Duty] | None = None  # in a rota: those of the lines before and after

    def on(self, day: int) -> Duty | None:
        return self.duties.get(day) or (self.beyond or {}).get(day)

    def next_days(self) -> list[tuple[Duty, Duty]]:
        """The duties of each two days worked in a row."""
        pairs = ((duty, self.on(day + 1)) for day, duty in self.duties.items())
        return [(duty, following) for duty, following in pairs if following]

    def runs_of_three(self) -> list[tuple[bool, ...]]:
        """Whether each day is worked, with the day before and the day after, if both are known."""
        edge = self.beyond is None
        days = range(edge, self.depot.days - edge)
        return [tuple(self.on(day + step) is not None for step in (-1, 0, 1)) for day in days]


@dataclass(frozen=True, kw_only=True)
class Measure:
    """`state` and `count` share no logic, so that what is reported does not rest on the search."""

    name: str  # its key in `comfort`
    price: float  # at a weight of 1; a minute of start change costs 1
    state: Callable[[Board, float], Iterable[Price]]  # given the price, times the caller's weight
    count: Callable[[Worked], Mapping[str, float | None]]  # one driver's columns
    summary: Callable[[pd.DataFrame], Iterable[Figure]]  # from all drivers' columns
    in_rota: float = 1  # times the price; 0 if it is about drivers, of whom a rota has none
    rota_summary: Callable[[pd.DataFrame], Iterable[Figure]] | None = None  # if it differs


def span(counts: "pd.Series[int]") -> str:
    """`3 to 5`, or `4` if all are the same."""
    return " to ".join(map(str, dict.fromkeys((counts.min(), counts.max()))))


def longest_runs(lines: pd.DataFrame, column: str) -> dict[Any, int]:
    """For each value: the most lines in a row that have it, round any one rota."""
    longest: dict[Any, int] = {}
    for _, ring in lines.groupby("rota")[column]:
        for value, run in groupby(ring.tolist() * 2):
            if not pd.isna(value):
                longest[value] = max(longest.get(value, 0), min(len(ring), len(list(run))))
    return longest
