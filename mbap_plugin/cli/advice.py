"""Turns the faults that have a known remedy into one corrected command."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import shell_word

_MOST_ROUNDS = 6

# Reads the input with these arguments and settings, and solves nothing.
Load = Callable[[list[str], dict[str, Any]], object]


@contextmanager
def corrected(words: list[str], settings: Mapping[str, Any], load: Load) -> Iterator[None]:
    """Follows the advice of an error, and of each that comes after it, until the input loads."""
    settings = dict(settings)  # as they are now, for the command consumes them
    try:
        yield
    except InputError as error:
        if not _fixes(error):
            raise
        faults, mended, flags = list(error.faults), words, list[str]()
        last: InputError | None = error
        for _ in range(_MOST_ROUNDS):
            if last is None or not (fixes := _fixes(last)):
                break
            if days_of := fixes.pop("duties", None):
                mended = [x if "=" in x else f"{days_of(x)}={x}" for x in mended]
            flags += [flag for flag in _flags(fixes) if flag not in flags]
            columns = settings.get("columns", {}) | fixes.pop("columns", {})
            settings |= fixes | ({"columns": columns} if columns else {})
            last = _error(load, mended, dict(settings))
            faults += last.faults if last and _fixes(last) else ()
        renamed = dict(zip(words, mended, strict=True))
        line = " ".join([*map(shell_word, _with_renamed(sys.argv[1:], renamed)), *flags])
        advice = f"If those guesses are right, run:\n  mbap {line}"
        advice += f"\nThen this is left to mend:\n{last}" if last else ""
        raise InputError(f"{InputError(dict.fromkeys(faults))}\n{advice}") from None


def _with_renamed(given: list[str], renamed: dict[str, str]) -> list[str]:
    """The files of duties may stand alone, after --duties=, or in the file of settings."""
    joined = {f"--duties={old}": f"--duties={new}" for old, new in renamed.items()}
    line = [(renamed | joined).get(word, word) for word in given]
    is_lost = line == given and any(old != new for old, new in renamed.items())
    return [*line, *joined.values()] if is_lost else line


def keywords_of(problem: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that a problem of this class takes."""
    names = {*problem.model_fields, "sheet", "encoding"}
    return {name: value for name, value in settings.items() if name in names}


def _fixes(error: InputError) -> dict[str, Any]:
    fixes: dict[str, Any] = {}
    for fix in (fault.fix for fault in error.faults if fault.fix):
        columns = fixes.get("columns", {}) | fix.get("columns", {})
        fixes |= {**fix, "columns": columns}
    return fixes


def _flags(fixes: Mapping[str, Any]) -> Iterator[str]:
    for name, value in fixes.items():
        flag = f"--{name.replace('_', '-')}"
        if name == "columns":
            yield from (f"--column {shell_word(f'{a}={b}')}" for a, b in value.items())
        else:
            yield flag if value is True else f"{flag} {shell_word(str(value))}"


def _error(load: Load, words: list[str], settings: dict[str, Any]) -> InputError | None:
    try:
        load(words, settings)
    except InputError as error:
        return error
    return None
