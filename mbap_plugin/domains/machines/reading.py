"""Reads the tables of jobs, machines and conflicts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Ints, distinct_pairs
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.common import open_holders
from mbap_plugin.domains.machines.amounts import in_common_ticks, read_amounts
from mbap_plugin.domains.machines.shop import Machine, Shop
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.ids import id_key, id_list, known_as
from mbap_plugin.tables.table import Clue, Layout, Table, cells, heading

JOBS = Layout(
    "jobs",
    ("job", "duration"),
    ("bag", "machines", "together"),
    clues={
        "job": Clue("ids", "task, order, operation, item, test, id, name"),
        "duration": Clue(
            "lengths",
            "processing, run, runtime, length, time, seconds, minutes, hours, size, weight, p",
        ),
        "machines": Clue("words", "machine, eligible, eligible machines, allowed machines"),
    },
    rule_words="deadline, due, release, ready, predecessor, predecessors, "
    "depends, after, before, setup, conflict, conflicts, incompatible, priority, quantity, qty",
    late=("together",),
    naming=("bag", "together"),
    by_key=True,
)
MACHINES = Layout(
    "machines",
    ("machine",),
    ("available_from",),
    clues={
        "machine": Clue("ids", "worker, resource, server, host, id, name"),
        "available_from": Clue("lengths", "available, free from, busy until, ready, start"),
    },
    rule_words="capacity, until, downtime, maintenance",
)
CONFLICTS = Layout("conflicts", ("job_a", "job_b"), by_place=True)
ASSIGNMENTS = Layout("assignments", ("job", "machine"), ("start", "end"))
# For matching headers only: a table that is read with clues has its last row tried as a total.
PLAN = replace(ASSIGNMENTS, clues={"job": JOBS.clues["job"], "machine": MACHINES.clues["machine"]})

_SPEED_WORDS = {"speed", "speeds", "rate", "throughput", "efficiency"}


def read_shop(
    reader: TableReader, jobs: Table, machines: int | Table, conflicts: Table | None, flowtime: bool
) -> Shop:
    job_table, machine_table = reader.open(jobs, JOBS), open_holders(reader, machines, MACHINES)
    durations = read_amounts(job_table, "duration", required=True)
    available = read_amounts(machine_table, "available_from")
    if available.timed != durations.timed and any(available.whole) and any(durations.whole):
        message = "and the jobs' durations must both be times, or both be plain numbers"
        machine_table.fault(list(map(bool, available.whole)).index(True), "available_from", message)
    labels, known = machine_table.labels("machine"), machine_table.unique_ids("machine")

    def eligible(value: Any) -> frozenset[int] | None:
        is_one = isinstance(value, str | bool) and str(value) in known  # it may hold a semicolon
        keys = [known_as(key, known) for key in ([str(value)] if is_one else id_list(value))]
        if value is False and not is_one:
            raise ValueError("names no machine; give an empty list for none, or a blank for any")
        for key in (key for key in keys if key not in known):
            raise ValueError(
                f'names "{key}", which is not a machine{suggestion(key, list(known)[:2000])}'
            )
        return frozenset(known[key] for key in keys) if keys or value == () else None

    rows, names = job_table.unique_ids("job"), job_table.labels("job")
    bags, usable = job_table.parse("bag", id_list), job_table.parse("machines", eligible)
    sets = job_table.parse("together", _set_names)
    for one, several, values in (("bag", "bags", bags), ("set", "values of together", sets)):
        given = [name for names in dict.fromkeys(values) for name in names or ()]
        reader.note_lookalikes(several, given)
        reader.note_lists(one, given)
        if joined := [name for name in given if ";" in name]:
            reader.notes.append(f'"{joined[0]}" is read as one {one}, as it stands in a list.')
    for spare in machine_table.headers.spares:
        if not _SPEED_WORDS.isdisjoint(spare.words) and spare.values:
            machine_table.headers.note(spare, ": all machines are taken as equally fast")
    pairs = _conflicts(reader, conflicts, rows)
    if flowtime and len(set(available.whole)) > 1:
        message = (
            'objective="flowtime" cannot be solved exactly when machines differ in available_from'
        )
        reader.faults.append(Fault(message, machine_table.table.name))
    notes = reader.finish("machine", "start", "end")
    tick, (lengths, starts) = in_common_ticks(durations, available)
    return Shop(
        keys=list(rows),
        labels=names,
        durations=lengths,
        machines=[Machine(key, labels[row], int(starts[row]) * tick) for key, row in known.items()],
        available_from=starts,
        tick=tick,
        bags={row: names for row, names in enumerate(bags) if names},
        usable={row: machines for row, machines in enumerate(usable) if machines is not None},
        together=_joined_sets(sets),
        pairs=pairs,
        flowtime=flowtime,
        in_minutes=durations.timed,
        notes=notes,
        reading=reader.reading(),
    )


def _set_names(value: Any) -> tuple[str, ...]:
    """A column of yes and no would put all the "no" jobs on one machine."""
    if any(key.casefold() in ("yes", "no", "true", "false") for key in id_list(value)):
        raise ValueError("names no set of jobs; give those that share a machine the same name")
    return id_list(value)


def _joined_sets(sets: list[tuple[str, ...] | None]) -> dict[int, str]:
    """A job that is in two sets makes one of them. Each job gets the least name in its own."""
    parent: dict[str, str] = {}

    def root(name: str) -> str:
        while (above := parent.get(name, name)) != name:
            parent[name] = name = parent.get(above, above)
        return name

    for names in (names for names in sets if names and len(names) > 1):
        roots = set(map(root, names))
        parent |= dict.fromkeys(roots, min(roots))
    return {row: root(names[0]) for row, names in enumerate(sets) if names}


def _conflicts(reader: TableReader, table: Table | None, jobs: dict[str, int]) -> Ints:
    if table is not None and table.frame.empty and table.header:
        _note_lost_header(reader, table, list(map(id_key, table.header)), jobs)
    if table is None or table.frame.empty:
        return np.zeros((0, 2), np.int64)
    pairs = reader.open(
        table, CONFLICTS, positions=_pair_positions(table, jobs, reader.style.columns)
    )
    _note_lost_pairs(pairs, jobs)
    found = np.array([pairs.lookup(name, jobs, "job") for name in CONFLICTS.required], np.float64)
    for row in np.flatnonzero(found[0] == found[1]).tolist():
        pairs.fault(row, "job_b", "is in conflict with itself")
    return distinct_pairs(found[:, ~np.isnan(found).any(axis=0)].T.astype(np.int64))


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


def _note_lost_pairs(pairs: Columns, jobs: dict[str, int]) -> None:
    names = [id_key(pairs.table.frame.columns[at]) for at in pairs.position.values()]
    _note_lost_header(pairs.reader, pairs.table, names, jobs)
    for spare in (each for each in pairs.headers.spares if each.values):
        is_telling = not spare.is_numeric or "job" in spare.words
        if is_telling and all(id_key(x) in jobs for x in spare.values.values()):
            pairs.headers.note(spare, ", though it holds jobs. Give each pair a row, or use a bag")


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
    """The two columns, whatever they are called. Of more, the two that hold job ids."""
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
    if len(positions) != 2:
        raise InputError(
            f"{table.name} needs two columns of job ids, and has {listed(frame.columns)}; "
            "name them job_a and job_b, or map them with columns (--column job_a=...)"
        )
    return dict(zip(CONFLICTS.required, positions, strict=True))
