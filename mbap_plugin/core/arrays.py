"""Names for the array types used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Number: TypeAlias = int | float


def frozen(array: Array) -> Array:
    """Mark an array that we own as read-only, and return it."""
    array.flags.writeable = False
    return array


def widened(value: Any) -> Any:
    """A short float as the decimal that it prints as, and not 0.10000000149. Others as they are."""
    return float(str(value)) if isinstance(value, np.floating) else value


def as_seen(given: Any) -> Array:
    """An array with its short floats `widened`."""
    array = np.asarray(given)
    if array.dtype.kind == "f" and array.itemsize < 8:
        return array.astype(str).astype(np.float64)
    if array.dtype.kind == "O" and {np.float16, np.float32} & set(map(type, array.flat)):
        return np.asarray(np.frompyfunc(widened, 1, 1)(array))
    return array


def distinct_pairs(pairs: Ints) -> Ints:
    """Each pair of different numbers once, sorted, with the lower first."""
    low, high = np.sort(pairs.reshape(-1, 2)).T
    width = int(high.max(initial=0)) + 1
    return np.column_stack(np.divmod(distinct((low * width + high)[low != high]), width))


def distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes in some versions, and is then many times slower."""
    ordered = np.sort(values)
    kept: Ints = ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]
    return kept


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Where each distinct row first is, and each row's place among those. Bytes sort quickest."""
    whole = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, place = np.unique(whole, return_index=True, return_inverse=True)
    return first, place


def ceil_div(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)
