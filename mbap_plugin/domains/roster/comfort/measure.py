"""What a measure of comfort is made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import pandas as pd

from mbap_plugin.core.comfort import PricedLimit, StepPrice
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.report.page import Figure

Price: TypeAlias = StepPrice | PricedLimit


class Worked(NamedTuple):
    """One driver's duties in the horizon, by day."""

    depot: Depot
    driver: Driver
    duties: Mapping[int, Duty]

    def next_days(self) -> list[tuple[Duty, Duty]]:
        """The duties of each two days worked in a row."""
        duties = self.duties
        return [(duty, duties[day + 1]) for day, duty in duties.items() if day + 1 in duties]


@dataclass(frozen=True, kw_only=True)
class Measure:
    """`state` and `count` share no logic, so that what is reported does not rest on the search."""

    name: str  # its key in `comfort`
    price: float  # at a weight of 1; a minute of start change costs 1
    state: Callable[[Board, float], Iterable[Price]]  # given the price, times the caller's weight
    count: Callable[[Worked], Mapping[str, float | None]]  # one driver's columns
    summary: Callable[[pd.DataFrame], Iterable[Figure]]  # from all drivers' columns


def span(counts: "pd.Series[int]") -> str:
    """`3 to 5`, or `4` if all are the same."""
    return " to ".join(map(str, dict.fromkeys((counts.min(), counts.max()))))
