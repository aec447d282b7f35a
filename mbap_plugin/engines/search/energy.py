"""What the annealing kernels share: the energy, and the list of tuples that raise it."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.runtime.jit import inlined

VIOLATION = 16  # what one broken rule counts for; limits break by degrees


class Parameters(NamedTuple):
    """The energy is a weighted sum of violations, penalties, load above `target`, and squares."""

    temperature: float
    target: int
    per_excess: float
    per_violation: float
    per_penalty: float
    per_square: float
    centre: int
    least_load: int  # with `least_penalty`, the bounds: a solution that meets them ends the slice
    least_penalty: int
    wide_share: int  # how often to try the kernel's dearer, wider move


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
