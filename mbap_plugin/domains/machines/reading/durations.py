"""Reads the table of durations by job and machine, which is long or wide."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import Fault
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import suggestion
from mbap_plugin.domains.machines.reading.amounts import Amounts, read_amounts
from mbap_plugin.domains.machines.reading.layouts import DURATIONS, JOBS
from mbap_plugin.domains.machines.reading.previous import Ids
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.headers import MADE_UP
from mbap_plugin.tables.ids import as_saved, id_key, known_as
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Layout, Table, cells, heading

_WIDE = Layout("durations", ("job",), echoes=True)
_LONG = replace(DURATIONS, echoes=True)
_JOB_WORDS = set(JOBS.clues["job"].words.split(", "))


class Cells(NamedTuple):
    """One column's filled cells."""

    table: Columns
    name: str
    rows: Ints
    jobs: Ints
    machines: Ints
    amounts: Amounts  # of all its rows


def _is_long(table: Table, style: Style) -> bool:
    return table.find("machine", style.columns) is not None


def with_job_column(table: Table, style: Style) -> Table:
    """A wide frame often has the jobs as its index, and no name for that."""
    frame = table.frame
    has_ids = not table.rows and not frame.index.equals(pd.RangeIndex(len(frame)))
    is_all_times = not table.rows and all(kind.kind in "iufm" for kind in frame.dtypes)
    is_all_times &= _JOB_WORDS.isdisjoint(map(heading, frame.columns))
    if table.find("job", style.columns) is not None or not (has_ids or is_all_times):
        return table
    frame = frame.copy()
    frame.insert(0, "job", frame.index.to_flat_index())
    return replace(table, frame=frame)


def machines_named(table: Table, jobs: Table, style: Style, capacities: list[str]) -> list[Any]:
    """For a call that gives no machines."""
    if _is_long(table, style):
        return TableReader(style).open(table, _LONG).distinct_labels("machine")
    is_both = list(jobs.frame.columns) == list(table.frame.columns)
    places = _machine_columns(table, None if is_both else jobs, style, {})
    others = set(map(heading, capacities))
    names = [table.frame.columns[at] for at in places]
    labels = [x for x in names if heading(x) not in others and not MADE_UP.fullmatch(heading(x))]
    return as_saved(labels) if table.header_row else labels


def _machine_columns(
    table: Table, jobs: Table | None, style: Style, known: dict[str, int]
) -> list[int]:
    """One file may serve as the jobs too, and then has columns that are about them."""
    about_jobs = set(JOBS.headings(style.columns))
    if jobs is not None:
        about_jobs |= set(map(heading, jobs.frame.columns))
    return [
        at
        for at, name in enumerate(table.frame.columns)
        if at != table.find("job", style.columns)
        and (known_as(id_key(name), known) in known or heading(name) not in about_jobs)
    ]


def read_cells(table: Table, jobs: Ids, machines: Ids) -> list[Cells]:
    reader = jobs.table.reader
    check_size("cells", jobs.table.size * machines.table.size, "durations, as jobs times machines")
    if _is_long(table, reader.style):
        rows = reader.open(table, _LONG)
        found = _filled(
            rows, "duration", jobs.look_up(rows, "job"), machines.look_up(rows, "machine")
        )
        places = pd.Series(found.jobs * machines.table.size + found.machines)
        for row in found.rows[places.duplicated().to_numpy()].tolist():
            rows.fault(row, "machine", "already has a duration for this job")
        return [found]
    rows, seen = reader.open(table, _WIDE), dict[int, str]()
    rows.unique_ids("job")
    folded = set(map(heading, machines.known))
    columns = _machine_columns(table, jobs.table.table, reader.style, machines.known)
    reader.notes += _lost_columns(table, jobs.table.table, {*columns, rows.position["job"]})
    for at in columns:
        key = known_as(id_key(table.frame.columns[at]), machines.known)
        if key in machines.known and machines.known[key] not in seen:
            seen[machines.known[key]] = name = f"on {key}"
            rows.position[name] = at
        elif MADE_UP.fullmatch(heading(key)):
            reader.notes.append(f"{table.name}: {key} has no name, so it is not used.")
        elif key in machines.known or heading(key) in folded or not machines.passes_over(key):
            close = suggestion(key, list(machines.known)[:2000])
            reason = "comes twice" if key in machines.known else f"is not a machine{close}"
            reader.faults.append(Fault(f'the column "{key}" {reason}', table.name, column=key))
    of_row = jobs.look_up(rows, "job")
    found_all = [_filled(rows, name, of_row, [k] * rows.size) for k, name in seen.items()]
    reader.opened.remove(rows)  # or the summary would list every machine
    return found_all


def _lost_columns(table: Table, jobs: Table, read: set[int]) -> Iterator[str]:
    """A column about the jobs is read only from their own table, which may be this very one."""

    def texts(column: "pd.Series[Any]") -> list[str]:
        return ["" if cell is None else id_key(cell) for cell in cells(column)]

    own = {heading(name): column for name, column in jobs.frame.items()}
    for at, (name, column) in enumerate(table.frame.items()):
        given, twin = [] if at in read else texts(column), own.get(heading(name))
        if any(given) and (twin is None or given != texts(twin)):
            yield f'{table.name}: the column "{name}" is not used. It is read only from the jobs.'


def _filled(table: Columns, name: str, jobs: list[int | None], machines: list[Any]) -> Cells:
    places = np.array([jobs, machines], np.float64)
    is_given = np.array([cell is not None for cell in table.cells(name)], np.bool_)
    rows = np.flatnonzero(is_given & ~np.isnan(places).any(axis=0))
    job, machine = places[:, rows].astype(np.int64)
    return Cells(table, name, rows, job, machine, read_amounts(table, name))
