"""Each kind of duty is shared evenly among those who may take it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Floats
from mbap_plugin.core.comfort import Node, PricedLimit
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked, span
from mbap_plugin.report.page import Figure

_SUFFIX = "_duties"
_MOST_SHOWN = 6


def state(board: Board, price: float) -> Iterator[PricedLimit]:
    """Each driver's count, with history, has their fair share as its target."""
    nodes: dict[str, list[Node]] = defaultdict(list)
    days_free: dict[str, Floats] = defaultdict(lambda: np.zeros(len(board.drivers)))
    for day, open_to in enumerate(board.open_to):
        today: dict[str, list[int]] = defaultdict(list)
        for node, duty in board.on(day):
            nodes[duty.kind].append(node)
            today[duty.kind].append(node[1])
        for kind, duties in today.items():
            days_free[kind] += open_to[duties].any(axis=0)
    histories = [Counter(duty.kind for duty in driver.history) for driver in board.depot.drivers]
    for kind, own in nodes.items():
        earlier = np.array([history[kind] for history in histories]) * (days_free[kind] > 0)
        targets = board.shares(len(own) + earlier.sum(), days_free[kind]).round() - earlier
        yield PricedLimit(own, targets, board.drivers, square_price=price, both_ways=True)


def count(worked: Worked) -> dict[str, int]:
    own = Counter(duty.kind for duty in worked.duties.values())
    return {kind + _SUFFIX: own[kind] for kind in worked.depot.kinds}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    """Of many kinds, those that are shared least evenly."""
    columns = [name for name in frame.columns if name.endswith(_SUFFIX)]
    uneven = sorted(columns, key=lambda name: -np.ptp(frame[name].to_numpy()))[:_MOST_SHOWN]
    for name in (name for name in columns if name in uneven):
        yield Figure(f"{name.removesuffix(_SUFFIX)} duties", span(frame[name]), "for each driver")


MEASURE = Measure(name="kinds", price=15, state=state, count=count, summary=summary)
