"""Threads that never outlive the call that started them."""

import contextvars
import threading
from collections.abc import Callable


def side_by_side(work: Callable[[int, threading.Event], None], count: int) -> None:
    """Call `work(0, over)` here, and `work(1, over)` and so on in threads.

    `over` is set when any of them ends, and the others must then return soon. The first error is
    raised here, once all have ended.
    """
    over = threading.Event()
    errors: list[BaseException] = []

    def guarded(number: int) -> None:
        try:
            work(number, over)
        except BaseException as error:
            errors.append(error)
        finally:
            over.set()

    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=(guarded, number), daemon=True)
        for number in range(1, count)
    ]
    try:
        for thread in threads:
            thread.start()
        work(0, over)
    finally:
        over.set()
        for thread in threads:
            if thread.ident is not None:
                thread.join()
    if errors:
        raise errors[0]
