"""Asks each measure of comfort for its prices, and gives each driver a fair part of the shares."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.comfort import Comfort, PricedLimit, StepPrice
from mbap_plugin.domains.roster.comfort import MEASURES
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Burden, Price, Share
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.tables.times import MINUTE


def state_comfort(slots: Slots, n: int, per_day: Ints) -> Comfort | None:
    """`n` includes the spare tuples that hold open duties, and `per_day` the days of `look_ahead`.

    Neither has any comfort.
    """
    if not slots.depot.comfort:
        return None
    board, prices = stated(slots, n)
    ahead = np.full((len(per_day) - slots.depot.days, n), np.nan)
    steps = [price for price in prices if isinstance(price, StepPrice)]
    return Comfort(
        steps=[replace(each, values=np.vstack([each.values, ahead])) for each in steps],
        limits=[limit for price in prices for limit in _limits(board, price)],
        tolerance=slots.depot.tolerance / MINUTE,
        busy=np.vstack([board.busy, np.arange(n) < per_day[slots.depot.days :, None]]),
        tuples=board.drivers,
    )


def stated(slots: Slots, n: int) -> tuple[Board, list[Price]]:
    depot = slots.depot
    days = [slots.on(day) for day in range(depot.days)]
    board = Board(
        depot,
        n,
        [[depot.duties[number] for number in slots.duty[day].tolist()] for day in days],
        [slots.open_to[day] for day in days],
        [slots.is_extra[day] for day in days],
    )
    return board, [
        price
        for measure in MEASURES
        if depot.comfort.get(measure.name)
        for price in measure.state(board, measure.price * depot.comfort[measure.name])
    ]


def _limits(board: Board, price: Price) -> Iterator[PricedLimit]:
    match price:
        case PricedLimit():
            yield price
        case Share():
            yield _fair_part(board, price)
        case Burden() if any(board.working(day) for each in price.occasions for day in each):
            yield _fair_burden(board, price)


def _fair_part(board: Board, share: Share) -> PricedLimit:
    """Each driver's count, with history, has their part as its target."""
    by_day = defaultdict(list)
    for layer, node in share.nodes:
        by_day[layer - 1].append(node)
    free = np.sum([board.open_to[day][own].any(axis=0) for day, own in by_day.items()], axis=0)
    earlier = share.earlier * (free > 0)
    targets = (
        board.shares(board.needed(share.nodes), earlier.sum(), [*by_day], free).round() - earlier
    )
    return PricedLimit(
        share.nodes, targets, board.drivers, square_price=share.price, both_ways=True
    )


def _fair_burden(board: Board, burden: Burden) -> PricedLimit:
    """An occasion counts its days, less the step from one to the other.

    The cap is just under the least that a fair part can be, so the square is what evens them out.
    """
    occasions = [[day for day in each if 0 <= day < board.depot.days] for each in burden.occasions]
    days, earlier = [day for each in occasions for day in each], burden.earlier
    least = sum(
        max((board.needed(board.working(x)) for x in each), default=0) for each in occasions
    )
    free = np.sum([board.open_to[day].any(axis=0) for day in days], axis=0)
    caps = (
        np.maximum(0, np.floor(board.shares(least, earlier[free > 0].sum(), days, free)) - 1)
        - earlier
    )
    nodes = {node: 1 for day in days for node, _ in board.on(day)}
    steps = {
        each[0] + 1: -1
        for each in burden.occasions
        if len(each) > 1 and each[-1] < board.depot.days
    }
    return PricedLimit(nodes, caps, board.drivers, square_price=burden.price, steps=steps)
