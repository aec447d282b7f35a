"""The rearrangement problem behind each end of a Value-at-Risk range."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, Unpack

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Floats, as_seen
from mbap_plugin.core.errors import InputError
from mbap_plugin.hooks.problem import Problem, TableField
from mbap_plugin.tables.columns import TableReader, tolerated
from mbap_plugin.tables.inputs import ReadingOptions, TableLike
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Layout, Table

SAMPLES = Layout("samples", ())


class RiskProblem(Problem):
    """Reorder each column of `samples` so that the largest row sum is the least possible.

    The search starts from the order given.
    """

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {"samples": SAMPLES}

    kind: Literal["risk"] = "risk"
    samples: TableField

    if TYPE_CHECKING:  # what the constructor takes, where the fields say what it keeps

        def __init__(self, /, *, samples: TableLike, **reading: Unpack[ReadingOptions]) -> None: ...

    @cached_property
    def values(self) -> Floats:
        return read_samples(self.samples, self.style)

    def check(self) -> None:
        _ = self.values
        tolerated(self.samples.notes, self.strict)


def read_samples(table: Table, style: Style) -> Floats:
    """`[risk, sample]`."""
    frame = table.frame
    if frame.empty:
        raise InputError(f"{table.name} needs a column of numbers for each risk")
    if all(map(pd.api.types.is_numeric_dtype, frame.dtypes)) and not frame.isna().any(axis=None):
        values = np.array([as_seen(column) for _, column in frame.items()], np.float64)
        if np.isfinite(values).all():
            return values
    reader = TableReader(style)
    columns = reader.open(table, SAMPLES, {str(at): at for at in range(frame.shape[1])})
    parsed = [columns.parse(name, columns.number_parser(name), True) for name in columns.position]
    reader.raise_faults()
    return np.array(parsed, np.float64)
