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


def ceil_div(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)
