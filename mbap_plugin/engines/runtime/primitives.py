"""Functions that kernels call, and whose machine code is written out in `lowering.py`."""

from typing import Any

from mbap_plugin.core.arrays import Array


def trailing_zeros(bits: Any) -> int:
    """The place of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1


def dot(one: Array, other: Array) -> float:
    """Of contiguous vectors of one length and kind."""
    return float((one * other).sum())
