"""Ids stay as typed, and match across tables whether they came as numbers or as text."""

import html
import re
import unicodedata
from collections.abc import Container, Iterable
from typing import Any

import pandas as pd

from mbap_plugin.tables.table import plain

# What a paste from a web page or a terminal leaves behind: tags and colour codes.
MARKUP = re.compile(r"</?[a-z][^<>]*>|\x1b\[[0-9;]*m")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")


def id_key(value: Any) -> str:
    """7, 7.0 and "7" share a key; "007" has its own."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = value if isinstance(value, str) else str(plain(value))
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.strip())


def known_as(key: str, known: Container[str]) -> str:
    """An export that met a blank writes 103 as 103.0. Each is the other, unless both are known."""
    whole = key.removesuffix(".0")
    if key in known or not whole.isdecimal():
        return key
    return next((each for each in (whole, f"{whole}.0") if each in known), key)


def _bare(key: str) -> str:
    text = unicodedata.normalize("NFKC", html.unescape(key)).casefold()
    first_line = re.split(r"[\t\r\n]", MARKUP.sub("", text), maxsplit=1)[0]
    return first_line.removesuffix(".0").strip(".,:'\"*_` ") or key


def lookalikes(keys: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs that differ only in case, width, markup, marks at their ends or a further line."""
    first: dict[str, str] = {}
    pairs = []
    for key in dict.fromkeys(keys):
        bare = _bare(key)
        if first.setdefault(bare, key) != key:
            pairs.append((first[bare], key))
    return pairs


def id_label(value: Any) -> Any:
    """The id to show. pandas turns whole numbers into floats when one is missing."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_saved(labels: list[Any]) -> list[Any]:
    """A CSV file makes text of numbers. Where no other table has the ids, they are turned back."""
    are_numbers = all(isinstance(x, str) and _WHOLE.fullmatch(x) for x in labels if x is not None)
    return [None if x is None else int(x) for x in labels] if are_numbers else labels


def id_list(value: Any) -> tuple[str, ...]:
    """The keys in a cell such as "a; b"."""
    parts = value.split(";") if isinstance(value, str) else value
    parts = parts if isinstance(parts, list | tuple) else [parts]
    keys = (id_key(part) for part in parts if not _is_missing(part))
    return tuple(dict.fromkeys(key for key in keys if key))


def _is_missing(part: Any) -> bool:
    return part is None or part is False or part is pd.NA or (part != part) is True
