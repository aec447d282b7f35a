"""The files of a TODS folder or zip, with their supplements applied."""

from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.reading import Style, read_text
from mbap_plugin.tables.table import Layout, Table, heading
from mbap_plugin.tables.workbook import open_archive

EVENTS = Layout(
    "run_events", ("service_id", "run_id", "start_time", "end_time"), ("event_type", "job_type")
)

ZONE_OF_FEED, NOTES_OF_FEED = "tods_timezone", "tods_notes"  # keys in the `attrs` of the duties
UNCUT = (
    "GTFS has the vehicles' trips and blocks, and no drivers' duties. The blocks must first be cut "
    "into duties (run cutting), which is not done here. Then give the duties as a table, or as the "
    "run_events.txt of a TODS feed"
)


class Feed:
    def __init__(self, path: Path) -> None:
        self.path, self.reader = path, TableReader(Style())
        self.deleted: dict[str, set[str | None]] = defaultdict(set)  # by file, the service_ids
        if not path.exists():
            raise InputError(f"{path}: there is no such folder or zip file")

    def file(self, name: str) -> bytes | None:
        if self.path.is_dir():
            if not (self.path / name).is_file():
                return None
            check_size("bytes", (self.path / name).stat().st_size, name)
            return (self.path / name).read_bytes()
        with open_archive(self.path) as archive:
            members = [each for each in archive.namelist() if PurePosixPath(each).name == name]
            if len(members) > 1:
                raise InputError(
                    f"{self.path} holds {len(members)} files named {name}; zip one feed"
                )
            return archive.read(members[0]) if members else None

    def open(self, layout: Layout, key: tuple[str, ...]) -> Columns | None:
        """A file with its supplement applied: rows are deleted, overwritten or added, by `key`."""
        merged: dict[object, tuple[tuple[str, Any], dict[str, str]]] = {}
        names: dict[str, None] = {}
        for file in (f"{layout.name}.txt", f"{layout.name}_supplement.txt"):
            if (data := self.file(file)) is None:
                continue
            table = read_text(data, file, set(layout.names))
            names |= dict.fromkeys(headings := list(map(heading, table.frame.columns)))
            for position, values in enumerate(table.frame.to_numpy().tolist()):
                row = {name: value for name, value in zip(headings, values, strict=True) if value}
                identity = (
                    tuple(map(row.get, key)) if key and all(map(row.get, key)) else (file, position)
                )
                if identity in merged and merged[identity][0][0] == file:
                    raise InputError(
                        f"{file} row {table.place(position)[1]}: repeats the {' and '.join(key)} "
                        f"of row {merged[identity][0][1]}"
                    )
                if row.get("tods_delete") == "1":
                    merged.pop(identity, None)
                    self.deleted[layout.name].add(row.get("service_id"))
                else:
                    merged[identity] = (
                        table.place(position),
                        merged.get(identity, (0, {}))[1] | row,
                    )
        if not names or (not merged and layout is not EVENTS):
            return None
        frame = pd.DataFrame([row for _, row in merged.values()], columns=list(names), dtype=object)
        return self.reader.open(
            Table(f"{layout.name}.txt", frame, [place for place, _ in merged.values()]), layout
        )
