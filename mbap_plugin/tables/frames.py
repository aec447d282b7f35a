"""Makes a frame of what a program gives: another frame, a mapping, or rows."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import widened
from mbap_plugin.core.documents import repeated_keys
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.tables.table import Layout, frame_of, heading


def is_frame(source: Any) -> bool:
    return isinstance(source, pd.DataFrame | pd.Series) or hasattr(source, "to_pandas")


def is_by_key(source: Any, layout: Layout) -> bool:
    """As {"cut": 5, "weld": 8} is, and a mapping of columns is not."""
    if not layout.by_key or not isinstance(source, Mapping) or not source:
        return False
    return not any(map(pd.api.types.is_list_like, source.values()))


def as_frame(source: Any, layout: Layout, headings: set[str], name: str) -> pd.DataFrame:
    if layout.by_key and isinstance(source, Mapping) and not source:
        source = []
    is_series = isinstance(source, pd.Series) and is_by_key(source.to_dict(), layout)
    if is_series or is_by_key(source, layout):
        source = _keyed_rows(source, layout, name)
    if hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.DataFrame):
        frame = source.copy()
        present = set(map(heading, frame.columns))
        for level, label in enumerate(frame.index.names):  # ids are often kept in the index
            if label is not None and heading(label) in headings - present:
                frame.insert(0, label, frame.index.get_level_values(level))
        return frame
    if isinstance(source, Mapping):
        _refuse_repeats([source], headings, name)
        return _of_columns(source, name)
    if not isinstance(source, Iterable) or isinstance(source, str | bytes):
        raise InputError(f"{name} must be a frame, a file or a list, not {source!r}")
    items = sorted(source, key=str) if isinstance(source, set | frozenset) else list(source)
    if not items:
        names = [*layout.required, *layout.optional[:1]]
        return pd.DataFrame(np.empty((0, len(names)), object), columns=names, dtype=object)
    kinds = set(map(type, items))
    if kinds <= {list, tuple} and set(map(len, items)) == {len(layout.required)}:
        return frame_of(items, list(layout.required))
    if kinds == {dict}:
        return frame_of(items)
    _refuse_repeats(items, headings, name)
    return frame_of(_named_rows(items, layout, name))


def _keyed_rows(source: Any, layout: Layout, name: str) -> list[Any]:
    for key in repeated_keys(source):
        raise InputError(Fault(f'has the key "{key}" twice', name, value=key))
    keys = list(source.keys())
    may_be_row = layout.required[1] in " ".join(map(str, keys)).casefold()  # the quicker test
    if may_be_row and set(layout.required) <= set(map(heading, keys)):
        raise InputError(
            f"{name} has the keys {' and '.join(layout.required)}, so it may be one row, or a "
            f"{layout.required[1]} for each {layout.required[0]}; give it as a list of rows"
        )
    return list(source.items())


def _refuse_repeats(objects: list[Any], headings: set[str], name: str) -> None:
    """JSON lets an object have a key twice, and keeps only the last value."""
    for row, each in enumerate(objects):
        for key, values in repeated_keys(each).items():
            if heading(key) in headings and values.count(values[0]) < len(values):
                raise InputError(Fault(f'has the key "{key}" twice', name, row, value=key))


def _of_columns(source: Mapping[Any, Any], name: str) -> pd.DataFrame:
    """Beside a float or a gap, pandas would make a float of a long id."""
    columns = dict(source)
    for label, values in source.items():
        if isinstance(values, list | tuple):
            columns[label] = list(map(widened, values))  # or it would widen a short float wrongly
            is_mixed = len(set(map(type, values))) > 1
            if is_mixed and any(isinstance(x, Integral) and abs(int(x)) > 2**53 for x in values):
                columns[label] = np.fromiter(columns[label], object)
    try:
        return pd.DataFrame(columns)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name} is not a table of columns: {error}") from None


def _named_rows(items: list[Any], layout: Layout, name: str) -> list[Mapping[Any, Any]]:
    """A row without names holds just the columns that must be there."""
    rows: list[Mapping[Any, Any]] = []
    faults, wanted = [], " and ".join(layout.required)
    for number, item in enumerate(items):
        if isinstance(item, Mapping):
            rows.append(item)
            continue
        row = list(item) if pd.api.types.is_list_like(item) else [item]
        further = range(len(layout.required), len(row) if layout.further else 0)
        names = [*layout.required, *(f"{layout.further}_{at + 1}" for at in further)]
        if len(row) == len(names):
            rows.append(dict(zip(names, row, strict=True)))
        else:
            faults.append(Fault(f"{row!r} should hold just {wanted}", name, number, value=row))
    if faults:
        raise InputError(faults)
    return rows
