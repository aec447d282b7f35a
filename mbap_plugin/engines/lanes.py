"""Sharing cores among pieces of work."""

import contextvars
import threading
import time
from collections.abc import Iterable, Sequence

from mbap_plugin.engines.run import Run, Steps

_DONE = object()


def weave(*shares: tuple[Steps, int]) -> Steps:
    """Take turns, so many slices each, until all have ended."""
    waiting = list(shares)
    while waiting:
        for share in list(waiting):
            for _ in range(share[1]):
                if next(share[0], _DONE) is _DONE:
                    waiting.remove(share)
                    break
                yield


def until_stalled(run: Run, steps: Steps, patience: int) -> Steps:
    """Follow some work until `patience` slices in a row bring nothing. It can be resumed."""
    quiet, standing = 0, run.standing()
    while quiet < patience and next(steps, _DONE) is not _DONE:
        quiet, standing = quiet + 1 if standing == run.standing() else 0, run.standing()
        yield


def for_seconds(steps: Steps, seconds: float) -> Steps:
    end = time.monotonic() + seconds
    while time.monotonic() < end and next(steps, _DONE) is not _DONE:
        yield


def finish(run: Run, steps: Steps) -> None:
    """Follow work to its end or the run's, and then let go of all it holds, workers included."""
    try:
        run.follow(steps)
    finally:
        getattr(steps, "close", lambda: None)()


def side_by_side(run: Run, main: Steps, others: Sequence[Steps]) -> None:
    """Follow `main` here and the others in threads, which have all ended when this returns."""
    over = threading.Event()
    errors: list[BaseException] = []

    def until_over(steps: Iterable[None]) -> Steps:
        try:
            for _ in steps:
                if over.is_set():
                    return
                yield
        finally:
            getattr(steps, "close", lambda: None)()

    def lane(steps: Steps) -> None:
        try:
            finish(run, until_over(steps))
        except BaseException as error:
            errors.append(error)
            over.set()

    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=(lane, steps), daemon=True)
        for steps in others
    ]
    try:
        for thread in threads:
            thread.start()
        finish(run, until_over(main))
        while any(thread.is_alive() for thread in threads) and not run.finished():
            time.sleep(0.01)
    finally:
        over.set()
        for thread in threads:
            if thread.ident is not None:
                thread.join()
    if errors:
        raise errors[0]
