"""The types of a kernel's arguments, told without numba."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

_CONTIGUOUS, _WRITEABLE = 0x1, 0x400  # in `ndarray.flags.num`


class ArrayType(NamedTuple):
    dtype: np.dtype[Any]
    ndim: int
    flags: int

    @property
    def is_contiguous(self) -> bool:
        return bool(self.flags & _CONTIGUOUS)

    @property
    def is_writeable(self) -> bool:
        return bool(self.flags & _WRITEABLE)


# A scalar has its class. An array has the fields of `ArrayType`, and a tuple its class and its
# members' signatures. They are plain tuples, as they are made for every call.
Signature: TypeAlias = Any
_SAME_AS = {np.int64: int, np.float64: float, np.bool_: bool}


def signature(value: Any) -> Signature:
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num & (_CONTIGUOUS | _WRITEABLE)
    if isinstance(value, tuple):
        return type(value), tuple(map(signature, value))
    return _SAME_AS.get(type(value), type(value))


def cells(value: Any) -> int:
    """How many numbers it holds."""
    return sum(map(cells, value)) if isinstance(value, tuple) else int(np.size(value))
