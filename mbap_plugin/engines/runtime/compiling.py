"""Keeps count of the time spent compiling, so that no call's time limit pays for it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listeners: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("on_compile", default=())


@contextmanager
def on_compile(listener: Callable[[], None]) -> Iterator[None]:
    """Call it whenever the work within starts to compile."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


class _Stopwatch:
    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # the total, and since when it runs

    def start(self) -> None:
        total, since = self._state
        if since is None:
            self._state = (total, time.monotonic())
            for listener in _listeners.get():
                listener()

    def stop(self) -> None:
        self._state = (self.seconds(), None)

    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.monotonic() - since


stopwatch = _Stopwatch()


class _Loading:
    """The seconds that this process has spent on reading cached kernels."""

    seconds = 0.0


loading = _Loading()
