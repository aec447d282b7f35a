"""A day off between two days of work."""

from collections.abc import Iterator

import pandas as pd

from mbap_plugin.core.comfort import PricedLimit
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked
from mbap_plugin.report.page import Figure


def state(board: Board, price: float) -> Iterator[PricedLimit]:
    """Whoever works the days on both sides should work the one between."""
    for day in range(board.depot.days):
        nodes = board.working(day, -1) | board.working(day - 1) | board.working(day + 1)
        caps = 1 - sum(board.worked_outside(beside, unknown=0) for beside in (day - 1, day + 1))
        yield PricedLimit(nodes, caps, board.drivers, price=price)


def count(worked: Worked) -> dict[str, int]:
    return {"lone_days_off": worked.runs_of_three().count((True, False, True))}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    yield Figure("lone days off", f"{frame['lone_days_off'].sum():,}", "in all")


MEASURE = Measure(name="lone_days_off", price=40, state=state, count=count, summary=summary)
