"""What the kernels for layers and for packings share: the energy, and who raises it."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.proofs import NO_LOAD
from mbap_plugin.engines.runtime.jit import inlined


class Parameters(NamedTuple):
    """The energy is the comfort's cost, plus each level above it at a weight.

    A level is held by a weight that nothing can pay, and ignored at a weight of 0.
    """

    temperature: float
    per_violation: float = 0.0
    per_penalty: float = 0.0
    per_excess: float = 0.0  # of load above `target`, or outside its band
    per_square: float = 0.0  # of load less `centre`
    target: int = NO_LOAD
    centre: int = 0
    lightens: bool = True  # the best solution is the lightest, and not the cheapest in the band
    least_load: int = -NO_LOAD  # a solution that meets these three bounds ends the slice
    least_penalty: int = 0
    least_cost: int = 0
    per_cost: float = 0.0  # of cost above `budget`
    budget: int = 0
    budget_share: float = 1.0  # of what is left of it, the part that one call may spend
    holds_firm: bool = False  # no move adds to the firm part of the cost
    lists_costs: bool = False  # a tuple that has one needs attention
    optimism: float = 0.0  # what priced sums may save; a dearer move seldom has them counted
    # The shares of the moves that are of each sort.
    focus: float = 0.75  # on a tuple that has a violation, a penalty or an excess
    alike: float = 0.25  # with a partner that holds a like node
    double: float = 0.3  # with a second run, drawn by chance
    balancing: float = 0.0  # with a second run, chosen to make up for the load of the first


@inlined
def energy(params: Parameters, load: int) -> float:
    deviation = float(load - params.centre)
    return (
        params.per_excess * max(0, load - params.target) + params.per_square * deviation * deviation
    )


@inlined
def set_violated(violated: Ints, place_of: Ints, count: int, k: int, wanted: bool) -> int:
    """Keep `violated[:count]` the list of those that need attention. Returns the new count."""
    place = place_of[k]
    if wanted and place < 0:
        violated[count], place_of[k] = k, count
        return count + 1
    if not wanted and place >= 0:
        violated[place], place_of[violated[count - 1]] = violated[count - 1], place
        place_of[k] = -1
        return count - 1
    return count
