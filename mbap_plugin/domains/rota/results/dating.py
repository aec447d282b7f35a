"""Lays a rota over dates."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.common import id_column, open_holders
from mbap_plugin.domains.roster.rules.units import read_count
from mbap_plugin.domains.rota.reading.published import Published
from mbap_plugin.domains.rota.week import LineId, Lines
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.dates import AmbiguousDate, parse_date, parse_weekday, show_weekday
from mbap_plugin.tables.ids import as_saved
from mbap_plugin.tables.reading import Style, read_table
from mbap_plugin.tables.table import Layout

_DRIVERS = Layout("drivers", ("driver",), ("rota", "line"))
# Nearly whole weeks, so that the furthest whole one can see the rests at its ends.
_DAYS_OF_HISTORY = 5 * 7 - 1


class Calendar:
    """Driver k has line k in the week of `since`, which by default is the week of `start`."""

    def __init__(
        self, lines: Lines, week_starts: str, start: Any, weeks: Any, drivers: Any, since: Any
    ) -> None:
        if not isinstance(weeks, Integral) or isinstance(weeks, bool) or int(weeks) < 1:
            raise InputError(Fault(f"must be a whole number of 1 or more, not {weeks!r}", "weeks"))
        self.days = 7 * int(weeks)
        check_size("rows", self.days * len(lines), "the rota, date by date")
        self._lines, self._start = lines, _date("start", start)
        since = self._start if since is None else _date("since", since)
        self._origin = since - dt.timedelta((since.weekday() - parse_weekday(week_starts)) % 7)
        self._drivers = _drivers(drivers, lines)
        self.around = [
            *range(-_DAYS_OF_HISTORY, 0),
            *range(self.days, self.days + _DAYS_OF_HISTORY),
        ]

    def lay_out(self, cells: pd.DataFrame, days: Iterable[int], columns: list[str]) -> pd.DataFrame:
        """`driver`, `date` and these columns of the cells, for these days from the start."""
        rows_at = defaultdict(list)
        places = zip(cells["rota"], cells["line"], cells["weekday"], strict=True)
        for row, (rota, line, weekday) in enumerate(places):
            rows_at[LineId(rota, line), parse_weekday(weekday)].append(row)
        found, lines = [], self._lines
        for date in (self._start + dt.timedelta(day) for day in days):
            week = (date - self._origin).days // 7
            for k, driver in enumerate(self._drivers):
                rows = rows_at[lines.ids[lines.ahead(k, week)], date.weekday()]
                found += [(driver, date, row) for row in rows]
        frame = cells.iloc[[row for *_, row in found]][columns].reset_index(drop=True)
        frame.insert(0, "date", np.array([date for _, date, _ in found], "datetime64[us]"))
        frame.insert(0, "driver", id_column(driver for driver, *_ in found))
        return frame


def date_published(published: Published, **when: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As `RotaResult.dated` and `history`, for a saved rota. `when` is for a `Calendar`."""
    if published.lengths is None or published.week_starts is None:
        raise InputError(
            f"{published.table.table.name} has rows, which do not show where a rota ends or when "
            "its weeks start; give its grid"
        )
    rows = [(*entry.line, show_weekday(entry.weekday), entry.label) for entry in published.worked()]
    cells = pd.DataFrame(rows, columns=["rota", "line", "weekday", "duty"], dtype=object)
    if published.table.table.header_row:
        cells["duty"] = id_column(as_saved(cells["duty"].tolist()))
    calendar = Calendar(Lines(published.lengths), published.week_starts, **when)
    within, around = (
        calendar.lay_out(cells, x, ["duty"]) for x in (range(calendar.days), calendar.around)
    )
    return within, around


def _date(name: str, value: Any) -> dt.date:
    try:
        return parse_date(pd.Timestamp(value) if isinstance(value, np.datetime64) else value)
    except AmbiguousDate:
        message = "could have the day or the month first; write it like 2027-03-01"
        raise InputError(Fault(f'"{value}" {message}', name)) from None
    except ValueError as error:
        raise InputError(Fault(f'"{value}" {error}', name)) from None


def _drivers(given: Any, lines: Lines) -> list[Any]:
    """In order of lines: by a column `line`, or else as they come."""
    given, reader = len(lines) if given is None else given, TableReader(Style())
    source = int(given) if isinstance(given, Integral) else read_table(given, _DRIVERS, Style())
    table = open_holders(reader, source, _DRIVERS)
    table.unique_ids("driver")
    if table.size != len(lines):
        message = (
            f"there are {table.size}, and the {len(lines)} lines need one each. Leave out spares"
        )
        raise InputError(Fault(f"{message}, and give a vacant line a name of its own", "drivers"))
    rotas, own = (table.parse(name, read_count, required=True) for name in ("rota", "line"))
    reader.raise_faults()
    if "rota" in table:
        table.require("line")
    rows: dict[LineId, int] = {}
    for row, due in enumerate(lines.ids):
        name = LineId(rotas[row] or 1, own[row] or 1) if "line" in table else due
        if name not in lines.ids or rows.setdefault(name, row) != row:
            table.fault(row, "line", f"is taken, or is not a line of rota {name.rota}")
    reader.raise_faults()
    labels = table.labels("driver")
    return [labels[rows[name]] for name in lines.ids]
