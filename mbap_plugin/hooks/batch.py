"""Many problems at once, on any executor."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

import cloudpickle

from mbap_plugin.core.documents import load_document
from mbap_plugin.core.errors import InputError, MbapError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Options, SolveOptions, usable_cores
from mbap_plugin.core.sizes import check_size
from mbap_plugin.engines.runtime.interpreter import find_python
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.hooks.solving import solve

_POLL_SECONDS = 0.05


def run_many(
    problems: Iterable[object], executor: Executor | None = None, **options: Unpack[SolveOptions]
) -> list[Any]:
    """Solve problems or instances side by side. Results come in input order.

    An item that fails has its exception in its place, and costs no other item anything. Without an
    executor, each core gets a process, and `workers` is 1 unless it is given. `time_limit` is for
    each item. Setting `cancel` gives up the items that have not ended.
    """
    found = dict(as_they_end(problems, executor, dict(options)))
    return [found[index] for index in range(len(found))]


def answer(item: Any, options: dict[str, Any]) -> Any:
    if isinstance(item, Instance):
        return solve(item, **options)
    from mbap_plugin.hooks.pipeline import run  # it loads pandas, which instances do without

    return run(item, **options)


def read_item(path: Path) -> Any:
    """A problem if the JSON file says which `kind`, and otherwise an instance."""
    try:
        check_size("bytes", path.stat().st_size, str(path))
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if "kind" not in load_document(text, str(path)):
        return Instance.from_json(text, str(path))
    from mbap_plugin.hooks.problem import Problem

    return Problem.from_json(text, str(path))


def as_they_end(
    problems: Iterable[Any], executor: Executor | None, options: dict[str, Any]
) -> Generator[tuple[int, Any], None, None]:
    """Each item's position, with its result or its exception."""
    cancel = Options.of(options).cancel
    if options.get("progress"):
        raise InputError(
            "progress is for one call at a time; a plugin's mbap_progress is called where each runs"
        )
    options = {name: value for name, value in options.items() if name != "cancel"}
    with ExitStack() as stack:
        call: Callable[[bytes], bytes] = _answer_pickled
        if executor is None:
            options["workers"] = options.get("workers") or 1
            executor = stack.enter_context(
                ThreadPoolExecutor(max(1, usable_cores() // options["workers"]))
            )
            pool = _Processes() if find_python() else _Threads()
            stack.callback(pool.close)  # before the threads are waited for
            call = pool.call
        pending: dict[Future[bytes], int] = {}
        stack.callback(lambda: [future.cancel() for future in pending])
        for index, item in enumerate(problems):
            try:
                # cloudpickle also carries classes and plugins defined in a script or a notebook.
                pending[executor.submit(call, cloudpickle.dumps((item, options)))] = index
            except Exception as error:
                yield index, error
        while pending and not (cancel and cancel.is_set()):
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                yield pending.pop(future), _outcome(future)
        for future, index in pending.items():
            yield (
                index,
                _outcome(future) if future.done() else MbapError("The batch was cancelled."),
            )


def _outcome(future: Future[bytes]) -> Any:
    try:
        return cloudpickle.loads(future.result())
    except Exception as error:
        return error


def _answer_pickled(payload: bytes, cancel: threading.Event | None = None) -> bytes:
    try:
        item, options = cloudpickle.loads(payload)
        outcome = answer(item, options | {"cancel": cancel})
    except Exception as error:
        outcome = error
    return bytes(cloudpickle.dumps(outcome))


def serve(payload: bytes, send: Callable[..., None]) -> None:
    """Runs in a local process."""
    send("answer", _answer_pickled(payload))


class _Threads:
    """For a host that has no Python to start: the items are solved in its own process."""

    def __init__(self) -> None:
        self._closed = threading.Event()

    def call(self, payload: bytes) -> bytes:
        return _answer_pickled(payload, self._closed)

    def close(self) -> None:
        self._closed.set()


class _Processes:
    """Workers that are used again while they live. One that dies costs only its own item."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._all = ExitStack()
        self._lock = threading.Lock()
        self._closed = False

    def call(self, payload: bytes) -> bytes:
        with self._lock:
            if self._closed:
                raise MbapError("The batch was cancelled.")
            worker = self._all.enter_context(Worker()) if self._idle.empty() else self._idle.get()
        replies = {kind: content for kind, *content in worker.replies(f"{__name__}:serve", payload)}
        if "failed" in replies:
            raise MbapError(f"The problem was not solved: {replies['failed'][0]}.")
        self._idle.put(worker)
        return bytes(replies["answer"][0])

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._all.close()
