"""The forms in which a caller may give a table, a date or a length of time."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, SupportsIndex, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from mbap_plugin.tables.table import Table


@runtime_checkable
class OtherFrame(Protocol):
    """Such as one of Polars or Arrow."""

    def to_pandas(self) -> pd.DataFrame: ...


# A frame, a file, a mapping of columns, or rows. Sequence is named so that a host which validates
# arguments with pydantic leaves a list as it is.
TableLike: TypeAlias = (
    pd.DataFrame
    | str
    | os.PathLike[str]
    | Mapping[Any, Any]
    | Sequence[Any]
    | Iterable[Any]
    | OtherFrame
    | Table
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
    strict: bool
