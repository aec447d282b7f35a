"""The one process that compiles for calls that do not wait. It ends when it has nothing to do."""

import os
import threading
import time
from collections import deque
from typing import Any

from mbap_plugin.engines.runtime.interpreter import find_python
from mbap_plugin.engines.runtime.worker import Worker

_Job = tuple[str, Any]  # a function, named as for a worker, and its task
_REST_SECONDS = 60.0  # after a failure, before a call may try again


class Background:
    """It relays ("kernel", name, code) into `made`, so that it also serves without a cache."""

    def __init__(self) -> None:
        self.made: dict[str, bytes] = {}
        self.failure: str | None = None  # of the last process
        self._resting_until = 0.0
        self._lock = threading.Lock()
        self._urgent, self._later = deque[_Job](), deque[_Job]()
        self._taken_on: set[_Job] = set()
        self._thread: threading.Thread | None = None

    @property
    def is_working(self) -> bool:
        return self._thread is not None

    def has(self, job: _Job) -> bool:
        return job in self._taken_on

    def ask(self, job: _Job, *, urgently: bool) -> None:
        with self._lock:
            if find_python() is None:
                self.failure = "this program has no Python interpreter to start"
                return
            if self.has(job) or time.monotonic() < self._resting_until:
                return
            self.failure = None
            self._taken_on.add(job)
            (self._urgent if urgently else self._later).append(job)
            if self._thread is None:
                thread = threading.Thread(target=self._serve, name="mbap compiler", daemon=True)
                thread.start()
                self._thread = thread

    def _serve(self) -> None:
        """A job may come while the process ends. The next starts only after that."""
        while True:
            try:
                with Worker() as worker:
                    self.failure = self._feed(worker)
            except OSError as error:
                self.failure = f"no process could start ({error})"
            with self._lock:
                if self.failure:
                    self._resting_until = time.monotonic() + _REST_SECONDS
                    self._urgent.clear()
                    self._later.clear()
                if not self._urgent and not self._later:
                    self._taken_on.clear()
                    self._thread = None
                    return

    def _feed(self, worker: Worker) -> str | None:
        while jobs := self._urgent or self._later:
            for kind, *content in worker.replies(*jobs.popleft()):
                if kind == "failed":
                    return str(content[0])
                if kind == "kernel":
                    self.made[content[0]] = content[1]
        return None


_by_process: dict[int, Background] = {}


def background() -> Background:
    """A fork of the host has neither the thread nor the process, so it starts afresh."""
    return _by_process.get(pid := os.getpid()) or _by_process.setdefault(pid, Background())
