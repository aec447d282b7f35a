"""The loads that each tuple may have, so that comfort leaves them even."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance

_LEEWAY = 200  # each end of the band may move by this fraction of the mean load
_FREE = 2**55


class Band(NamedTuple):
    least: Ints
    most: Ints

    def excess(self, loads: Ints) -> int:
        return int(np.maximum(0, np.maximum(loads - self.most, self.least - loads)).sum())


def load_band(instance: Instance, even: Ints, counted: Bools, heaviest: int, extra: int) -> Band:
    """From the evened-out solution: the range of each tuple's peers, and `extra` at each end.

    A tuple that is heavy because it starts with more is no reason for the others to be as heavy.
    Nor is one that a rule keeps more than a node away from them.
    """
    loads, carried = instance.loads(even)[counted], instance.units[0, counted]
    least, most = loads.copy(), loads.copy()
    order = np.argsort(loads)
    breaks = np.flatnonzero(np.diff(loads[order]) > np.ptp(instance.units[1:])) + 1
    for peers in np.split(order, breaks):
        # In order of what they start with: each may be as heavy as any before it, and as light as
        # any after it. Among equals the heaviest is first, so that they all get the same range.
        rising = peers[np.lexsort((-loads[peers], carried[peers]))]
        most[rising] = np.maximum.accumulate(loads[rising])
        least[rising[::-1]] = np.minimum.accumulate(loads[rising[::-1]])
    mean = min(abs(loads.mean()), abs((loads - carried).mean()))
    extra = min(extra, _FREE // 4)
    leeway = extra + int(mean / _LEEWAY)
    band = Band(np.full(instance.n, -_FREE), np.full(instance.n, heaviest + extra))
    band.least[counted] = least - leeway
    band.most[counted] = np.minimum(most + leeway, heaviest + extra)
    return band
