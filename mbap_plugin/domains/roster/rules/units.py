"""What a rule's value may be, and how it is read, stored and shown."""

import json
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mbap_plugin.tables.times import DAY, parse_length, show_length

_LONGEST = 31 * DAY


@dataclass(frozen=True, kw_only=True)
class Unit:
    """`read` takes a keyword's value or a flag's text. Its `ValueError` finishes "<value> ..."."""

    read: Callable[[Any], Any]
    shown_as: str  # in the help for its flag
    show: Callable[[Any], str] = str
    # Only for a value with parts: its plain form, which `read` takes again, and the form's schema.
    store: Callable[[Any], Any] | None = None
    schema: Mapping[str, Any] | None = None
    kinds: Callable[[Any], Iterable[str]] = lambda _: ()  # the kinds of duty that it names
    is_length: bool = False  # in seconds


def read_length(value: Any, longest: int = _LONGEST) -> int:
    """In seconds."""
    if type(value).__name__ == "timedelta64":
        value = value.astype("timedelta64[us]").item()
    seconds = 0 if value in (0, "0") else parse_length(value)
    if not 0 <= seconds <= longest:
        raise ValueError(f"must be from 0 to {longest // DAY} days")
    return round(seconds)


def read_count(value: Any, least: int = 1) -> int:
    text = str(value).strip().removesuffix(".0")
    if not (text.isascii() and text.isdecimal()) or int(text) < least:
        raise ValueError(f"is not a whole number of {least} or more")
    return int(text)


def read_kind(value: Any) -> str:
    """As a table's column `kind` is read."""
    return unicodedata.normalize("NFC", str(value).strip()).casefold()


def unless_json(text: str, read: Callable[[str], Any]) -> Any:
    """A flag may hold a value with parts in JSON, as well as in a short form of its own."""
    if not text.lstrip().startswith(("{", "[")):
        return read(text)
    try:
        return json.loads(text)
    except ValueError:
        raise ValueError("is not valid JSON") from None


LENGTH = Unit(read=read_length, shown_as="LENGTH", show=show_length, is_length=True)
LONG_LENGTH = replace(LENGTH, read=lambda value: read_length(value, 12 * _LONGEST))
COUNT = Unit(read=read_count, shown_as="N|none")
COUNT_FROM_0 = Unit(read=lambda value: read_count(value, 0), shown_as="N|none")
