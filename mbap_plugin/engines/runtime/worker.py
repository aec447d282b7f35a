"""Runs an exact engine in a process of its own, which can be killed.

HiGHS redirects the process's output, swallows Ctrl-C and overruns its time limit, and it cannot
always share a process with OR-Tools. A plain subprocess, unlike `multiprocessing`, starts from
notebooks, daemons and scripts without a `__main__` guard.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import IO, Any

from mbap_plugin.engines.runtime.interpreter import find_python

# What comes before this was printed while the interpreter started, and is not ours.
_GREETING = b"<mbap worker>"
# The channel moves off the standard streams before anything is imported. Solvers and plugins write
# to standard output, and on Windows an import hangs while a thread waits on standard input.
_BOOT = (
    "import os, sys; inbox, outbox = os.dup(0), os.dup(1); "
    "null = os.open(os.devnull, os.O_RDWR); os.dup2(null, 0); os.dup2(null, 1); "
    "import pickle; inbox = open(inbox, 'rb'); sys.path[:] = pickle.load(inbox); "
    f"os.write(outbox, {_GREETING!r}); "  # only now is the channel known to work both ways
    "from mbap_plugin.engines.runtime.worker_main import main; main(inbox, open(outbox, 'wb'))"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GREETING_SECONDS, _POLL_SECONDS = 30.0, 0.05
_PARTING_SECONDS = 2.0  # for a process that is ending, and for its last messages


class Worker:
    """Calls `function(task, send)` for each task, and relays what it sends.

    A task's last message is ("done",), or ("failed", reason). Every fault of the process or of the
    channel ends in the latter. Raises `OSError` if no process can be started.
    """

    def __init__(self) -> None:
        if (python := find_python()) is None:
            raise FileNotFoundError("this program has no Python interpreter to start")
        self._messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outbox.put(pickle.dumps(list(map(str, sys.path))) + pickle.dumps(os.getpid()))
        self._greeted, self._greet_by = False, time.monotonic() + _GREETING_SECONDS
        self._killed = False
        self._process = subprocess.Popen(
            [python, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the host to handle
        )
        # Threads do the talking, so that a full pipe never holds up the caller's clock.
        self._teller, self._hearer = (
            threading.Thread(target=target, args=(pipe,), daemon=True)
            for target, pipe in (
                (self._tell, self._process.stdin),
                (self._hear, self._process.stdout),
            )
        )
        self._teller.start()
        self._hearer.start()

    def submit(self, function: str, task: Any) -> None:
        """`function` is named as "module:function"."""
        self._outbox.put(pickle.dumps((function, pickle.dumps(task))))

    def replies(
        self, function: str, task: Any, is_over: Callable[[], bool] = lambda: False
    ) -> Iterator[tuple[Any, ...]]:
        """Submit a task, and yield all its messages. After `is_over`, the worker is of no use."""
        self.submit(function, task)
        while not is_over():
            for message in self.messages(_POLL_SECONDS):
                yield message
                if message[0] in ("done", "failed"):
                    return

    def _tell(self, pipe: IO[bytes]) -> None:
        # The pipe stays open until the end: its closing tells the worker that we are gone.
        with contextlib.suppress(OSError), pipe:
            while payload := self._outbox.get():
                pipe.write(payload)
                pipe.flush()

    def _hear(self, pipe: IO[bytes]) -> None:
        # Unpickling a garbled stream can raise anything. However it ends, the worker is lost.
        with contextlib.suppress(Exception), pipe:
            heard = b""
            while heard != _GREETING and (byte := pipe.read(1)):
                heard = (heard + byte)[-len(_GREETING) :]
            self._greeted = True
            while isinstance(message := pickle.load(pipe), tuple) and message:
                self._messages.put(message)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_PARTING_SECONDS)
        self._fail(self._fate())

    def _fate(self) -> str:
        if (code := self._process.returncode) is None:
            return "broke off its messages"
        return f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"

    def _fail(self, how: str) -> None:
        self._messages.put(("failed", f"its worker process {how}"))
        self._kill()

    def messages(self, wait: float) -> Iterator[tuple[Any, ...]]:
        """What has arrived, after waiting up to `wait` seconds for the first."""
        if not self._greeted and time.monotonic() > self._greet_by:
            self._fail(f"did not start within {_GREETING_SECONDS:g} s")
        elif self._process.poll() is not None:
            # A process that the worker started may hold the pipe open, so that no end is heard.
            self._kill()
            self._hearer.join(_PARTING_SECONDS)
            if self._hearer.is_alive():
                self._fail(self._fate())
        with contextlib.suppress(queue.Empty):
            yield self._messages.get(timeout=wait)
            while True:
                yield self._messages.get_nowait()

    def _kill(self) -> None:
        """With all that it has started. Only once, as its number may then go to another."""
        if not self._killed:
            self._killed = True
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._process.wait()
        self._outbox.put(b"")
        for thread in (self._teller, self._hearer):
            thread.join(_PARTING_SECONDS)
