"""A day of work between two days off."""

from collections.abc import Iterator

import pandas as pd

from mbap_plugin.core.comfort import PricedLimit
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked
from mbap_plugin.report.page import Figure


def state(board: Board, price: float) -> Iterator[PricedLimit]:
    """Whoever works a day should work one beside it. At either end, only history can say no."""
    for day in range(board.depot.days):
        nodes = board.working(day) | board.working(day - 1, -1) | board.working(day + 1, -1)
        caps = sum(board.worked_outside(beside, unknown=1) for beside in (day - 1, day + 1))
        yield PricedLimit(nodes, caps, board.drivers, price=price)


def count(worked: Worked) -> dict[str, int]:
    return {"lone_work_days": worked.runs_of_three().count((False, True, False))}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    yield Figure("lone work days", f"{frame['lone_work_days'].sum():,}", "in all")


MEASURE = Measure(name="lone_work_days", price=1000, state=state, count=count, summary=summary)
