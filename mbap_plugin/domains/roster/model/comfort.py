"""Asks each measure of comfort for its prices."""

import numpy as np

from mbap_plugin.core.comfort import Comfort, PricedLimit, StepPrice
from mbap_plugin.domains.roster.comfort import MEASURES
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.tables.times import MINUTE


def state_comfort(slots: Slots, n: int) -> Comfort | None:
    """`n` includes the spare tuples that hold open duties, and those have no comfort."""
    depot = slots.depot
    if not depot.comfort:
        return None
    days = [slots.on(day) for day in range(depot.days)]
    board = Board(
        depot,
        n,
        [[depot.duties[number] for number in slots.duty[day].tolist()] for day in days],
        [slots.open_to[day] for day in days],
    )
    prices = [
        price
        for measure in MEASURES
        if measure.name in depot.comfort
        for price in measure.state(board, measure.price * depot.comfort[measure.name])
    ]
    return Comfort(
        steps=[price for price in prices if isinstance(price, StepPrice)],
        limits=[price for price in prices if isinstance(price, PricedLimit)],
        tolerance=depot.tolerance / MINUTE,
        busy=~np.isnan(board.values(lambda _: 0)),
        tuples=board.drivers,
    )
