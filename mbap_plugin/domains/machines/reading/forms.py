"""What programs hand over for a shop's tables, put into a form that the table reader takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.table import heading


def is_bare_ids(jobs: Any) -> bool:
    if isinstance(jobs, pd.Series):
        return heading(jobs.name) == "job"
    is_list = isinstance(jobs, list | tuple | range | set | pd.Index | np.ndarray)
    return is_list and not any(map(pd.api.types.is_list_like, jobs))


def machine_rows(machines: Any) -> Any:
    """A Series of speeds has the machines as its index."""
    if isinstance(machines, pd.Series) and heading(machines.name) == "speed":
        return machines.rename_axis("machine").to_frame()
    return machines


def previous_rows(previous: Any) -> Any:
    """A result gives its timeline, and so does the JSON of one."""
    is_json = isinstance(previous, Mapping) and {"status", "assignments"} <= previous.keys()
    if not is_json and not isinstance(previous, Result):
        return previous
    line = (previous if is_json else previous.tables).get("timeline")
    if not isinstance(line, list | pd.DataFrame):
        raise InputError(Fault("is a result that has no schedule", "previous"))
    return line if isinstance(line, list) else line.filter(["job", "machine"])


def is_nested(durations: Any) -> bool:
    """As {"a": {"x": 5}} and {("a", "x"): 5} are."""
    if not isinstance(durations, Mapping) or not durations or "job" in durations:
        return False
    by_pair = all(isinstance(key, tuple) for key in durations)
    return by_pair or all(isinstance(each, Mapping) for each in durations.values())


def duration_rows(nested: Mapping[Any, Any], jobs: set[str]) -> list[Any]:
    """Jobs may be the outer keys, or the inner ones as pandas writes them."""
    if all(isinstance(key, tuple) for key in nested):
        return [(*key, value) for key, value in nested.items()]
    rows = [(outer, inner, x) for outer, each in nested.items() for inner, x in each.items()]
    outer, inner = (len(jobs & {id_key(row[at]) for row in rows}) for at in (0, 1))
    if outer == inner > 0:
        advice = "give rows of job, machine and duration"
        raise InputError(f"durations may have the jobs as its outer or its inner keys; {advice}")
    return rows if outer >= inner else [(job, machine, x) for machine, job, x in rows]
