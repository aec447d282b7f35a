"""Printing, progress, Ctrl-C and exit statuses."""

import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.report.live import LiveLine

SOLVED, REFUSED, BAD_INPUT, NOT_IN_TIME, FAILED, INTERRUPTED = 0, 1, 2, 3, 4, 130
EXIT_STATUS = {"optimal": SOLVED, "feasible": SOLVED, "infeasible": REFUSED, "unknown": NOT_IN_TIME}

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(text: object, *, aside: bool = False) -> None:
    """Print users' text as text: nothing in it may steer the terminal, or fail to encode."""
    stream = sys.stderr if aside else sys.stdout
    safe = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))
    encoding = stream.encoding or "utf-8"
    stream.write(safe.encode(encoding, "backslashreplace").decode(encoding) + "\n")
    stream.flush()


@contextmanager
def stoppable() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the run to stop with its best so far; a second does not wait."""
    asked = threading.Event()

    def handle(*_: object) -> None:
        if asked.is_set():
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
        say(result.to_json() if as_json else describe(result))
        for path in outputs:
            if result.solved or path.suffix.lower() in (".json", ".html"):
                save(result, path)
            else:
                say(f"{path} was not written, as there is no solution.", aside=True)
    return INTERRUPTED if cancel.is_set() else EXIT_STATUS[result.status]


def _outputs(settings: dict[str, Any], sources: list[Any], suffixes: Sequence[str]) -> list[Path]:
    wanted = {name: settings.pop(name) for name in ("out", "report") if name in settings}
    if not wanted:
        return []
    from mbap_plugin.tables.reading import is_path, split_sheet
    from mbap_plugin.tables.writing import check_output

    parts = [
        p for each in sources for p in (each.values() if isinstance(each, Mapping) else [each])
    ]
    inputs = [
        split_sheet(p)[0] for p in parts if is_path(p) and not any(p is w for w in wanted.values())
    ]
    for name, path in wanted.items():
        if not is_path(path):
            raise InputError(f"{name} must be the name of a file, not {path!r}")
        check_output(Path(path), suffixes if name == "out" else (".html",), inputs)
    return list(map(Path, wanted.values()))
