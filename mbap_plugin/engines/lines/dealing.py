"""Deals the real nodes day by day, as a chain's shares suggest. The result may break some rules."""

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.lines.assignment import cheapest_assignment, tying
from mbap_plugin.engines.lines.chain import WARM, Chain
from mbap_plugin.engines.lines.graph import Work
from mbap_plugin.engines.lines.slack import Slack

_DAYS_AHEAD, _SWEEPS, _TOLERANCE = 14, 8, 0.1
# In the unit of the rest, which is minus the logarithm of a chance.
_UNLIKELY, _BROKEN, _OFF_THE_GRAPH, _BARRED = 25.0, 30.0, 60.0, 1e4
_NOISE = 0.4  # at 1 each tuple draws its letter by its chances, and at 0 the likeliest are dealt
_SURE = 1e-3
_PAIRS_A_MILLISECOND = 15_000


def deal(chain: Chain, random: np.random.Generator) -> Work[Ints]:
    """Each day is one assignment. The later days are then scaled again, to make up for it.

    The chain is used up.
    """
    relaxation, days = chain.relaxation, chain.relaxation.days
    everyone, doubt = np.arange(days.n), 0.0
    tuples, states = np.tile(everyone[:, None], days.count + 1), chain.graph.roots[days.crew]
    has_choice = relaxation.exists[:, :, :-1].any(axis=2)
    slack = Slack(days, np.where(has_choice, -1, relaxation.sorts.own), days.crew)
    for day in range(days.count):
        if doubt > _SURE:
            chain.start_from(day, states, _DAYS_AHEAD)
            yield from chain.settle(_SWEEPS, _TOLERANCE)
        surprise, following = _choices(chain, day, states)
        letters, beyond = _spelling(chain, day)
        letters = letters[days.crew]
        drawn = surprise - _NOISE * random.gumbel(size=surprise.shape)
        costs = np.take_along_axis(tying(drawn), letters, axis=1) + beyond[days.crew]
        costs += _BROKEN * (~days.instance.cut(day)[tuples[:, day]] + slack.broken(day))
        tuples[:, day + 1] = nodes = cheapest_assignment(costs, relaxation.sort[day])
        slack.take(day, nodes)
        taken = letters[everyone, nodes]
        # One who has left the graph goes on as if by their likeliest letter.
        taken = np.where(following[everyone, taken] < 0, surprise.argmin(axis=1), taken)
        states, doubt = following[everyone, taken], surprise[everyone, taken].sum()
        yield 1 + days.n**2 / _PAIRS_A_MILLISECOND
    return tuples


def _spelling(chain: Chain, day: int) -> tuple[Ints, Floats]:
    """By crew and node: its letter, and what it costs beyond that."""
    relaxation, sorts = chain.relaxation, chain.relaxation.sorts
    letters = np.where(sorts.like_own(day), relaxation.width, relaxation.sort[day])
    planned = np.take_along_axis(chain.costs.reshape(relaxation.cell.shape)[day], letters, 1)
    real = (chain.rates[:, None, None] * relaxation.days.digits(day)).sum(axis=0) / chain.unit
    return letters, tying(WARM * (real - planned)) + _BARRED * ~sorts.usable[day]


def _choices(chain: Chain, day: int, states: Ints) -> tuple[Floats, Ints]:
    """By tuple and letter: minus the logarithm of its chance, and the state after it or -1."""
    graph, crews, letters = chain.graph, len(chain.graph.roots), chain.relaxation.width + 1
    tails = graph.tail[graph.start[day * crews] : graph.start[(day + 1) * crews]]
    first = np.searchsorted(tails, states)
    counts = np.searchsorted(tails, states, "right") - first
    holder = np.repeat(np.arange(len(states)), counts)
    first += graph.start[day * crews] - counts.cumsum() + counts
    arcs = np.arange(len(holder)) + first[holder]
    surprise = np.full((len(states), letters), _OFF_THE_GRAPH)
    following, places = np.full(surprise.shape, -1), (holder, graph.letter[arcs] % letters)
    surprise[places] = np.minimum(_UNLIKELY, -np.log(chain.shares.chance[arcs]))
    following[places] = graph.head[arcs]
    return surprise, following
