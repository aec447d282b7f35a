"""Reads what drivers ask for, as one request for each date."""

import datetime as dt
from typing import Any

from mbap_plugin.core.wording import counted, listed, suggestion
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME, OFF, Depot, Request
from mbap_plugin.domains.roster.reading.cells import DutyFinder
from mbap_plugin.domains.roster.reading.costs import prices
from mbap_plugin.domains.roster.reading.people import driver_numbers, kinds
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.dates import parse_weekdays
from mbap_plugin.tables.time_columns import read_dates

_HINTS = 20  # looking for a close id is slow, and only the first faults are shown
_LIGHTEST, _HEAVIEST = 0.001, 1000


def read_requests(table: Columns, depot: Depot) -> None:
    if not table.size:
        return
    for one, other in (("date", "days"), ("duty", "kind")):
        if other not in table:
            table.require(one, otherwise=f' (or "{other}")')
    faults = len(table.reader.faults)
    numbers, weights = driver_numbers(table, depot), _weights(table)
    costs = prices(table, "cost")
    dates, weekdays = read_dates(table, "date", required=False), table.parse("days", parse_weekdays)
    ends = read_dates(table, "end_date", required=False)
    keys, wanted_kinds = table.ids("duty", required=False), kinds(table)
    if len(table.reader.faults) > faults:  # a cell at fault would pass for a blank
        return
    calendar, unused = _Calendar(table, depot), 0
    for row, (number, weight) in enumerate(zip(numbers, weights, strict=True)):
        key, kind, first, last = keys[row], wanted_kinds[row], dates[row], ends[row]
        if (first is None) == (weekdays[row] is None):
            table.fault(row, "date", "needs either a date or days, and not both", quote=False)
        elif last is not None and (first is None or last < first):
            table.fault(row, "end_date", "needs a date, and may not be before it")
        elif (key is None) == (kind is None):
            table.fault(
                row, "duty", "needs either a duty (or OFF) or a kind, and not both", quote=False
            )
        elif number is not None:
            days = calendar.days(first, last, weekdays[row]) if weight != 0 else []
            unused += not days
            depot.everyone[number].requests += [
                Request(row, day, duty, of_kind, 1 if weight is None else weight, costs[row])
                for day, duty, of_kind in calendar.wishes(row, days, key, kind)
            ]
    if unused:
        table.reader.notes.append(
            f"Not used, as outside the horizon or of weight 0: {counted(unused, 'request')}."
        )


def _weights(table: Columns) -> list[float | None]:
    number = table.number_parser("weight")

    def read(value: Any) -> float:
        if (weight := number(value)) and not _LIGHTEST <= abs(weight) <= _HEAVIEST:
            raise ValueError(
                f"is not a weight: with either sign, they run {_LIGHTEST} to {_HEAVIEST}"
            )
        return weight

    return table.parse("weight", read)


class _Calendar:
    """What can be asked for on each day."""

    def __init__(self, table: Columns, depot: Depot) -> None:
        self._table, self._depot = table, depot
        self._finder = DutyFinder(depot)
        # With no kinds of its own, a depot may be asked for a usual one that it now lacks.
        has_own = any(duty.stated_kind for duty in depot.duties)
        self._kinds = depot.kinds if has_own else KINDS_BY_TIME

    def days(
        self, first: dt.date | None, last: dt.date | None, weekdays: frozenset[int] | None
    ) -> list[int]:
        depot = self._depot
        if first is not None:
            start, end = ((date - depot.first).days for date in (first, last or first))
            return list(range(max(0, start), min(depot.days, end + 1)))
        return [day for day in range(depot.days) if depot.date(day).weekday() in (weekdays or ())]

    def wishes(
        self, row: int, days: list[int], key: str | None, kind: str | None
    ) -> list[tuple[int, str | None, str | None]]:
        """(day, duty, kind). A duty is asked for only on those of the days when it runs."""
        found = {day: self._finder.find(day, key) for day in days} if key else {}
        running = {day: at for day, at in found.items() if at is not None and at != OFF}
        is_off = self._finder.find(-1, key or kind or "") == OFF
        if is_off and not running and kind not in self._depot.kinds:
            return [(day, None, None) for day in days]
        if kind is not None and kind not in self._kinds:
            known = self._kinds
            hint = suggestion(kind, known) or f"; they are {listed(known)}"
            self._table.fault(row, "kind", f"is not a kind of duty{hint}")
        elif kind is None and days and not running:
            few = len(self._table.reader.faults) < _HINTS
            hint = suggestion(key, (k for day in days for k in self._finder.on[day])) if few else ""
            when = self._depot.show_day(days[0]) if len(days) == 1 else "those days"
            self._table.fault(row, "duty", f"is not a duty on {when}{hint}")
        if kind is not None:
            return [(day, None, kind) for day in days]
        return [(day, self._depot.duties[at].key, None) for day, at in running.items()]
