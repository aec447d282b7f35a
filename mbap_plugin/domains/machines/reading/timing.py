"""Everything in a shop that is a time, read in one kind and brought to one tick."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mbap_plugin.core.arrays import Array
from mbap_plugin.core.errors import Fault
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.domains.machines.reading.amounts import (
    Amounts,
    in_common_ticks,
    of_fractions,
    read_amounts,
    scaled,
)
from mbap_plugin.domains.machines.reading.durations import Cells, read_cells
from mbap_plugin.domains.machines.reading.previous import Ids
from mbap_plugin.domains.machines.shop import BARRED, Tolerance
from mbap_plugin.tables import numbers, times
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.table import Table

Setting: TypeAlias = int | float | str

_SPEED_WORDS = {"speed", "speeds", "rate", "throughput", "efficiency"}
_MEAN_DIGITS = 4  # beyond those of the durations themselves, a mean would only slow the proof
_UNDER_HALF = Fraction(2**20 - 1, 2**21)
_EQUALLY_FAST = "all machines are taken as equally fast"


class Timing:
    def __init__(
        self, jobs: Ids, machines: Ids, table: Table | None, default: Setting | None
    ) -> None:
        self._jobs, self._machines, self._reader = jobs.table, machines.table, jobs.table.reader
        self._own = read_amounts(jobs.table, "duration", required=table is None and default is None)
        self._has_own = np.array([x is not None for x in jobs.table.cells("duration")], np.bool_)
        self._cells = None if table is None else read_cells(table, jobs, machines)
        self._available = read_amounts(machines.table, "available_from")
        self._speeds = self._read_speeds()
        self._kind: bool | None = None  # whether they are times; zeros do not say
        self._mind_kind(jobs.table, "duration", self._own)
        for each in self._cells or ():
            self._mind_kind(each.table, each.name, each.amounts)
        if default is not None:
            self._fill_in(default)
        self._mind_kind(machines.table, "available_from", self._available)
        if self._cells and self._speeds:
            self._reader.notes.append(
                "A time in durations is what the job takes on that machine, so speed divides only "
                "the jobs' own durations."
            )

    @property
    def timed(self) -> bool:
        return bool(self._kind)

    def _mind_kind(self, table: Columns, name: str, amounts: Amounts) -> None:
        if any(amounts.whole) and not self._is_of_our_kind(amounts.timed):
            message = "and the jobs' durations must both be times, or both be plain numbers"
            table.fault(list(map(bool, amounts.whole)).index(True), name, message)

    def _is_of_our_kind(self, timed: bool) -> bool:
        self._kind = timed if self._kind is None else self._kind
        return timed == self._kind

    def _read_speeds(self) -> list[Fraction] | None:
        machines, number = self._machines, self._machines.number_parser("speed")

        def read(value: Any) -> Fraction:
            if not (speed := number(value)) > 1e-100:
                raise ValueError("is no speed above 0; leave out a machine that does no work")
            return as_fraction(speed)

        for spare in machines.headers.spares if "speed" not in machines else ():
            if not _SPEED_WORDS.isdisjoint(spare.words) and spare.values:
                machines.headers.note(spare, f": {_EQUALLY_FAST}, unless you call it speed")
        speeds = machines.parse("speed", read)
        if speeds.count(None) > machines.cells("speed").count(None):
            self._reader.notes.append(f"The column speed has a fault, so {_EQUALLY_FAST}.")
            return None
        return [speed or Fraction(1) for speed in speeds] if set(speeds) - {None, 1} else None

    def _fill_in(self, default: Setting) -> None:
        """For the jobs that have no duration at all."""
        own, lacking = self._own, ~self._has_own
        for each in self._cells or ():
            lacking[each.jobs] = False
        if str(default).strip().casefold() != "mean":
            value = self.amount("default_duration", default) or Fraction(0)
        else:
            value = self._mean() if lacking.any() else Fraction(0)
        per_unit = math.lcm(own.per_unit, value.denominator)
        factor, filler = per_unit // own.per_unit, int(value * per_unit)
        whole = [
            filler if x else y * factor for x, y in zip(lacking.tolist(), own.whole, strict=True)
        ]
        self._own, self._has_own = Amounts(whole, per_unit, own.timed), self._has_own | lacking

    def _mean(self) -> Fraction:
        """Of all that are given, to as many places as they have. With none, all jobs are alike."""
        columns = [(self._own, np.flatnonzero(self._has_own))]
        columns += [(each.amounts, each.rows) for each in self._cells or ()]
        if not (count := sum(len(rows) for _, rows in columns)):
            self._reader.notes.append("No job has a duration to take the mean of, so each gets 1.")
            return Fraction(1)
        total = sum(
            Fraction(sum(x.whole[row] for row in rows.tolist()), x.per_unit) for x, rows in columns
        )
        per_unit = math.lcm(*(x.per_unit for x, _ in columns))
        while 0 < total * per_unit < count * 10 ** (_MEAN_DIGITS - 1) and total * per_unit % count:
            per_unit *= 10
        return Fraction(round(total * per_unit / count), per_unit)

    def amount(self, name: str, value: Setting | None) -> Fraction | None:
        """A keyword's value, which is of the durations' kind."""
        if value is None:
            return None
        try:
            if is_plain := numbers.is_number(value):
                amount = as_fraction(numbers.parse_number(value, self._reader.style.decimal))
            else:
                amount = as_fraction(times.parse_length(value)) / times.MINUTE
            if amount < 0:
                raise ValueError("is negative")
            if amount and not self._is_of_our_kind(not is_plain):
                raise ValueError(
                    'needs a unit, as in "90min", since the durations are lengths of time'
                    if is_plain
                    else "must be a plain number, as the durations are"
                )
        except ValueError as error:
            text = str(error)
            if text.startswith("is not a length of time with"):
                text = 'is neither a number nor a length of time, such as "90min"'
            self._reader.faults.append(Fault(f'"{value}" {text}', name, value=value))
            return None
        return amount

    def deadline(self, value: Setting | None) -> Fraction | None:
        """It is met by any end that is reported as that number, such as a third."""
        if not (deadline := self.amount("deadline", value)) or deadline >= 2**52:
            return deadline
        nearest = float(deadline)
        return max(deadline, Fraction(nearest) + Fraction(math.ulp(nearest)) * _UNDER_HALF)

    def tolerance(self, value: Setting | None) -> Tolerance | None:
        if not isinstance(value, str) or not value.rstrip().endswith("%"):
            amount = self.amount("tolerance", value)
            return None if amount is None else Tolerance(Fraction(0), amount)
        try:
            if (share := numbers.parse_number(value.rstrip("% "), self._reader.style.decimal)) >= 0:
                return Tolerance(as_fraction(share) / 100, Fraction(0))
        except ValueError:
            pass
        message = f'"{value}" is no percentage of 0 or more, such as "5%"'
        self._reader.faults.append(Fault(message, "tolerance", value=value))
        return None

    def mind_flowtime(self, excused: bool) -> None:
        """Its method is exact only on machines that are alike."""
        differ = {
            "available_from": len(set(self._available.whole)) > 1,
            "speed": len(set(self._speeds or ())) > 1,
            "durations": self._cells is not None,
        }
        for name in filter(differ.get, differ):
            message = (
                f'objective="flowtime" cannot be solved exactly when machines differ in {name}'
            )
            if name == "speed" and excused:
                self._reader.notes.append(f"{message}, so {_EQUALLY_FAST}.")
                self._speeds = None
            else:
                self._reader.faults.append(Fault(message, self._machines.table.name))

    def in_ticks(self) -> tuple[Fraction, Array, Array, Array | None, list[Fraction] | None]:
        """The tick, and then a shop's `durations`, `available_from`, `table` and `speeds`."""
        own, speeds = self._own, self._speeds
        if speeds and len(set(speeds)) == 1:
            own, speeds = scaled(own, 1 / speeds[0]), None
        cells = self._cells or []
        tick, (durations, starts, *work) = in_common_ticks(
            own, self._available, *(_as_work(each, speeds) for each in cells)
        )
        if self._cells is None:
            return tick, durations, starts, None, speeds
        table = np.tile(np.where(self._has_own, durations, BARRED)[:, None], len(starts))
        for each, amounts in zip(cells, work, strict=True):
            table[each.jobs, each.machines] = amounts[each.rows]
        most = table.max(initial=0)
        least = table.min(axis=1, where=table != BARRED, initial=most)
        if table.dtype.kind != "O" and int(most) * len(table) >= 2**62:
            table, least, starts = (x.astype(object) for x in (table, least, starts))
        return tick, least, starts, table, speeds


def _as_work(cells: Cells, speeds: list[Fraction] | None) -> Amounts:
    """A machine's speed will divide all its work, and must leave these times as they are."""
    if speeds is None:
        return cells.amounts
    whole, factors = [0] * len(cells.amounts.whole), of_fractions(speeds)
    for row, k in zip(cells.rows.tolist(), cells.machines.tolist(), strict=True):
        whole[row] = cells.amounts.whole[row] * factors.whole[k]
    return Amounts(whole, cells.amounts.per_unit * factors.per_unit, cells.amounts.timed)
