"""What drivers ask for: granted by weight, and the worst-served driver counts most."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from mbap_plugin.core.comfort import Node, PricedLimit
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Measure, Worked
from mbap_plugin.domains.roster.depot import Duty, Request
from mbap_plugin.report.page import Figure


def state(board: Board, price: float) -> Iterator[PricedLimit]:
    """Each driver's weight missed: the first unit costs the price, the second twice as much."""
    for k, driver in enumerate(board.depot.drivers):
        nodes: dict[Node, float] = defaultdict(float)
        missed_if_idle = 0.0
        for request in (each for each in driver.requests if each.cost is None):
            missed_if_idle += max(0, -request.weight if request.is_off else request.weight)
            for node, duty in board.on(request.day):
                if request.is_off:
                    nodes[node] += request.weight
                elif request.duty == duty.key or request.kind == duty.kind:
                    nodes[node] -= request.weight
        if nodes:
            yield PricedLimit(nodes, -missed_if_idle, [k], price=price / 2, square_price=price / 2)


def is_granted(request: Request, duty: Duty | None) -> bool:
    """Given what the driver works that day."""
    if duty is None or request.is_off:
        happens = duty is None and request.is_off
    else:
        happens = duty.key == request.duty if request.kind is None else duty.kind == request.kind
    return happens == (request.weight > 0)


def count(worked: Worked) -> dict[str, float]:
    weights: dict[bool, float] = {True: 0, False: 0}
    for request in worked.requests:
        weights[is_granted(request, worked.duties.get(request.day))] += abs(request.weight)
    return {"requests": weights[True], "requests_missed": weights[False]}


def summary(frame: pd.DataFrame) -> Iterator[Figure]:
    granted, missed = frame["requests"].sum(), frame["requests_missed"].sum()
    if granted or missed:
        who = counted(int((frame["requests_missed"] > 0).sum()), "driver")
        words = f"granted, by weight; {who} did not get all" if missed else "granted"
        yield Figure("requests", f"{granted:g} of {granted + missed:g}", words)


MEASURE = Measure(name="requests", price=2000, state=state, count=count, summary=summary, in_rota=0)
