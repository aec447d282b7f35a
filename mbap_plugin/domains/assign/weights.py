"""Reads the weights: all plain numbers, or all lengths of time."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from mbap_plugin.core.arrays import Number
from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.tables import numbers, times
from mbap_plugin.tables.columns import Columns

_FLOAT_DIGITS = 17
_LARGEST_WHOLE = 2**62  # near 64 bits, an instance holds its weights as floats


def read_weights(
    table: Columns, names: list[str], required: bool
) -> tuple[list[list[Number | None]], bool]:
    """The weights of these columns, and whether they were times, which come as minutes."""
    given = [cell for name in names for cell in table.cells(name) if cell not in (None, 0, "0")]
    bare = sum(map(numbers.is_number, given))
    timed = bare < len(given) and bare < sum(map(_is_time, given))
    weights = [
        table.parse(name, _parser(table.number_parser(name), timed), required) for name in names
    ]
    if any(isinstance(x, float) or abs(x or 0) >= _LARGEST_WHOLE for own in weights for x in own):
        # A whole number that is rounded on the way would make `optimal` untrue.
        for name, own in zip(names, weights, strict=True):
            for row in (row for row, x in enumerate(own) if x and float(x) != x):
                advice = "round it, or use only whole numbers below 2**62"
                table.fault(row, name, f"has more digits than a float can hold; {advice}")
    return weights, timed


def is_weight(cell: Any) -> bool:
    return numbers.is_number(cell) or _is_time(cell)


def _is_time(cell: Any) -> bool:
    try:
        times.parse_length(cell)
    except (ValueError, OverflowError):
        return False
    return True


def _parser(number: Callable[[Any], Number], timed: bool) -> Callable[[Any], Number]:
    def read(cell: Any) -> Number:
        if is_bare := numbers.is_number(cell):
            weight = number(cell)
        elif _is_time(cell):
            weight = as_number(as_fraction(times.parse_length(cell)) / times.MINUTE)
        else:
            raise ValueError('is neither a number nor a length of time, such as "7:38"')
        if weight and is_bare == timed:
            raise ValueError(f"is {'a plain number' if timed else 'a time'}, unlike other weights")
        if is_bare and isinstance(weight, float) and _loses_digits(cell, weight):
            raise ValueError("has more digits than a float can hold; round it to 15")
        return weight

    return read


def _loses_digits(cell: Any, weight: float) -> bool:
    """Some programs write a float with more digits than it needs, and that loses nothing."""
    digits = re.sub(r"\D", "", str(cell).lower().partition("e")[0]).strip("0")
    if len(digits) <= _FLOAT_DIGITS and abs(weight) < _LARGEST_WHOLE:
        return False
    spelt = f"{abs(Decimal(weight)):.{len(digits) - 1}e}".partition("e")[0]
    return spelt.replace(".", "") != digits
