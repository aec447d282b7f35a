"""The lines of all crews as the paths of one graph, and what it is made from."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeAlias, TypeVar

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.engines.lines.selection import Selection
from mbap_plugin.engines.runtime.clock import GaveUp, running_clock

T = TypeVar("T")
# It yields what each step has cost, in counted milliseconds, and then returns its result.
Work: TypeAlias = Generator[float, None, T]


class Graph(NamedTuple):
    """Arcs are in order of day, crew and tail. `start` has the first of each day and crew."""

    start: Ints
    tail: Array
    head: Array
    letter: Array  # its place in an array by day, crew and letter
    roots: Ints  # by crew
    states: int
    toll: Ints  # by arc: what the sums that it passes cost; empty if none is followed


class Spelling(NamedTuple):
    """The crews' letters, as a `Relaxation` has them. Tolls count in so many units, the `step`."""

    selection: Selection
    exists: Bools
    joins: Bools
    amounts: Ints
    own_amounts: Ints
    caps: Ints  # [crew, sum]
    charges: Ints  # likewise
    step: int


def finished(work: Generator[object, None, T], time_left: Callable[[], float] = lambda: 1) -> T:
    """Raises `GaveUp` when the time is over."""
    try:
        while time_left() > 0:
            cost = next(work)
            if (clock := running_clock()) and isinstance(cost, float | int):
                clock.count(cost / 1000)
    except StopIteration as end:
        result: T = end.value
        return result
    raise GaveUp
