"""Reads what a machine can hold: the caller's own capacities, and `max_jobs`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sums import LARGEST_SUM, NO_CAP
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.machines.reading.layouts import JOBS, MACHINES
from mbap_plugin.domains.machines.shop import MAX_JOBS, Capacity
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.table import Layout, heading

_DIGITS = 14  # of a column's total, where it has too many to add exactly
_FINEST = 10**9


def column_names(capacities: Iterable[str] | None) -> list[str]:
    names = [heading(name) for name in capacities or ()]
    for name in names:
        if name in (*JOBS.names, *MACHINES.names, "") or names.count(name) > 1:
            reason = "comes twice" if names.count(name) > 1 else "cannot be one; rename that column"
            raise InputError(Fault(f'"{name}" {reason}', "capacities", value=name))
    return names


def widened(layout: Layout, names: list[str]) -> Layout:
    return replace(layout, optional=(*layout.optional, *names))


def read_capacities(
    jobs: Columns,
    machines: Columns,
    given: list[str] | Mapping[str, float] | None,
    max_jobs: int | None,
) -> list[Capacity]:
    """Where a keyword and a machine's own cell both give a cap, both hold."""
    found = []
    for name in given or ():
        for_all = given[name] if isinstance(given, Mapping) else None
        _require(jobs, name, "")
        if for_all is None:
            _require(
                machines,
                name,
                f'. For the same on all, give {{"{name}": 8}} (--capacities {name}=8)',
            )
        caps = _amounts(machines, heading(name))
        found.append(_capacity(jobs, name, _amounts(jobs, heading(name)), caps, for_all))
    counts = _amounts(machines, MAX_JOBS, whole=True)
    if max_jobs is not None or any(count is not None for count in counts):
        found.append(_capacity(jobs, MAX_JOBS, [1] * jobs.size, counts, max_jobs))
    return found


def _require(table: Columns, name: str, advice: str) -> None:
    if heading(name) not in table and table.size:
        names = table.headers.names
        close = suggestion(name, names) or f"; it has {listed(names)}"
        message = f'has no column "{name}", which capacities names{close}{advice}'
        table.reader.faults.append(Fault(message, table.table.name))


def _amounts(table: Columns, name: str, whole: bool = False) -> list[Fraction | int | None]:
    number = table.number_parser(name)

    def read(value: Any) -> Fraction | int:
        if (amount := number(value)) < 0 or (whole and amount % 1):
            raise ValueError("is negative" if amount < 0 else "is not a whole number")
        return amount if isinstance(amount, int) else as_fraction(amount)

    return table.parse(name, read)


def _capacity(
    jobs: Columns, name: str, demands: list[Any], caps: list[Any], for_all: float | None
) -> Capacity:
    per_unit = Fraction(math.lcm(*{x.denominator for x in demands if x}))
    whole = [x.numerator * (per_unit.numerator // x.denominator) if x else 0 for x in demands]
    most = NO_CAP if for_all is None else as_fraction(for_all)
    caps = [most if cap is None else cap if for_all is None else min(cap, most) for cap in caps]
    to_whole: Any = math.floor
    if (total := sum(whole)) > LARGEST_SUM or (per_unit > _FINEST and total > 10**_DIGITS):
        # In the jobs' favour, so that 0.1 + 0.2 fits 0.3, and a refutation is true as given.
        step = Fraction(10) ** (math.ceil(math.log10(total / per_unit)) - _DIGITS)
        whole, per_unit, to_whole = [(x or 0) // step for x in demands], 1 / step, math.ceil
        jobs.reader.notes.append(
            f"{name} has too many digits to be added exactly, so it is rounded to {float(step):g}."
        )
    caps = [x if x is NO_CAP else min(NO_CAP, to_whole(x * per_unit)) for x in caps]
    return Capacity(name, np.array(whole, np.int64), np.array(caps, np.int64), per_unit)
