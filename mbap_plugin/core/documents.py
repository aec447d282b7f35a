"""The envelope shared by every JSON format that we store."""

import json
from collections.abc import Collection
from typing import Any

from mbap_plugin.core.errors import InputError

VERSION = 1


def load_document(text: str | bytes, source: str) -> dict[str, Any]:
    """Parse a JSON object and check its `version`, which may be left out."""
    try:
        data = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError(f"{source} must be a JSON object, not a {type(data).__name__}")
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
