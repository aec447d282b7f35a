"""`mbap solve` on a table of nodes."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags

_FOR_TABLES = {flag.name: flag.name for flag in (*flags.PAIRS, *flags.READING)} | {
    "columns": "column"
}
_LEADING = b" \t\r\n\0\xef\xbb\xbf\xff\xfe"  # blanks and byte-order marks, in any Unicode encoding
_HEAD = 65536


def is_table(file: Path, settings: dict[str, Any]) -> bool:
    """A JSON object is an instance or a problem, whatever its file is called."""
    given = [flag for name, flag in _FOR_TABLES.items() if name in settings]
    start = b""
    with suppress(OSError):  # whichever reader comes next will say what is wrong
        if file.is_file():
            with file.open("rb") as stream:
                start = stream.read(_HEAD).lstrip(_LEADING)[:1]
        elif file.exists():
            return bool(given)  # a pipe can be read only once
    if start == b"{" and given:
        raise mbap.InputError(
            f"--{given[0]} is for a table of nodes, and {file} holds a whole instance or problem"
        )
    if file.suffix.lower() == ".json":
        return start == b"[" or bool(given)
    return start != b"{"


def solve_tables(nodes: str, settings: dict[str, Any]) -> int:
    with advice.corrected([nodes], settings, _load):
        return console.solve_and_deliver(partial(mbap.assign, nodes), settings, sources=[nodes])


def _load(words: list[str], settings: dict[str, Any]) -> None:
    mbap.AssignProblem(nodes=words[0], **advice.keywords_of(mbap.AssignProblem, settings))
