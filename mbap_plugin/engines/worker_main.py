"""The inside of a worker process."""

import importlib
import os
import pickle
import queue
import sys
import threading
import time
from typing import Any


def main() -> None:
    host = pickle.load(sys.stdin.buffer)
    # Solvers write to standard output, so messages get a descriptor of their own.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    lock = threading.Lock()
    tasks: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_leave_when_orphaned, args=(host,), daemon=True).start()

    def send(*message: Any) -> None:
        with lock:
            pickle.dump(message, channel)
            channel.flush()

    while True:
        function, task = tasks.get()
        try:
            module, name = function.split(":")
            getattr(importlib.import_module(module), name)(pickle.loads(task), send)
            send("done")
        except Exception as error:
            send("failed", f"{type(error).__name__}: {error}")
        except BaseException:
            os._exit(1)


def _listen(tasks: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    """When the host hangs up, leave at once, whatever the solver is doing."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)


def _leave_when_orphaned(host: int) -> None:
    """A fork of the host holds our pipe open after the host itself has died."""
    parent = os.getppid()
    try:
        while os.getppid() == parent:
            os.kill(host, 0)
            time.sleep(0.2)
    finally:
        os._exit(1)
