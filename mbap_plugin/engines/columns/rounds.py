"""A round of column generation: each tuple looks for a line that beats those it knows."""

import math
from typing import NamedTuple

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.columns.master import Market, Pool, reprice, trade
from mbap_plugin.engines.columns.network import Network
from mbap_plugin.engines.columns.pricing import BOUND, COST, WORK, Room, cheapest_line
from mbap_plugin.engines.runtime.jit import helper, kernel, whole

_LEAST_GAIN = 1e-5


class Effort(NamedTuple):
    stiffness: float  # 0 holds the prices, so that the tuples' bounds add up to one
    steps: int  # for the tolls
    width: int  # of the beam


class Desk(NamedTuple):
    """All that a round works on."""

    network: Network
    market: Market
    pool: Pool
    room: Room
    costs: Floats  # [tuple, day, letter]
    bias: Floats  # likewise: what steers a search, and is no true cost
    reduced: Floats  # [day, letter]
    bounds: Floats  # by tuple, at the prices that it last saw
    gains: Floats  # likewise: by how much a new line beat its known ones


@helper
def _add(desk: Desk, k: int, stiffness: float) -> None:
    """If there is no room, it takes over from the least used line, or the dearest such."""
    pool, market, line, place = desk.pool, desk.market, desk.room.line, desk.pool.counts[k]
    if place == pool.shares.shape[1]:
        place = 0
        for at in range(pool.counts[k]):
            lead = pool.shares[k, place] - pool.shares[k, at]
            place = (
                at
                if lead > 0 or (not lead and pool.values[k, at] > pool.values[k, place])
                else place
            )
    else:
        pool.shares[k, place] = place == 0
    pool.costs[k, place] = pool.true_costs[k, place] = desk.room.answer[COST]
    for day in range(len(line)):
        old, new, share = whole(pool.lines[k, place, day]), line[day], pool.shares[k, place]
        pool.lines[k, place, day] = new
        pool.costs[k, place] += market.price[day, new]
        pool.true_costs[k, place] += market.price[day, new] - desk.bias[k, day, new]
        market.taken[day, old] -= share * (place < pool.counts[k])
        market.taken[day, new] += share
        if share and stiffness:
            reprice(market, day, old, stiffness)
            reprice(market, day, new, stiffness)
    pool.counts[k] = max(pool.counts[k], place + 1)


@kernel
def seek_lines(desk: Desk, members: Ints, effort: Effort) -> float:
    """Returns the work that it took, in arcs."""
    pool, price, answer, work = desk.pool, desk.market.price, desk.room.answer, 0.0
    for k in members:
        known = math.inf
        for day in range(len(price)):
            for letter in range(price.shape[1]):
                cost = desk.costs[k, day, letter] + desk.bias[k, day, letter]
                desk.reduced[day, letter] = cost - price[day, letter]
        for at in range(pool.counts[k]):
            pool.values[k, at] = pool.costs[k, at]
            for day in range(len(price)):
                pool.values[k, at] -= price[day, pool.lines[k, at, day]]
            known = min(known, pool.values[k, at])
        cheapest_line(
            desk.network,
            desk.room,
            k,
            desk.reduced,
            known - _LEAST_GAIN,
            effort.steps,
            effort.width,
        )
        desk.bounds[k], desk.gains[k], work = (
            min(answer[BOUND], answer[COST]),
            0.0,
            work + answer[WORK],
        )
        if answer[COST] < known - _LEAST_GAIN:
            desk.gains[k] = known - answer[COST]
            _add(desk, k, effort.stiffness)
        if effort.stiffness and pool.counts[k]:
            trade(desk.market, pool, k, effort.stiffness)
    return work
