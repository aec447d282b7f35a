"""Deals the real nodes day by day, as a chain's shares suggest. The result may break some rules."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.lines.assignment import cheapest_assignment, tying
from mbap_plugin.engines.lines.chain import WARM, Chain
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.lines.slack import Slack

_DAYS_AHEAD, _SWEEPS, _TOLERANCE = 14, 8, 0.1
_SETBACK = 0.5  # tuples, by which the later days miss their demand more than they did
# In the unit of the rest, which is minus the logarithm of a chance.
_UNLIKELY, _BROKEN, _OFF_THE_GRAPH, _BARRED = 25.0, 30.0, 60.0, 1e4
_NOISE = 0.4  # at 1 each tuple draws its letter by its chances, and at 0 the likeliest are dealt
_SURE = 1e-3
_PAIRS_A_MILLISECOND = 15_000


class _Day(NamedTuple):
    """One way to deal a day."""

    miss: float  # by how many tuples the later days then miss their demand
    nodes: Ints
    states: Ints
    chances: Floats  # of the chain, once it has made up for it


def deal(chain: Chain, random: np.random.Generator, tries: int) -> Work[Ints]:
    """Each day is one assignment. The later days are then scaled again, to make up for it.

    If they cannot, the day is dealt afresh, up to so many `tries`. The chain is used up.
    """
    relaxation, days = chain.relaxation, chain.relaxation.days
    tuples = np.tile(np.arange(days.n)[:, None], days.count + 1)
    has_choice = relaxation.exists[:, :, :-1].any(axis=2)
    slack = Slack(days, np.where(has_choice, -1, relaxation.sorts.own), days.crew)
    last = _Day(0, tuples[:, 0], chain.graph.roots[days.crew], chain.shares.chance.copy())
    for day in range(days.count):
        chain.shares.chance[:] = last.chances
        choices, (letters, beyond) = _choices(chain, day, last.states), _spelling(chain, day)
        broken = ~days.instance.cut(day)[last.nodes] + slack.broken(day)
        costs, ways = beyond[days.crew] + _BROKEN * broken, list[_Day]()
        while len(ways) < tries and all(way.miss > last.miss + _SETBACK for way in ways):
            nodes, states, doubt = _assign(
                choices, letters[days.crew], costs, relaxation.sort[day], random
            )
            yield 1 + days.n**2 / _PAIRS_A_MILLISECOND
            if doubt < _SURE or day + 1 == days.count:
                ways.append(last._replace(nodes=nodes, states=states))
                break
            chain.shares.chance[:] = last.chances
            chain.start_from(day + 1, states, _DAYS_AHEAD)
            yield from chain.settle(_SWEEPS * min(2, tries), _TOLERANCE)
            ways.append(_Day(chain.miss, nodes, states, chain.shares.chance.copy()))
        last = min(ways, key=lambda way: way.miss)
        tuples[:, day + 1] = last.nodes
        slack.take(day, last.nodes)
    return tuples


def _assign(
    choices: tuple[Floats, Ints],
    letters: Ints,
    beyond: Floats,
    sort: Ints,
    random: np.random.Generator,
) -> tuple[Ints, Ints, float]:
    """Each tuple's node and its next state; and minus the logarithm of the chance of all that."""
    (surprise, following), everyone = choices, np.arange(len(sort))
    drawn = tying(surprise - _NOISE * random.gumbel(size=surprise.shape))
    nodes = cheapest_assignment(np.take_along_axis(drawn, letters, axis=1) + beyond, sort)
    taken = letters[everyone, nodes]
    # One who has left the graph goes on as if by their likeliest letter.
    taken = np.where(following[everyone, taken] < 0, surprise.argmin(axis=1), taken)
    return nodes, following[everyone, taken], surprise[everyone, taken].sum()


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
