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
    """Calls `function(task, send)`, named as "module:function", and relays what it sends.

    The last message is ("done",), or ("failed", reason).
    """

    def __init__(self, function: str, task: Any) -> None:
        self._messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        payload = pickle.dumps(sys.path) + pickle.dumps((os.getpid(), function, pickle.dumps(task)))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the host to handle
        )
        pipes = (self._process.stdin, self._process.stdout)
        self._relay = threading.Thread(target=self._talk, args=(payload, *pipes), daemon=True)
        self._relay.start()

    def _talk(self, payload: bytes, inward: IO[bytes], outward: IO[bytes]) -> None:
        # The pipe stays open afterwards: its closing tells the worker that we are gone.
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            inward.write(payload)
            inward.flush()
            while True:
                self._messages.put(pickle.load(outward))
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
        self._relay.join()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()
