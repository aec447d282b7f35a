"""A scheduling problem after reading, and the reading itself. Times are exact fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.common import open_holders
from mbap_plugin.tables import numbers, times
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.ids import id_key, id_list, known_as
from mbap_plugin.tables.table import Clue, Layout, Table, cells, heading

JOBS = Layout(
    "jobs",
    ("job", "duration"),
    ("bag", "machines"),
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
    rule_words="capacity, speed, until, downtime, maintenance",
)
CONFLICTS = Layout("conflicts", ("job_a", "job_b"))
ASSIGNMENTS = Layout("assignments", ("job", "machine"), ("start", "end"))


class Job(NamedTuple):
    key: str
    label: Any
    duration: Fraction
    bag: str | None
    machines: frozenset[int] | None  # by their numbers in the shop; None for any


class Machine(NamedTuple):
    key: str
    label: Any
    available_from: Fraction


@dataclass(frozen=True)
class Shop:
    jobs: list[Job]  # in the order of the caller's rows
    machines: list[Machine]
    conflicts: list[tuple[int, int]]
    flowtime: bool
    in_minutes: bool  # whether durations were given as times
    notes: tuple[str, ...] = ()
    reading: Mapping[str, str] | None = None  # by table: which column served for what


def read_shop(
    reader: TableReader, jobs: Table, machines: int | Table, conflicts: Table | None, flowtime: bool
) -> Shop:
    job_table, machine_table = reader.open(jobs, JOBS), open_holders(reader, machines, MACHINES)
    check_size("nodes", (job_table.size + 1) * machine_table.size, "jobs times machines")
    durations, in_minutes = amounts(job_table, "duration", required=True)
    available, timed = amounts(machine_table, "available_from")
    if timed != in_minutes and any(available) and any(durations):
        message = "and the jobs' durations must both be times, or both be plain numbers"
        machine_table.fault([bool(x) for x in available].index(True), "available_from", message)
    labels, known = machine_table.labels("machine"), machine_table.unique_ids("machine")

    def eligible(value: Any) -> frozenset[int] | None:
        keys = [known_as(key, known) for key in id_list(value)]
        for key in (key for key in keys if key not in known):
            raise ValueError(
                f'names "{key}", which is not a machine{suggestion(key, list(known)[:2000])}'
            )
        return frozenset(known[key] for key in keys) or None

    rows, names = job_table.unique_ids("job"), job_table.labels("job")
    bags, usable = job_table.ids("bag", required=False), job_table.parse("machines", eligible)
    reader.note_lookalikes("bags", bags)
    pairs = [] if conflicts is None else _conflicts(reader, conflicts, rows)
    if flowtime and len({x or 0 for x in available}) > 1:
        message = (
            'objective="flowtime" cannot be solved exactly when machines differ in available_from'
        )
        reader.faults.append(Fault(message, machine_table.table.name))
    notes = reader.finish("machine", "start", "end")
    return Shop(
        [
            Job(key, names[row], durations[row] or Fraction(0), bags[row], usable[row])
            for key, row in rows.items()
        ],
        [Machine(key, labels[row], available[row] or Fraction(0)) for key, row in known.items()],
        pairs,
        flowtime,
        in_minutes,
        notes,
        reader.reading(),
    )


def amounts(
    table: Columns, name: str, required: bool = False
) -> tuple[list[Fraction | None], bool]:
    """Plain numbers, or times as minutes, and whether they were times."""
    number, given = table.number_parser(name), table.cells(name)
    bare = [numbers.is_number(value) for value in given if value not in (None, 0, "0")]
    timed = sum(bare) * 2 < len(bare)

    def read(value: Any) -> Fraction:
        if numbers.is_number(value):
            amount = as_fraction(number(value))
        else:
            try:
                amount = as_fraction(times.parse_length(value)) / times.MINUTE
            except ValueError:
                raise ValueError(
                    'is neither a number nor a length of time, such as "7:38"'
                ) from None
        if amount and numbers.is_number(value) == timed:
            raise ValueError(
                f"is {'a plain number' if timed else 'a time'}, unlike the rest of the column"
            )
        if amount < 0:
            raise ValueError("is negative")
        return amount

    return table.parse(name, read, required), timed


def _conflicts(reader: TableReader, table: Table, jobs: dict[str, int]) -> list[tuple[int, int]]:
    if table.frame.empty:
        return []
    pairs = reader.open(
        table, CONFLICTS, positions=_pair_positions(table, jobs, reader.style.columns)
    )
    found = set()
    for row, (a, b) in enumerate(
        zip(*(pairs.lookup(name, jobs, "job") for name in CONFLICTS.required), strict=True)
    ):
        if a is not None and a == b:
            pairs.fault(row, "job_b", "is in conflict with itself")
        elif a is not None and b is not None:
            found.add((min(a, b), max(a, b)))
    return sorted(found)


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
