"""The forms in which a caller may give a table, a date or a length of time."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Protocol, SupportsIndex, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from mbap_plugin.tables.table import Table


class OtherFrame(Protocol):
    """Such as one of Polars or Arrow."""

    def to_pandas(self) -> pd.DataFrame: ...


# A frame, a file, a mapping of columns, or rows.
TableLike: TypeAlias = (
    pd.DataFrame | str | os.PathLike[str] | Mapping[Any, Any] | Iterable[Any] | OtherFrame | Table
)
CountOrTable: TypeAlias = SupportsIndex | TableLike
DateLike: TypeAlias = str | dt.date | np.datetime64 | int
# A bare number has no unit, so only 0 will do.
LengthLike: TypeAlias = str | dt.timedelta | np.timedelta64 | dt.time | Literal[0]


class ReadingOptions(TypedDict, total=False):
    """See docs/files.md."""

    columns: Mapping[str, str | int] | None
    sheet: str | None
    encoding: str | None
    date_order: str | None
    decimal: str | None
