"""Keeps count of the time spent compiling, so that no call's time limit pays for it."""

import time
from collections.abc import Callable
from contextvars import ContextVar

on_compile: ContextVar[Callable[[], None] | None] = ContextVar("on_compile", default=None)


class _Stopwatch:
    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # the total, and since when it runs

    def start(self) -> None:
        total, since = self._state
        if since is None:
            self._state = (total, time.monotonic())
            if announce := on_compile.get():
                announce()

    def stop(self) -> None:
        self._state = (self.seconds(), None)

    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.monotonic() - since


stopwatch = _Stopwatch()
