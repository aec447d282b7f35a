"""How often the duty differs between two days worked in a row."""

from collections.abc import Iterator

import pandas as pd

from mbap_plugin.core.comfort import StepPrice
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked
from mbap_plugin.domains.roster.depot import Duty
from mbap_plugin.report.page import Figure


def state(board: Board, price: float) -> Iterator[StepPrice]:
    numbers: dict[str, int] = {}

    def number(duty: Duty) -> int | None:
        """History and courses have no ids."""
        return numbers.setdefault(duty.key, len(numbers)) if duty.key else None

    yield StepPrice(board.values(number), per_change=price)


def count(worked: Worked) -> dict[str, int]:
    pairs = ((first.key, second.key) for first, second in worked.next_days())
    return {"duty_changes": sum(all(keys) and keys[0] != keys[1] for keys in pairs)}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    if pairs := frame["next_days"].sum():
        same = 1 - frame["duty_changes"].sum() / pairs
        yield Figure("same duty", f"{same:.0%}", "of the time, from one work day to the next")


# Depots keep a line of a rota steadier than a roster can be.
MEASURE = Measure(
    name="duty_changes", price=30, state=state, count=count, summary=summary, in_rota=3.2
)
