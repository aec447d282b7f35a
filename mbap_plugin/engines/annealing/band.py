"""The loads that each tuple may have, so that comfort leaves them even."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance

_LEEWAY = 200  # each end of the band may move by this fraction of the mean load
_LIGHTER = 2  # tolerances more at the light end of a cycle, round which all take every tuple
FREE = 2**55  # a load that no tuple reaches


def is_within(band: Ints, loads: Ints) -> bool:
    return bool(((band[:, 0] <= loads) & (loads <= band[:, 1])).all())


def load_band(instance: Instance, even: Ints, counted: Bools, heaviest: int, extra: int) -> Ints:
    """From the evened-out solution: the range of each tuple's peers, and `extra` at each end.

    A tuple that is heavy because it starts with more is no reason for the others to be as heavy.
    Nor is one that a rule keeps more than a node away from them.
    """
    loads, carried = instance.loads(even)[counted], instance.units[0, counted]
    least, most = loads.copy(), loads.copy()
    order = np.argsort(loads, kind="stable")
    breaks = np.flatnonzero(np.diff(loads[order]) > np.ptp(instance.units[1:])) + 1
    for peers in np.split(order, breaks):
        # In order of what they start with: each may be as heavy as any before it, and as light as
        # any after it. Among equals the heaviest is first, so that they all get the same range.
        rising = peers[np.lexsort((-loads[peers], carried[peers]))]
        most[rising] = np.maximum.accumulate(loads[rising])
        least[rising[::-1]] = np.minimum.accumulate(loads[rising[::-1]])
    mean = min(abs(loads.mean()), abs((loads - carried).mean()))
    extra = min(extra, FREE // 8)
    leeway = extra + int(mean / _LEEWAY)
    band = np.tile([-FREE, heaviest + extra], (instance.n, 1))
    band[counted, 0] = least - leeway - (_LIGHTER * extra if instance.cycle else 0)
    band[counted, 1] = np.minimum(most + leeway, heaviest + extra)
    return band
