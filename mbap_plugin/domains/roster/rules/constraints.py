"""The forms in which a rule is stated. The model turns each into edges, `allowed` or limits."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias


class Rest(NamedTuple):
    """The least time from the end of a driver's duty to the start of the next."""

    seconds: int
    only_over_days_off: bool = False


class Cap(NamedTuple):
    """The most duties, or seconds of work, on some days in a row.

    The days may reach outside the horizon, where each driver's history counts. Prefer this form:
    the counting argument knows it, so it gives bounds and explains shortages.
    """

    days: range
    most: int
    of_work: bool = False


class Total(NamedTuple):
    """Any other cap on a sum over a driver's duties. History is not counted."""

    amounts: Mapping[int, int]  # by a duty's position in `Depot.duties`
    most: int


Constraint: TypeAlias = Rest | Cap | Total
