"""Printing, progress, Ctrl-C and exit statuses."""

import errno
import os
import re
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from mbap_plugin.core.errors import InputError, MbapError
from mbap_plugin.report.live import LiveLine

SOLVED, REFUSED, BAD_INPUT, NOT_IN_TIME, FAILED, INTERRUPTED = 0, 1, 2, 3, 4, 130
EXIT_STATUS = {"optimal": SOLVED, "feasible": SOLVED, "infeasible": REFUSED, "unknown": NOT_IN_TIME}

_READER_GONE = (errno.EPIPE, errno.EINVAL)  # the second is Windows' word for it
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_interrupted = threading.Event()


def say(text: object, *, aside: bool = False) -> None:
    """Print users' text as text: nothing in it may steer the terminal, or fail to encode."""
    stream = sys.stderr if aside else sys.stdout
    if stream is None:  # it was closed before we started
        return
    safe = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(safe.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError as error:
        _silence(stream)
        # A reader that has left, as `head` does, changes neither the work nor the exit status.
        if not aside and error.errno not in _READER_GONE:
            raise InputError(f"standard output cannot be written ({error.strerror})") from None


def drain() -> None:
    """Let go of progress lines that nobody was there to read."""
    try:
        if sys.stderr is not None:
            sys.stderr.flush()
    except OSError:
        _silence(sys.stderr)


def _silence(stream: TextIO) -> None:
    """Or Python would fail on the same text again as it exits."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def attempt(write: Callable[[], object]) -> int:
    """Write one file, so that its failure costs nothing else. Returns an exit status."""
    try:
        write()
    except InputError as error:
        say(f"error: {error}", aside=True)
        return BAD_INPUT
    return SOLVED


def status_of(error: BaseException) -> int:
    """Tells of an error that ends a command. None of them may look like an answer."""
    if isinstance(error, KeyboardInterrupt) or _interrupted.is_set():
        return INTERRUPTED
    if isinstance(error, MbapError):
        say(f"error: {error}", aside=True)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    say("".join(traceback.format_exception(error)), aside=True)
    say("error: this was not foreseen, and says nothing about the problem.", aside=True)
    return FAILED


@contextmanager
def minding_interrupts() -> Iterator[None]:
    """Remembers a Ctrl-C, since a library that is being imported may turn it into another error."""

    def handle(*_: object) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours := is_ours and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        _interrupted.clear()
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def stoppable() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the run to stop with its best so far; a second does not wait."""
    asked = threading.Event()

    def handle(*_: object) -> None:
        if asked.is_set():
            _interrupted.set()
            raise KeyboardInterrupt
        asked.set()

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield asked
    finally:
        signal.signal(signal.SIGINT, before)


def solve_and_deliver(
    call: Callable[..., Any],
    settings: dict[str, Any],
    *,
    sources: Sequence[Any],
    suffixes: Sequence[str] = (".csv", ".json", ".xlsx"),
    show: Callable[[float], str] = "{:.10g}".format,
    save: Callable[[Any, Path], None] = lambda result, path: result.save(path),
    describe: Callable[[Any], str] = str,
) -> int:
    """Check the output paths, call `call(**settings)`, write the files and print the summary."""
    live = LiveLine(show, lines=bool(settings.pop("progress", False)))
    as_json = settings.pop("json", False)
    with stoppable() as cancel:
        outputs = _outputs(settings, [*sources, *settings.values()], suffixes)
        try:
            result = call(**settings, progress=live, cancel=cancel)
        finally:
            live.close()
        status = EXIT_STATUS[result.status]
        for path in outputs:  # first, as printing can fail or wait for a pager
            if result.solved or path.suffix.lower() in (".json", ".html"):
                status = attempt(partial(save, result, path)) or status
            else:
                say(f"{path} was not written, as there is no solution.", aside=True)
        say(result.to_json() if as_json else describe(result))
    return INTERRUPTED if cancel.is_set() else status


def _outputs(settings: dict[str, Any], sources: list[Any], suffixes: Sequence[str]) -> list[Path]:
    wanted = {name: settings.pop(name) for name in ("out", "report") if name in settings}
    if not wanted:
        return []
    from mbap_plugin.tables.reading import files_in, is_path
    from mbap_plugin.tables.saving import check_output

    given = (each for each in sources if not any(each is path for path in wanted.values()))
    inputs = [file for each in given for file in files_in(each)]
    for name, path in wanted.items():
        if not is_path(path):
            raise InputError(f"{name} must be the name of a file, not {path!r}")
        check_output(Path(path), suffixes if name == "out" else (".html",), inputs)
    return list(map(Path, wanted.values()))
