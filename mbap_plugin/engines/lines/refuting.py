"""Prices at which the nodes are worth more than the tuples' best lines: a Farkas certificate."""

import numpy as np

from mbap_plugin.core.arrays import Floats
from mbap_plugin.engines.lines.chain import Chain
from mbap_plugin.engines.lines.graph import lagrangian_bound
from mbap_plugin.engines.lines.paths import Work

_SWEEPS, _TRIES, _TOLERANCE = 20, 12, 0.05
_HIGHEST = 1000.0  # price; rounding then loses next to nothing


def refutation(chain: Chain) -> Work[Floats | None]:
    """Where the demand cannot be met, the logarithms run away, in the direction of such prices.

    Where it can only just be met they creep that way, so each stretch's drift is applied again.
    """
    before = chain.logarithms
    for turn in range(_TRIES):
        yield from chain.settle(_SWEEPS, _TOLERANCE)
        if is_met(chain):
            break
        drift, before = chain.logarithms - before, chain.logarithms
        prices: Floats = drift * _HIGHEST / np.abs(drift).max()
        if lagrangian_bound(chain.relaxation, chain.graph, 0 * chain.rates, prices) > 0:
            return prices
        if 0 < turn < _TRIES - 2:
            chain.push(drift)
    return None


def is_met(chain: Chain) -> bool:
    return chain.miss < _TOLERANCE
