"""What the built-in domains share."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.options import Options
from mbap_plugin.core.sizes import check_size
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.reading import files_in
from mbap_plugin.tables.table import Layout, Table, heading

P = TypeVar("P")
R = TypeVar("R", bound=Result)
_TEXT = pd.Index([""]).dtype


def split_options(keywords: Mapping[str, Any]) -> tuple[Call, dict[str, Any]]:
    """A call with the solving options among these keywords, and the other keywords."""
    options = {each.name for each in fields(Options)}
    call = Call({name: value for name, value in keywords.items() if name in options})
    return call, {name: value for name, value in keywords.items() if name not in options}


def beside_plan(make: Callable[..., P], rules: dict[str, Any], plan: Columns) -> P:
    """The problem of a plan that is checked. The plan may be the only table that a mapping fits."""
    try:
        return make(**rules)
    except InputError as error:
        unused = {fault.value for fault in error.faults if fault.table == "columns"}
        if not (own := unused & plan.headers.mapped):
            raise
    return make(**rules | {"columns": {k: v for k, v in rules["columns"].items() if k not in own}})


def open_holders(reader: TableReader, given: int | Table, layout: Layout) -> Columns:
    """The drivers or the machines. A count stands for the ids 1, 2, 3 and so on."""
    count = given if isinstance(given, int) else len(given.frame)
    if count < 1:
        raise InputError(f"{layout.name}: there must be at least one")
    check_size(layout.name, count, layout.name)
    if isinstance(given, int):
        given = Table(layout.name, _numbered(layout.required[0], given))
    return reader.open(given, layout)


@functools.lru_cache(maxsize=4)
def _numbered(column: str, count: int) -> pd.DataFrame:
    return pd.DataFrame({column: range(1, count + 1)})


def id_column(labels: Iterable[Any]) -> Any:
    """Ids as a column that keeps each as it is, even beside a missing one."""
    given = list(labels)
    if (kinds := set(map(type, given))) == {int} and max(map(abs, given)) < 2**63:
        return pd.arrays.NumpyExtensionArray(np.array(given, np.int64))
    column = pd.Series(given, dtype=None if kinds == {str} else object)
    return (column.infer_objects() if len(kinds) == 1 and kinds != {str} else column).array


def own_rows(table: Table, rows: list[int], added: Mapping[str, Any]) -> pd.DataFrame:
    """The caller's rows with our columns added. One of theirs by the same name gets `_given`."""
    frame = table.frame.take(np.array(rows, np.int64))
    names = list(frame.columns)
    for position, name in enumerate(frame.columns):
        while heading(name) in added or (name != frame.columns[position] and name in names):
            name = f"{name}_given"
        names[position] = name
    if names != list(frame.columns):
        frame.columns = pd.Index(names)
    if _is_plain(frame):
        ours = pd.DataFrame(dict(added), index=frame.index)
        frame = pd.concat([frame, ours], axis=1)  # twice as quick
    else:
        frame = frame.assign(**added)
    # pandas refuses to sort or group by a name that is both a column and a level of the index.
    # All the levels lose their names, or a join would match on the others alone, and repeat rows.
    if any(level in list(frame.columns) for level in frame.index.names):
        frame.index = frame.index.set_names([None] * frame.index.nlevels)
    return frame


def _is_plain(frame: pd.DataFrame) -> bool:
    """Whether it has nothing that `concat` would lose."""
    has_usual_names = frame.columns.dtype == _TEXT and frame.columns.names == [None]
    return type(frame) is pd.DataFrame and has_usual_names and not frame.attrs


def with_inputs(result: R, *sources: Any) -> R:
    """Remember which files a result came from, so that saving it never replaces one."""
    files = (file for source in sources for file in files_in(source))
    return replace(result, inputs=tuple(map(os.path.abspath, files)))


def violation_frame(violations: Iterable[Violation], columns: tuple[str, ...]) -> pd.DataFrame:
    rows = [[v.rule, *(v.where.get(name) for name in columns), v.message] for v in violations]
    return pd.DataFrame(rows, columns=["rule", *columns, "message"], dtype=object)
