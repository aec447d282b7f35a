"""How far the start moves, by the clock, between two days worked in a row."""

from collections.abc import Iterator

import pandas as pd

from mbap_plugin.core.comfort import StepPrice
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked
from mbap_plugin.report.page import Figure
from mbap_plugin.tables.times import MINUTE


def state(board: Board, price: float) -> Iterator[StepPrice]:
    yield StepPrice(board.values(lambda duty: duty.clock_start / MINUTE), per_unit=price)


def count(worked: Worked) -> dict[str, float | None]:
    moves = [abs(second.clock_start - first.clock_start) for first, second in worked.next_days()]
    mean = sum(moves) / len(moves) / MINUTE if moves else None
    return {"next_days": len(moves), "start_change": mean}


def mean_change(frame: pd.DataFrame) -> float:
    total = (frame["start_change"].astype(float) * frame["next_days"]).sum()
    return float(total / max(1, frame["next_days"].sum()))


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    if frame["next_days"].any():
        mean = mean_change(frame)
        yield Figure("start change", f"{mean:.0f} min", "from one work day to the next, on average")


MEASURE = Measure(
    name="start_change", price=1, state=state, count=count, summary=summary, in_rota=1.4
)
