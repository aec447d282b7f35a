"""The part of a repair that is worth searching in full: where the relaxation makes its changes."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Floats, Ints
from mbap_plugin.engines.lines.chain import Chain
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.slack import Slack

_LIKELY, _MOST_LIKELY = 0.03, 24
_LEAST_LOGARITHM = -14.0  # of the chance that a node moves, for it to be loosened


def mobility(chain: Chain) -> Floats:
    """By day and node: the chance that it goes to another than the tuple whose own it is."""
    own, kept = chain.relaxation.sorts.own, chain.taken()[:, :, -1]
    chances, (day, crew) = np.ones(chain.relaxation.sort.shape), np.nonzero(own >= 0)
    chances[day, own[day, crew]] = (1 - kept[day, crew]).clip(0, 1)
    return chances


def loosened(
    days: Days, chances: Floats, best: Ints | None, more: int, random: np.random.Generator
) -> Bools:
    """By day, crew and node: what is usable if busy nodes stay, unless they are likely to move.

    So many `more` a day are drawn by their chances. What `best` has moved is loose too, so that it
    is among the solutions.
    """
    usable, crews = days.usable.copy(), np.arange(len(days.first))
    pinned = np.full(days.own.shape, -1)
    for day, own in enumerate(days.own):
        is_busy = days.is_priced[day]
        stays = (own >= 0) & usable[day, crews, own]
        if best is not None:
            held = best[days.first, day + 1]
            stays &= (held == own) | ~(is_busy[held] | is_busy[own])
        draws = np.log(chances[day, own] + 1e-12) + random.gumbel(size=len(own))
        likely = stays & (draws > _LEAST_LOGARITHM)
        stays[likely & ~is_busy[own]] = False
        busy = np.flatnonzero(likely & is_busy[own])
        count = more + min(_MOST_LIKELY, int((chances[day, own[busy]] > _LIKELY).sum()))
        stays[busy[np.argsort(-draws[busy])[:count]]] = False
        usable[day][:, own[stays]] = usable[day, stays] = False
        usable[day, stays, own[stays]] = True
        pinned[day, stays] = own[stays]
    slack = Slack(days, pinned, crews)  # the automata leave out caps on hours
    for day, own in enumerate(pinned):
        usable[day] &= ~slack.broken(day).astype(np.bool_) | (own >= 0)[:, None]
    return usable
