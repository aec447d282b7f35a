"""The envelope shared by every JSON format that we store."""

import json
from collections.abc import Collection
from typing import Any

from mbap_plugin.core.errors import InputError

VERSION = 1


class _Repeating(dict[str, Any]):
    """A JSON object that has some key more than once."""

    pairs: list[tuple[str, Any]]


def minding_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An `object_pairs_hook`, after which `repeated_keys` can tell what was overwritten."""
    if len(data := dict(pairs)) == len(pairs):
        return data
    repeating = _Repeating(data)
    repeating.pairs = pairs
    return repeating


def repeated_keys(data: object) -> dict[str, list[Any]]:
    """With all their values."""
    values: dict[str, list[Any]] = {}
    for key, value in data.pairs if isinstance(data, _Repeating) else ():
        values.setdefault(key, []).append(value)
    return {key: each for key, each in values.items() if len(each) > 1}


def load_document(text: str | bytes, source: str, *, by_hand: bool = False) -> dict[str, Any]:
    """Parse a JSON object and check its `version`, which may be left out.

    One that was made `by_hand` may have a key twice, and looking for that takes time.
    """
    try:
        text = text.lstrip("\ufeff") if isinstance(text, str) else text
        data = json.loads(text, object_pairs_hook=minding_repeats if by_hand else None)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError(f"{source} must be a JSON object, not a {type(data).__name__}")
    for key, values in repeated_keys(data).items():
        if values.count(values[0]) < len(values):
            raise InputError(f'{source} has the key "{key}" twice, with different values')
    if data.get("version", VERSION) != VERSION:
        raise InputError(
            f"{source} has version {data['version']!r}, and this release reads version {VERSION}"
        )
    return data


def without_unset(data: dict[str, Any], added: Collection[str]) -> dict[str, Any]:
    """Fields `added` since a format's first release are written only where they are set."""
    return {name: value for name, value in data.items() if value is not None or name not in added}


def dump_document(data: dict[str, Any]) -> str:
    return json.dumps({"version": VERSION} | data, allow_nan=False, default=lambda x: x.tolist())
