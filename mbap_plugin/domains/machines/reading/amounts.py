"""Durations and other times of a shop, read exactly."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.tables import numbers, times
from mbap_plugin.tables.columns import Columns

_MOST_PLACES, _MOST_DIGITS = 9, 15  # a float prints as any decimal of so few digits that gives it


class Amounts(NamedTuple):
    """`whole[row] / per_unit` is a row's value. A blank is 0."""

    whole: list[int]
    per_unit: int
    timed: bool  # whether they were times, which are now minutes


def read_amounts(table: Columns, name: str, required: bool = False) -> Amounts:
    given = table.cells(name)
    if not required and None in given:
        given = [0 if cell is None else cell for cell in given]
    return _short_decimals(given) or of_fractions(*_fractions(table, name, required))


def of_fractions(values: Sequence[Fraction | None], timed: bool = False) -> Amounts:
    ratios = [(0, 1) if value is None else value.as_integer_ratio() for value in values]
    per_unit = math.lcm(*{below for _, below in ratios})
    return Amounts([above * (per_unit // below) for above, below in ratios], per_unit, timed)


def scaled(column: Amounts, factor: Fraction) -> Amounts:
    if factor == 1:
        return column
    whole = [x * factor.numerator for x in column.whole]
    return Amounts(whole, column.per_unit * factor.denominator, column.timed)


def in_common_ticks(*columns: Amounts) -> tuple[Fraction, list[Array]]:
    per_unit = math.lcm(*(column.per_unit for column in columns))
    factors = [per_unit // column.per_unit for column in columns]
    total = sum(sum(x.whole) * factor for x, factor in zip(columns, factors, strict=True))
    kind = np.int64 if max(total, per_unit) < 2**62 else object
    ticks = [np.array(x.whole, kind) * factor for x, factor in zip(columns, factors, strict=True)]
    return Fraction(1, per_unit), ticks


def _short_decimals(cells: list[Any]) -> Amounts | None:
    """The usual column, in one sweep: it has no blank and no fault."""
    kinds = set(map(type, cells))
    is_digits = kinds == {str} and (text := "".join(cells)).isascii() and text.isdecimal()
    if not cells or not (is_digits or kinds <= {int, float}):
        return None
    try:
        values = np.array(cells, np.float64)
    except OverflowError:
        return None
    for per_unit in (10**places for places in range(_MOST_PLACES + 1)):
        if values.min() < 0 or not values.max() < 10**_MOST_DIGITS / per_unit:
            break
        whole = np.rint(values * per_unit)
        if (whole / per_unit == values).all():
            return Amounts(whole.astype(np.int64).tolist(), per_unit, timed=False)
    return None


def _fractions(table: Columns, name: str, required: bool) -> tuple[list[Fraction | None], bool]:
    """Plain numbers, or times as minutes, and whether they were times."""
    given = table.cells(name)
    number = table.number_parser(name)
    filled = (value for value in given if value not in (None, 0, "0"))
    counts = Counter(value for value in filled if not isinstance(value, Mapping | tuple))
    bare = sum(count for value, count in counts.items() if numbers.is_number(value))
    timed = bare * 2 < counts.total()

    def read(value: Any) -> Fraction:
        if numbers.is_number(value):
            amount = as_fraction(number(value))
        else:
            try:
                amount = as_fraction(times.parse_length(value)) / times.MINUTE
            except ValueError:
                raise ValueError(
                    'is neither a number nor a length of time, such as "7:38"'
                ) from None
        if amount and numbers.is_number(value) == timed:
            raise ValueError(
                f"is {'a plain number' if timed else 'a time'}, unlike the rest of the column"
            )
        if amount < 0:
            raise ValueError("is negative")
        return amount

    return table.parse(name, read, required), timed
