"""The inside of a worker process."""

import gc
import importlib
import os
import pickle
import queue
import threading
import time
from typing import IO, Any

import numpy  # noqa: F401 (on Windows, importing it can hang once a thread waits on a pipe)


def main(inbox: IO[bytes], outbox: IO[bytes]) -> None:
    gc.set_threshold(100_000)  # models and compilers make many objects, and little garbage
    host = pickle.load(inbox)
    lock = threading.Lock()
    tasks: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, tasks), daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_leave_when_orphaned, args=(host,), daemon=True).start()

    def send(*message: Any) -> None:
        whole = pickle.dumps(message)  # half a message would garble all that follow
        with lock:
            outbox.write(whole)
            outbox.flush()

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


def _listen(inbox: IO[bytes], tasks: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    """When the host hangs up, leave at once, whatever the solver is doing."""
    try:
        while True:
            tasks.put(pickle.load(inbox))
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
