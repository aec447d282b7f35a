"""What the annealing kernels share: the energy to minimise, and the list of trouble spots."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.runtime.jit import inlined

FAULT = 16  # what one broken rule counts for; limits break by degrees


class Mood(NamedTuple):
    """The energy is a weighted sum of faults, penalties, load above `target`, and squares."""

    temperature: float
    target: int
    per_excess: float
    per_fault: float
    per_fine: float
    per_square: float
    centre: int
    least_load: int  # with `least_fines`, the bounds: a solution that meets them ends the slice
    least_fines: int
    wide_share: int  # how often to try the kernel's dearer, wider move


@inlined
def energy(mood: Mood, load: int) -> float:
    deviation = float(load - mood.centre)
    return mood.per_excess * max(0, load - mood.target) + mood.per_square * deviation * deviation


@inlined
def set_hot(hot: Ints, place_of: Ints, count: int, k: int, wanted: bool) -> int:
    """Keep `hot[:count]` the list of those that need attention. Returns the new count."""
    place = place_of[k]
    if wanted and place < 0:
        hot[count], place_of[k] = k, count
        return count + 1
    if not wanted and place >= 0:
        hot[place], place_of[hot[count - 1]] = hot[count - 1], place
        place_of[k] = -1
        return count - 1
    return count
