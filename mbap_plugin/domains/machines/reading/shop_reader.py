"""Reads a shop's tables and settings together."""

from dataclasses import dataclass
from typing import Any

from mbap_plugin.core.wording import suggestion
from mbap_plugin.domains.common import open_holders
from mbap_plugin.domains.machines.reading import capacities, layouts
from mbap_plugin.domains.machines.reading.conflicts import read_conflicts
from mbap_plugin.domains.machines.reading.previous import Ids, read_previous
from mbap_plugin.domains.machines.reading.timing import Setting, Timing
from mbap_plugin.domains.machines.shop import Machine, Shop
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.ids import id_list, known_as
from mbap_plugin.tables.table import Table

_LATE_COLUMNS = ("speed", "max_jobs", "pinned")


@dataclass(frozen=True, kw_only=True)
class Given:
    """A problem's fields."""

    jobs: Table
    machines: int | Table
    conflicts: Table | None
    objective: str
    durations: Table | None
    capacities: list[str] | dict[str, float] | None
    max_jobs: int | None
    default_duration: Setting | None
    deadline: Setting | None
    previous: Table | None
    tolerance: Setting | None

    @property
    def is_as_released(self) -> bool:
        """Whether a release without speeds took such a call, and so passed over those columns."""
        added = (self.durations, self.capacities, self.max_jobs, self.default_duration)
        return all(x is None for x in (*added, self.deadline, self.previous, self.tolerance))


def read_shop(reader: TableReader, given: Given) -> Shop:
    reader.unexcused = () if given.is_as_released else _LATE_COLUMNS
    has_own = given.durations is None and given.default_duration is None
    named = capacities.column_names(given.capacities)
    job_table = reader.open(
        given.jobs, capacities.widened(layouts.JOBS if has_own else layouts.BARE_JOBS, named)
    )
    machine_table = open_holders(
        reader, given.machines, capacities.widened(layouts.MACHINES, named)
    )
    may_be_gone = given.previous is not None
    jobs, machines = Ids(job_table, "job", may_be_gone), Ids(machine_table, "machine", may_be_gone)
    timing = Timing(jobs, machines, given.durations, given.default_duration)
    deadline, tolerance = (
        timing.deadline(given.deadline),
        timing.tolerance(given.tolerance),
    )
    bags, sets = _names_of_sets(job_table)
    usable = job_table.parse("machines", lambda value: _eligible(value, machines))
    pairs = read_conflicts(reader, given.conflicts, jobs)
    caps = capacities.read_capacities(job_table, machine_table, given.capacities, given.max_jobs)
    previous = read_previous(given.previous, jobs, machines)
    if tolerance is not None and previous is None:
        reader.notes.append("tolerance is not used, as there is no previous schedule.")
    if given.objective == "flowtime":
        timing.mind_flowtime(excused=given.is_as_released)
    reader.notes += [*jobs.notes(), *machines.notes()]
    notes = reader.finish("machine", "start", "end")
    tick, durations, starts, table, speeds = timing.in_ticks()
    labels = machine_table.labels("machine")
    return Shop(
        keys=list(jobs.known),
        labels=job_table.labels("job"),
        durations=durations,
        machines=[
            Machine(key, labels[k], int(starts[k]) * tick) for key, k in machines.known.items()
        ],
        available_from=starts,
        tick=tick,
        bags={row: names for row, names in enumerate(bags) if names},
        usable={row: each for row, each in enumerate(usable) if each is not None},
        together=_joined_sets(sets),
        pairs=pairs,
        flowtime=given.objective == "flowtime",
        in_minutes=timing.timed,
        speeds=speeds,
        table=table,
        capacities=caps,
        deadline=deadline,
        previous=previous,
        tolerance=None if previous is None else tolerance,
        notes=notes,
        reading=reader.reading(),
    )


def _eligible(value: Any, machines: Ids) -> frozenset[int] | None:
    known = machines.known
    is_one = isinstance(value, str | bool) and str(value) in known  # it may hold a semicolon
    keys = [known_as(key, known) for key in ([str(value)] if is_one else id_list(value))]
    if value is False and not is_one:
        raise ValueError("names no machine; give an empty list for none, or a blank for any")
    for key in (key for key in keys if key not in known and not machines.passes_over(key)):
        raise ValueError(
            f'names "{key}", which is not a machine{suggestion(key, list(known)[:2000])}'
        )
    return frozenset(known[key] for key in keys if key in known) if keys or value == () else None


def _names_of_sets(
    jobs: Columns,
) -> tuple[list[tuple[str, ...] | None], list[tuple[str, ...] | None]]:
    """Each job's bags, and its values of `together`."""
    bags, sets, reader = jobs.parse("bag", id_list), jobs.parse("together", _set_names), jobs.reader
    for one, several, values in (("bag", "bags", bags), ("set", "values of together", sets)):
        given = [name for names in dict.fromkeys(values) for name in names or ()]
        reader.note_lookalikes(several, given)
        reader.note_lists(one, given)
        if joined := [name for name in given if ";" in name]:
            reader.notes.append(f'"{joined[0]}" is read as one {one}, as it stands in a list.')
    return bags, sets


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
