"""Compiles a kernel that is needed later into the cache, while this process compiles others.

It takes a process, because numba compiles one function at a time whatever the threads.
"""

import contextlib
import threading
import time
from collections.abc import Callable

from mbap_plugin.engines.runtime.jit import compiling
from mbap_plugin.engines.runtime.worker import Worker

_LONGEST_WAIT = 30.0  # seconds; several times what a kernel takes


class Precompiler(contextlib.ExitStack):
    """Runs "module:function" in a worker, at most once. If that fails, we compile as usual."""

    def __init__(self, function: str) -> None:
        super().__init__()
        self._function = function
        self._unused = threading.Semaphore()
        self._worker: Worker | None = None

    def start(self) -> None:
        if self._unused.acquire(blocking=False):
            with contextlib.suppress(OSError):
                self._worker = self.enter_context(Worker())
                self._worker.submit(self._function, None)

    def finish(self, cancelled: Callable[[], bool]) -> None:
        """Wait for the worker, with the clocks stopped."""
        if self._worker is not None:
            end = time.monotonic() + _LONGEST_WAIT
            with compiling():
                while not cancelled() and time.monotonic() < end:
                    if any(self._worker.messages(0.05)):
                        break
            self.close()
