"""How many places a duty gets for drivers beyond those that it needs."""

from collections import Counter
from dataclasses import replace

import numpy as np

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.rules.stating import horizon

_MOST_EDGES = 30_000_000


def with_extras(depot: Depot) -> tuple[Depot, bool]:
    """Also whether each duty has a place for everyone who could take it.

    Where that is too large, each driver's one place a day is shared among those open to them.
    """
    wanted = np.array([x.extra_cost is not None and x.day in horizon(depot) for x in depot.duties])
    if not wanted.any():
        return depot, True
    each_once = [duty._replace(needed=1) for duty in depot.duties]
    probe = Slots(replace(depot, duties=each_once, pins=[], frozen_days=0))
    may_take = np.zeros(probe.open_to.shape, np.bool_)
    may_take[probe.duty] = probe.open_to & wanted[probe.duty, None]
    needed, day = np.array([(duty.needed, duty.day) for duty in depot.duties]).T
    extras = (may_take.sum(axis=1) - needed).clip(0)
    n = len(depot.drivers) + 2 * np.bincount(day, needed + extras).max()
    if not (is_complete := bool(depot.days * n**2 <= _MOST_EDGES)):
        choices = np.zeros((depot.days, len(depot.drivers)))
        np.add.at(choices, day, may_take)
        extras = np.minimum(extras, np.ceil((may_take / choices.clip(1)[day]).sum(axis=1)))
    pinned = Counter(pin.duty for pin in depot.pins)
    duties = [
        duty._replace(extras=max(int(count), pinned[at] - duty.needed)) if wanted[at] else duty
        for at, (duty, count) in enumerate(zip(depot.duties, extras, strict=True))
    ]
    return replace(depot, duties=duties), is_complete
