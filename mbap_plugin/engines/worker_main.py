"""The inside of a worker process."""

import importlib
import os
import pickle
import sys
import threading
import time
from typing import Any


def main() -> None:
    host, function, task = pickle.load(sys.stdin.buffer)
    # Solvers write to standard output, so messages get a descriptor of their own.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    lock = threading.Lock()
    threading.Thread(target=_leave_on_hangup, daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_leave_when_orphaned, args=(host,), daemon=True).start()

    def send(*message: Any) -> None:
        with lock:
            pickle.dump(message, channel)
            channel.flush()

    try:
        module, name = function.split(":")
        getattr(importlib.import_module(module), name)(pickle.loads(task), send)
        send("done")
    except Exception as error:
        send("failed", f"{type(error).__name__}: {error}")
    finally:
        os._exit(0)


def _leave_on_hangup() -> None:
    os.read(0, 1)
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
