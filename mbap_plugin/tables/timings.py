"""Test runners' files of timings, known by their content and not by their names."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from mbap_plugin.tables import text_file
from mbap_plugin.tables.table import Table

_TIMING = re.compile(r"(.*\S):\s*(\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_CSV_WITH_A_TIME = re.compile(r".*[,;\t|]\s*[\d:]+")  # as "weld,1" is before ":30"
_NAMES = ("spec", "test", "file", "path", "nodeid", "name")


def is_json(path: Path, encoding: str | None) -> bool:
    text = text_file.decode(path.read_bytes(), path.name, encoding)[0].strip()
    return bool(re.match(r'\{\s*["}]|\[\s*[{\[\]]', text[:1000])) and text[-1] in "]}"


def read_timings(path: Path, encoding: str | None) -> Table | None:
    """A file in which every line is a name, a colon and a number."""
    text, notes = text_file.decode(path.read_bytes(), path.name, encoding)
    rows, places = [], []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line := line.strip():
            if not (found := _TIMING.fullmatch(line)) or _CSV_WITH_A_TIME.fullmatch(found[1]):
                return None
            rows.append(found.groups())
            places.append((path.name, number))
    frame = pd.DataFrame(rows, columns=["job", "duration"], dtype=object)
    return Table(path.name, frame, places, notes) if rows else None


def unwrapped(data: Any) -> tuple[Any, tuple[str, ...]]:
    """Rows under the key "durations", which call the job a spec or the like; and the other keys."""
    rows = data.get("durations") if isinstance(data, dict) else None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return data, ()
    keys = {key for row in rows for key in row}
    name = next((name for name in ("job", *_NAMES) if name in keys), "job")
    rows = [{"job" if key == name else key: x for key, x in row.items()} for row in rows]
    return rows, tuple(key for key in data if key != "durations")
