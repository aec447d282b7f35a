"""Tells a translation that its call's time is up, so that it can skip what only helps a search."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mbap_plugin.engines.runtime.clock import Clock

_clock: ContextVar[Clock | None] = ContextVar("clock", default=None)


@contextmanager
def against(clock: Clock) -> Iterator[None]:
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)


def time_is_up() -> bool:
    clock = _clock.get()
    return clock is not None and clock.left() <= 0
