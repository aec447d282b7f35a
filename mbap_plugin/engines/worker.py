"""Runs an exact engine in a process of its own, which can be killed.

HiGHS redirects the process's output, swallows Ctrl-C and overruns its time limit, and it cannot
always share a process with OR-Tools. A plain subprocess, unlike `multiprocessing`, starts from
notebooks, daemons and scripts without a `__main__` guard.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import IO, Any

_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from mbap_plugin.engines.worker_main import main; main()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """Calls `function(task, send)` for each task, and relays what it sends.

    A task's last message is ("done",), or ("failed", reason).
    """

    def __init__(self) -> None:
        self._messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outbox.put(pickle.dumps(list(map(str, sys.path))) + pickle.dumps(os.getpid()))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the host to handle
        )
        # Threads do the talking, so that a full pipe never holds up the caller's clock.
        self._threads = [
            threading.Thread(target=target, args=(pipe,), daemon=True)
            for target, pipe in (
                (self._tell, self._process.stdin),
                (self._hear, self._process.stdout),
            )
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, function: str, task: Any) -> None:
        """`function` is named as "module:function"."""
        self._outbox.put(pickle.dumps((function, pickle.dumps(task))))

    def _tell(self, pipe: IO[bytes]) -> None:
        # The pipe stays open until the end: its closing tells the worker that we are gone.
        with contextlib.suppress(OSError), pipe:
            while payload := self._outbox.get():
                pipe.write(payload)
                pipe.flush()

    def _hear(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
            while True:
                self._messages.put(pickle.load(pipe))
        code = self._process.wait()
        how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
        self._messages.put(("failed", f"its worker process {how}"))

    def messages(self, wait: float) -> Iterator[tuple[Any, ...]]:
        """What has arrived, after waiting up to `wait` seconds for the first."""
        with contextlib.suppress(queue.Empty):
            yield self._messages.get(timeout=wait)
            while True:
                yield self._messages.get_nowait()

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._outbox.put(b"")
        for thread in self._threads:
            thread.join()
