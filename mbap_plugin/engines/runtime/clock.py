"""The clock of a call."""

import time

from mbap_plugin.core.options import Options
from mbap_plugin.engines.runtime.compiling import stopwatch


class GaveUp(Exception):
    """Work that only improves an answer has run out of time or room."""


class Clock:
    """The time left in one call. It stands still while kernels are compiled."""

    def __init__(self, options: Options, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.limit = float(options.time_limit)
        self.stopped = False
        self.reserve = 0.0  # seconds held back for a later step
        self._cancel = options.cancel
        self._compiling_before = stopwatch.seconds()

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def spent(self) -> float:
        return self.elapsed() - (stopwatch.seconds() - self._compiling_before)

    def cancelled(self) -> bool:
        return self.stopped or (self._cancel is not None and self._cancel.is_set())

    def left(self) -> float:
        if self.cancelled():
            return 0.0
        return max(0.0, self.limit - self.reserve - self.spent())
