"""Starting a solver's process takes far longer than solving a tiny case, so cases may share one."""

from contextlib import ExitStack

from mbap_plugin.engines.runtime.worker import Worker

_LAST = ("done", "failed")


class Loan:
    """Stands in for a `Worker`, and borrows an idle one that has run the same function."""

    def __init__(self, idle):
        self._idle = idle

    def submit(self, function, task):
        self._function, self._last = function, None
        self._worker = self._idle.pop(function, None) or Worker()
        self._worker.submit(function, task)

    def messages(self, wait):
        for message in self._worker.messages(wait):
            self._last = message[0]
            yield message

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """One that is still at work would answer the next case, so it is killed as usual."""
        for _ in range(10):
            if self._last not in _LAST:
                list(self.messages(0.02))
        if self._last == "done" and self._function not in self._idle:
            self._idle[self._function] = self._worker
        else:
            close([self._worker])


def close(workers):
    with ExitStack() as stack:
        for worker in workers:
            stack.push(worker)
