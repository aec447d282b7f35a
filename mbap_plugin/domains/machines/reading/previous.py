"""Reads the previous schedule, and passes over the jobs and machines that have gone since."""

from collections.abc import Iterator

import numpy as np

from mbap_plugin.core.wording import listed
from mbap_plugin.domains.machines.reading.layouts import PREVIOUS
from mbap_plugin.domains.machines.shop import Previous
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import known_as
from mbap_plugin.tables.numbers import ANSWERS, parse_answer
from mbap_plugin.tables.table import Table


class Ids:
    """The jobs or the machines, as other tables name them."""

    def __init__(self, table: Columns, kind: str, may_be_gone: bool) -> None:
        self.table, self.kind, self.known = table, kind, table.unique_ids(kind)
        self._may_be_gone = may_be_gone
        self._passed_over: dict[str, None] = {}
        self.were_there: set[str | None] = set()

    def passes_over(self, key: str) -> bool:
        """For one that is not known."""
        if self._may_be_gone:
            self._passed_over[key] = None
        return self._may_be_gone

    def look_up(self, table: Columns, name: str, required: bool = True) -> list[int | None]:
        if not self._may_be_gone:
            return table.lookup(name, self.known, self.kind, required)
        keys = table.ids(name, required)
        rows = {
            key: self.known.get(known_as(key, self.known)) for key in dict.fromkeys(keys) if key
        }
        self._passed_over |= {key: None for key, row in rows.items() if row is None}
        return [rows.get(key or "") for key in keys]

    def notes(self) -> Iterator[str]:
        """A table may outlive a job by many schedules, so one that is unknown is no error."""
        if gone := [key for key in self._passed_over if key in self.were_there]:
            yield f"These {self.kind}s are gone, and are passed over: {listed(gone)}."
        if others := [key for key in self._passed_over if key not in self.were_there]:
            yield (
                f"These are neither among the {self.kind}s nor in the previous schedule, and are "
                f"passed over as gone: {listed(others)}. If one is misspelt, its rules are lost."
            )


def read_previous(table: Table | None, jobs: Ids, machines: Ids) -> Previous | None:
    reader, size = jobs.table.reader, jobs.table.size
    if table is None:
        if any(ANSWERS.get(str(x).casefold(), x is not None) for x in jobs.table.cells("pinned")):
            reader.notes.append("pinned is not used, as there is no previous schedule.")
        return None
    rows = reader.open(table, PREVIOUS)
    jobs.were_there, machines.were_there = (
        set(rows.unique_ids("job")),
        set(rows.ids("machine", False)),
    )
    homes, labels = np.full(size, -1), [None] * size
    found = (
        jobs.look_up(rows, "job"),
        machines.look_up(rows, "machine", False),
        rows.labels("machine"),
    )
    named = machines.table.labels("machine")
    for job, k, label in zip(*found, strict=True):
        if job is not None:
            homes[job], labels[job] = (-1, label) if k is None else (k, named[k])
    pinned = np.flatnonzero([bool(x) for x in jobs.table.parse("pinned", parse_answer)])
    if len(loose := pinned[homes[pinned] < 0]):
        names = listed(map(jobs.table.labels("job").__getitem__, loose.tolist()))
        reader.notes.append(
            f"These jobs are new or their machine is gone, so they are not pinned: {names}."
        )
    return Previous(homes, labels, pinned[homes[pinned] >= 0])
