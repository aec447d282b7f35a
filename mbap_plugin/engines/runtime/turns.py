"""How calls from many threads share the interpreter, and the worker processes.

Small calls are nearly all Python, so only one can run at a time. But numpy and pandas drop the
interpreter's lock hundreds of times a call, and each time the work would move to another core.
So calls queue up, and each has the interpreter to itself for a moment.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mbap_plugin.core.options import usable_cores
from mbap_plugin.engines.runtime.clock import Clock, running_clock

_TURN_SECONDS = 0.02  # a call that takes longer goes on beside the next
_LONGEST_WAIT, _MOST_OF_THE_LIMIT = 0.25, 0.25


class _Turn:
    def __init__(self) -> None:
        self.began = 0.0
        self.has_begun, self.has_ended = threading.Event(), threading.Event()

    def wait_out(self, give_up: float) -> None:
        if self.has_begun.wait(give_up - time.monotonic()):
            self.has_ended.wait(min(give_up, self.began + _TURN_SECONDS) - time.monotonic())


class _Shared:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.latest: _Turn | None = None
        self.workers = threading.Semaphore(most_workers())


_by_process: dict[int, _Shared] = {}


def _shared() -> _Shared:
    """A fork of the host has none of the calls that held these."""
    return _by_process.get(pid := os.getpid()) or _by_process.setdefault(pid, _Shared())


@contextmanager
def in_turn(clock: Clock) -> Iterator[None]:
    """For a whole call. One from within another has its turn already."""
    turn, before = _Turn(), None
    if running_clock() is None:
        with (shared := _shared()).lock:
            before, shared.latest = shared.latest, turn
    try:
        if before is not None:
            longest = min(_LONGEST_WAIT, _MOST_OF_THE_LIMIT * clock.limit)
            before.wait_out(time.monotonic() + longest)
        turn.began = time.monotonic()
        turn.has_begun.set()
        with clock.running():
            yield
    finally:
        turn.has_begun.set()
        turn.has_ended.set()


def most_workers() -> int:
    """Twice the cores, so that a few long solves do not shut the short ones out."""
    return 2 * max(2, usable_cores())


def worker_places() -> threading.Semaphore:
    return _shared().workers
