"""Each kind of duty is shared evenly among those who may take it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mbap_plugin.core.comfort import Node
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Share, Worked, longest_runs, span
from mbap_plugin.report.page import Figure

_SUFFIX = "_duties"
_MOST_SHOWN = 6


def state(board: Board, price: float) -> Iterator[Share]:
    nodes: dict[str, list[Node]] = defaultdict(list)
    for day in range(board.depot.days):
        for node, duty in board.on(day):
            nodes[duty.kind].append(node)
    histories = [Counter(duty.kind for duty in driver.history) for driver in board.depot.drivers]
    for kind, own in nodes.items():
        yield Share(own, np.array([history[kind] for history in histories]), price)


def count(worked: Worked) -> dict[str, int]:
    own = Counter(duty.kind for duty in worked.duties.values())
    return {kind + _SUFFIX: own[kind] for kind in worked.depot.kinds}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    """Of many kinds, those that are shared least evenly."""
    columns = [name for name in frame.columns if name.endswith(_SUFFIX)]
    uneven = sorted(columns, key=lambda name: -np.ptp(frame[name].to_numpy()))[:_MOST_SHOWN]
    for name in (name for name in columns if name in uneven):
        yield Figure(f"{name.removesuffix(_SUFFIX)} duties", span(frame[name]), "for each driver")


def rota_summary(frame: pd.DataFrame) -> Iterator[Figure]:
    if len(runs := longest_runs(frame, "kind")) > 1:
        kind = max(runs, key=runs.__getitem__)
        yield Figure("one kind", counted(runs[kind], "week"), f"in a row at most ({kind})")


# Round a rota, all have the same share anyway.
MEASURE = Measure(
    name="kinds",
    price=15,
    state=state,
    count=count,
    summary=summary,
    in_rota=0.5,
    rota_summary=rota_summary,
)
