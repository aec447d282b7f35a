"""The progress display, on standard error."""

import contextlib
import sys
from collections.abc import Callable

from mbap_plugin.core.options import Event

_QUIET_SECONDS = 0.5
COMPILING = "Compiling the search for this machine. It takes some seconds, once."


class LiveLine:
    """One line that rewrites itself on a terminal; elsewhere, a line for each improvement."""

    def __init__(self, show: Callable[[float], str] | None = None, *, lines: bool = True) -> None:
        self._show = show or "{:.10g}".format
        self._terminal = sys.stderr is not None and sys.stderr.isatty()
        self._lines = lines
        self._width = 0
        self._said_compiling = False

    def __call__(self, event: Event) -> None:
        if event.kind == "compiling":
            if not self._said_compiling:
                self.close()
                self._write(COMPILING + "\n")
            self._said_compiling = True
        elif self._terminal and event.elapsed > _QUIET_SECONDS:
            line = self._line(event)
            self._write(f"\r{line:<{self._width}}")
            self._width = len(line)
        elif not self._terminal and self._lines and event.kind != "tick":
            self._write(self._line(event) + "\n")

    def close(self) -> None:
        if self._width:
            self._write("\r" + " " * self._width + "\r")
        self._width = 0

    def _line(self, event: Event) -> str:
        best, bound = (
            "none yet" if load is None else self._show(load)
            for load in (event.objective, event.lower_bound)
        )
        gap = "" if event.gap is None else f"   gap {event.gap:.2%}"
        return f"{event.elapsed:6.1f} s   best {best}   bound {bound}{gap}"

    @staticmethod
    def _write(text: str) -> None:
        with contextlib.suppress(OSError):  # a display that is gone must not end the run
            if sys.stderr is not None:
                sys.stderr.write(text)
                sys.stderr.flush()
