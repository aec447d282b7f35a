"""Test runners' files of timings, known by their content and not by their names."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from mbap_plugin.tables import text_file
from mbap_plugin.tables.table import Table

_TIMING = re.compile(r"(.*\S):\s*(\d+(?:\.\d+)?(?:e[-+]?\d+)?(?: ?(?:m?s|min|h))?)?")
_BEFORE_MINUTES = re.compile(r"(.*[\s,;|])?\d+(:\d\d)?")  # as "weld 1" is in "weld 1:30"
_SEPARATOR = re.compile(r"[,;\t|]")
_NAMES = ("spec", "test", "file", "path", "nodeid", "name")


def is_json(path: Path, encoding: str | None) -> bool:
    text = text_file.decode(path.read_bytes(), path.name, encoding)[0].strip()
    return bool(re.match(r'\{\s*["}]|\[\s*[{\[\]]', text[:1000])) and text[-1] in "]}"


def read_timings(path: Path, encoding: str | None) -> Table | None:
    """A file in which every line is a name, a colon and a time, and which can be no CSV file."""
    text, notes = text_file.decode(path.read_bytes(), path.name, encoding)
    rows, places = [], []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line := line.strip():
            if not (found := _TIMING.fullmatch(line)) or _BEFORE_MINUTES.fullmatch(found[1]):
                return None
            rows.append(found.groups())
            places.append((path.name, number))
    frame = pd.DataFrame(rows, columns=["job", "duration"], dtype=object)
    is_csv = all(_SEPARATOR.search(name) for name, _ in rows) or not any(time for _, time in rows)
    return None if is_csv else Table(path.name, frame, places, notes)


def unwrapped(data: Any) -> tuple[Any, tuple[str, ...]]:
    """Rows under the key "durations", which call the job a spec or the like; and the other keys."""
    rows = data.get("durations") if isinstance(data, dict) else None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return data, ()
    keys = {key for row in rows for key in row}
    name = next((name for name in ("job", *_NAMES) if name in keys), "job")
    rows = [{"job" if key == name else key: x for key, x in row.items()} for row in rows]
    return rows, tuple(key for key in data if key != "durations")
