"""Reads the conflicts: rows of jobs, no two of which share a machine."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Ints, distinct_pairs
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.machines.reading.layouts import CONFLICTS
from mbap_plugin.domains.machines.reading.previous import Ids
from mbap_plugin.tables.clues import Spare
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.headers import MADE_UP
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.table import Table, cells, heading

_FURTHER = re.compile(rf"job_?([a-z]|\d+)|{CONFLICTS.further}_\d+|{MADE_UP.pattern}|\d+")


def read_conflicts(reader: TableReader, table: Table | None, jobs: Ids) -> Ints:
    if table is not None and table.frame.empty and table.header:
        _note_lost_header(reader, table, list(map(id_key, table.header)), jobs.known)
    if table is None or table.frame.empty:
        return np.zeros((0, 2), np.int64)
    positions = _pair_positions(table, jobs.known, reader.style.columns)
    rows = reader.open(table, CONFLICTS, positions=positions)
    header = [id_key(table.frame.columns[at]) for at in rows.position.values()]
    _note_lost_header(reader, table, header, jobs.known)
    further = _further_columns(rows, jobs.known)
    rows.position |= further
    rows.headers.late |= {name for name in further if not name.startswith(CONFLICTS.further)}
    names = [*CONFLICTS.required, *further]
    found = np.array([jobs.look_up(rows, x, required=x not in further) for x in names], np.float64)
    sizes = (~np.isnan(found)).sum(axis=0)
    check_size("nodes", int((sizes * (sizes - 1)).sum()) // 2, "the pairs of jobs in conflict")
    pairs = []
    for one, other in combinations(range(len(names)), 2):
        for row in np.flatnonzero(found[one] == found[other]).tolist():
            rows.fault(row, names[other], "is in conflict with itself")
        pairs.append(found[[one, other]].T[~np.isnan(found[one] + found[other])])
    return distinct_pairs(np.vstack(pairs).astype(np.int64))


def _note_lost_header(
    reader: TableReader, table: Table, names: list[str], jobs: dict[str, int]
) -> None:
    if set(map(heading, names)) <= {*CONFLICTS.headings(reader.style.columns), "0", "1"}:
        return
    if not {name.casefold() for name in names}.isdisjoint(map(str.casefold, jobs)):
        reader.notes.append(
            f"{table.name}: {listed(names)} are read as the names of its two columns, and "
            "not as jobs. Give each conflict as a pair, in a row of its own, spelt as in the jobs."
        )


def _further_columns(table: Columns, jobs: dict[str, int]) -> dict[str, int]:
    """Those beyond the pair that hold jobs too, and have no name that says something else."""
    found, frame = {}, table.table.frame
    for at in (at for at in range(frame.shape[1]) if at not in table.position.values()):
        spare = Spare(frame.columns[at], frame.iloc[:, at])
        name, known = heading(spare.name), sum(id_key(x) in jobs for x in spare.values.values())
        is_named = _FURTHER.fullmatch(name) and not (MADE_UP.fullmatch(name) and table.table.header)
        if name.startswith(CONFLICTS.further) or (is_named and 2 * known > len(spare.values)):
            found[name] = at
        elif 0 < known == len(spare.values) and (not spare.is_numeric or "job" in spare.words):
            table.headers.note(spare, ", though it holds jobs. If they conflict too, call it job_c")
    return found


def with_first_row(table: Table, jobs: set[str]) -> Table:
    """A file of pairs often has no header: then its first row is a pair too."""
    if not any(id_key(cell) in jobs for cell in table.header):
        return table
    frame = pd.DataFrame([table.header, *table.frame.to_numpy().tolist()], dtype=object)
    frame.columns = pd.Index([f"column {i + 1}" for i in range(frame.shape[1])])
    return replace(
        table, frame=frame, rows=[(table.name, table.header_row), *table.rows], header=()
    )


def _pair_positions(
    table: Table, jobs: dict[str, int], mapping: Mapping[str, Any]
) -> dict[str, int]:
    """Two columns, whatever they are called. Of more, the first two that hold job ids."""
    frame = table.frame
    if len(CONFLICTS.headings(mapping) & set(map(heading, frame.columns))) >= 2:
        return {}
    positions = list(range(frame.shape[1]))
    if len(positions) > 2:
        columns = (cells(frame.iloc[:, at]) for at in positions)
        positions = [
            at
            for at, column in enumerate(columns)
            if 2 * sum(id_key(x) in jobs for x in column) > len(column)
        ]
    others = [heading(frame.columns[at]) for at in positions[2:]]
    if len(positions) < 2 or not all(map(_FURTHER.fullmatch, others)):
        raise InputError(
            f"{table.name} needs two columns of job ids, and has {listed(frame.columns)}; "
            "name them job_a and job_b, or map them with columns (--column job_a=...)"
        )
    return dict(zip(CONFLICTS.required, positions, strict=False))
