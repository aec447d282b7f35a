"""Cuts a round of annealing into counted slices, and skips some if time is short."""

import math
from collections.abc import Callable, Iterator

_GRACE = 0.15  # of a round's time, within which a lag may be a mere hiccup


class Pace:
    """The clock has a say only if a round would not end in time, so other runs repeat."""

    def __init__(self, time_left: Callable[[], float]) -> None:
        self._time_left = time_left
        self.hurried = False

    def stages(self, slices: int, share: float) -> Iterator[float]:
        """The progress of each slice, from 0 to 1, within this share of the time left."""
        at_first, done = math.inf, 0
        while done < slices and self._time_left() > 0:
            yield done / max(1, slices - 1)
            if not done:  # the first slice may have had to load the kernel
                at_first = self._time_left()
            done += 1
            spent = (1 - self._time_left() / at_first) / share if 0 < at_first < math.inf else 0
            if spent > _GRACE and (due := min(slices - 1, int(slices * spent))) > done:
                done, self.hurried = due, True
        self.hurried |= done < slices
