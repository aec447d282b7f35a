"""The clock of a call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import mbap_plugin
from mbap_plugin.core.options import Options
from mbap_plugin.engines.runtime.compiling import stopwatch

_JUST_NOW = 0.1  # seconds


class GaveUp(Exception):
    """Work that only improves an answer has run out of time or room."""


class Clock:
    """The time left in one call, or in a part of the `whole` of one.

    It stands still while kernels are compiled, if the call waits for them. In a repeatable call it
    moves only by the work that engines `count`.
    """

    def __init__(self, options: Options, whole: "Clock | None" = None) -> None:
        self.started = time.monotonic()
        self.limit = float(options.time_limit)
        began, ended = mbap_plugin._last_import
        if not options.wait_to_compile and not whole and self.started - ended < _JUST_NOW:
            self.started -= min(ended - began, self.limit / 2)
        self.stopped = False
        self.reserve = 0.0  # seconds held back for a later step
        self.waits_to_compile = options.wait_to_compile
        self.notes: dict[str, str] = whole.notes if whole else {}  # on the call's kernels, by topic
        self._whole: Clock = whole._whole if whole else self
        self._counted = 0.0  # only the whole call's is kept up
        self._cancel, self._is_counted = options.cancel, options.repeatable
        self._counted_before, self._compiling_before = self._whole._counted, stopwatch.seconds()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Make it known to the code within, which may have no run to ask."""
        token = _running.set(self)
        try:
            yield
        finally:
            _running.reset(token)

    def count(self, seconds: float) -> None:
        """Work that takes about so long on one core."""
        self._whole._counted += seconds

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def spent(self) -> float:
        if self._is_counted:
            return self._whole._counted - self._counted_before
        compiling = stopwatch.seconds() - self._compiling_before
        return self.elapsed() - self.waits_to_compile * compiling

    def cancelled(self) -> bool:
        return self.stopped or (self._cancel is not None and self._cancel.is_set())

    def left(self) -> float:
        if self.cancelled():
            return 0.0
        return max(0.0, self.limit - self.reserve - self.spent())


_running: ContextVar[Clock | None] = ContextVar("clock", default=None)


def running_clock() -> Clock | None:
    return _running.get()
