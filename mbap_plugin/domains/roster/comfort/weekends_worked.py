"""Weekends with a duty on the Saturday or the Sunday: few, and shared evenly."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mbap_plugin.core.comfort import PricedLimit
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked, span
from mbap_plugin.report.page import Figure


def state(board: Board, price: float) -> Iterator[PricedLimit]:
    """A weekend counts its Saturday and its Sunday, less the step from one to the other.

    The cap is just under the least that a fair share can be, so the square is what evens them out.
    """
    depot = board.depot
    first = 5 - depot.first.weekday()  # the first Saturday; day -1 if we start on a Sunday
    saturdays = range(first, depot.days, 7)
    days = [day for s in saturdays for day in (s, s + 1) if 0 <= day < depot.days]
    if not (nodes := {node: 1 for day in days for node, _ in board.on(day)}):
        return
    weeks_and_days = ([divmod(d.day - first, 7) for d in each.history] for each in depot.drivers)
    earlier = np.array([len({week for week, day in own if day < 2}) for own in weeks_and_days])
    least = sum(max(len(board.working(s)), len(board.working(s + 1))) for s in saturdays)
    free = np.sum([board.open_to[day].any(axis=0) for day in days], axis=0)
    caps = np.maximum(0, np.floor(board.shares(least + earlier.sum(), free)) - 1) - earlier
    steps = {s + 1: -1 for s in saturdays if s + 1 < depot.days}  # by Saturday's layer
    yield PricedLimit(nodes, caps, board.drivers, square_price=price, steps=steps)


def count(worked: Worked) -> dict[str, int]:
    depot, weekday = worked.depot, worked.depot.first.weekday()
    busy = {(day + weekday) // 7 for day in worked.duties if (day + weekday) % 7 >= 5}
    whole = {(day + weekday) // 7 for day in range((5 - weekday) % 7, depot.days - 1, 7)}
    return {"weekends_worked": len(busy), "free_weekends": len(whole - busy)}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    if frame["free_weekends"].any():
        yield Figure("free weekends", span(frame["free_weekends"]), "for each driver")
    elif frame["weekends_worked"].any():  # the horizon may have no whole weekend to be free on
        yield Figure("weekends", span(frame["weekends_worked"]), "worked by each driver")


MEASURE = Measure(name="weekends_worked", price=120, state=state, count=count, summary=summary)
