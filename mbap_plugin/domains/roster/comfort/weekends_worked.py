"""Weekends with a duty on the Saturday or the Sunday: few, and shared evenly."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Burden, Measure, Worked, longest_runs, span
from mbap_plugin.report.page import Figure

_WITH_HISTORY, _MONTH = 2, 28


def state(board: Board, price: float) -> Iterator[Burden]:
    depot = board.depot
    first = 5 - depot.first.weekday()  # the first Saturday; day -1 if we start on a Sunday
    weeks_and_days = ([divmod(d.day - first, 7) for d in each.history] for each in depot.drivers)
    earlier = np.array([len({week for week, day in own if day < 2}) for own in weeks_and_days])
    # A lead from earlier months lasts, while a jump in the start is soon forgotten.
    price *= 1 + _WITH_HISTORY * min(1, -depot.known.start / _MONTH)
    yield Burden([range(day, day + 2) for day in range(first, depot.days, 7)], earlier, price)


def count(worked: Worked) -> dict[str, int]:
    """In a rota, a weekend counts for the line of its Saturday."""
    days, saturday = worked.depot.days, (5 - worked.depot.first.weekday()) % 7
    is_cut = worked.beyond is None
    saturdays = range(saturday - 7 * is_cut, days, 7)
    busy = {day for day in saturdays if worked.on(day) or worked.on(day + 1)}
    return {
        "weekends_worked": len(busy),
        "free_weekends": len({*range(saturday, days - is_cut, 7)} - busy),
    }


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    if frame["free_weekends"].any():
        yield Figure("free weekends", span(frame["free_weekends"]), "for each driver")
    elif frame["weekends_worked"].any():  # the horizon may have no whole weekend to be free on
        yield Figure("weekends", span(frame["weekends_worked"]), "worked by each driver")


def rota_summary(frame: pd.DataFrame) -> Iterator[Figure]:
    free, worked = frame["free_weekends"].sum(), longest_runs(frame, "weekends_worked").get(1)
    words = f"with at most {worked} worked in a row" if free and worked else "in the cycle"
    yield Figure("free weekends", f"{free} of {len(frame)}", words)


MEASURE = Measure(
    name="weekends_worked",
    price=120,
    state=state,
    count=count,
    summary=summary,
    rota_summary=rota_summary,
)
