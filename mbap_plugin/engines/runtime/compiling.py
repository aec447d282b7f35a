"""Keeps count of the time spent compiling, so that no call's time limit pays for it."""

import threading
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
        self._users, self._lock = 0, threading.Lock()

    @contextmanager
    def running(self) -> Iterator[None]:
        self._add_user(1)
        try:
            for listener in _listeners.get():
                listener()
            yield
        finally:
            self._add_user(-1)

    def _add_user(self, count: int) -> None:
        with self._lock:
            self._users += count
            self._state = (self.seconds(), time.monotonic() if self._users else None)

    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.monotonic() - since


stopwatch = _Stopwatch()


class _Loading:
    """The seconds that this process has spent on reading cached kernels."""

    seconds = 0.0


loading = _Loading()
