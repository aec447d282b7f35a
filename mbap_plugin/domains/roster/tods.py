"""The Transit Operational Data Standard: runs in, employee_run_dates out."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed
from mbap_plugin.tables import dates
from mbap_plugin.tables.intake import Columns, Intake
from mbap_plugin.tables.reading import Style, read_text
from mbap_plugin.tables.table import Layout, Table, heading
from mbap_plugin.tables.times import HOUR, parse_length, show_length
from mbap_plugin.tables.workbook import open_archive

_EVENTS = Layout("run_events", ("service_id", "run_id", "start_time", "end_time"), ("event_type",))
_CALENDAR = Layout("calendar", ("service_id", *dates.WEEKDAYS, "start_date", "end_date"))
_EXCEPTIONS = Layout("calendar_dates", ("service_id", "date", "exception_type"))
_AGENCY = Layout("agency", (), ("agency_timezone",))

Stretch = tuple[int, int]


def is_feed(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


def read_tods(
    path: str | Path,
    *,
    start: Any = None,
    days: int | None = None,
    unpaid: Iterable[str] = (),
    timezone: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """A duties table, with a row for each run on each date, from a TODS folder or zip.

    Work is the run's span, less the time that only events of the `unpaid` types cover. Without
    `start` and `days`, the calendars' whole range is read. With a `timezone` (by default that of
    agency.txt), `start` and `end` are timestamps, so that they hold when the clocks change.
    """
    feed = _Feed(Path(path))
    runs = _runs(
        feed, {kind.casefold() for kind in ([unpaid] if isinstance(unpaid, str) else unpaid)}
    )
    services, zone = _services(feed, {service for service, _ in runs}), _zone(feed, timezone)
    feed.intake.raise_faults()
    first = _first(start, date_order, services)
    running = [(date, key) for key in runs for date in _within(services[key[0]], first, days)]
    check_size("rows", len(running), str(path))
    if not running:
        raise InputError(f"{path}: no run falls on the dates asked for")
    # The same run_id may run twice on a date, under two services.
    services_of = defaultdict(list)
    for date, (service, run) in running:
        services_of[date, run].append(service)
    shared = {run for (_, run), each in services_of.items() if len(each) > 1}
    rows = [
        (
            f"{service}/{run}" if run in shared else run,
            date,
            *_times(runs[service, run], date, zone),
            service,
            run,
        )
        for date, (service, run) in sorted(running, key=lambda pair: pair[0])
    ]
    frame = pd.DataFrame(
        rows, columns=["duty", "date", "start", "end", "work", "service_id", "run_id"]
    )
    return frame.assign(date=pd.to_datetime(frame["date"]))


def employee_run_dates(assignments: pd.DataFrame, timeline: pd.DataFrame) -> pd.DataFrame:
    if not {"service_id", "run_id"} <= set(assignments.columns):
        raise InputError("employee_run_dates needs duties with service_id and run_id, as from TODS")
    rows = assignments[["service_id", "run_id"]].assign(employee_id=assignments["driver"])
    rows.insert(0, "date", timeline["date"].dt.strftime("%Y%m%d").to_numpy())
    return rows.reset_index(drop=True)


class _Feed:
    def __init__(self, path: Path) -> None:
        self.path, self.intake = path, Intake(Style())
        if not path.exists():
            raise InputError(f"{path}: there is no such folder or zip file")

    def _file(self, name: str) -> bytes | None:
        if self.path.is_dir():
            if not (self.path / name).is_file():
                return None
            check_size("bytes", (self.path / name).stat().st_size, name)
            return (self.path / name).read_bytes()
        with open_archive(self.path) as archive:
            members = [each for each in archive.namelist() if PurePosixPath(each).name == name]
            if len(members) > 1:
                raise InputError(
                    f"{self.path} holds {len(members)} files named {name}; zip one feed"
                )
            return archive.read(members[0]) if members else None

    def open(self, layout: Layout, key: tuple[str, ...]) -> Columns | None:
        """A file with its supplement applied: rows are deleted, overwritten or added, by `key`."""
        merged: dict[object, tuple[tuple[str, Any], dict[str, str]]] = {}
        names: dict[str, None] = {}
        for file in (f"{layout.name}.txt", f"{layout.name}_supplement.txt"):
            if (data := self._file(file)) is None:
                continue
            table = read_text(data, file, set(layout.names))
            names |= dict.fromkeys(headings := list(map(heading, table.frame.columns)))
            for position, values in enumerate(table.frame.to_numpy().tolist()):
                row = {name: value for name, value in zip(headings, values, strict=True) if value}
                identity = (
                    tuple(map(row.get, key)) if key and all(map(row.get, key)) else (file, position)
                )
                if identity in merged and merged[identity][0][0] == file:
                    raise InputError(
                        f"{file} row {table.place(position)[1]}: repeats the {' and '.join(key)} "
                        f"of row {merged[identity][0][1]}"
                    )
                if row.get("tods_delete") == "1":
                    merged.pop(identity, None)
                else:
                    merged[identity] = (
                        table.place(position),
                        merged.get(identity, (0, {}))[1] | row,
                    )
        if not names or (not merged and layout is not _EVENTS):
            return None
        frame = pd.DataFrame([row for _, row in merged.values()], columns=list(names), dtype=object)
        return self.intake.open(
            Table(f"{layout.name}.txt", frame, [place for place, _ in merged.values()]), layout
        )


def _time(value: str) -> int:
    if not re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", value):
        raise ValueError("is not a time such as 25:10:00")
    return round(parse_length(value))


def _runs(feed: _Feed, unpaid: set[str]) -> dict[tuple[str, str], tuple[int, int, int]]:
    """Each run's start, end and work."""
    if (table := feed.open(_EVENTS, ("service_id", "run_id", "event_sequence"))) is None:
        raise InputError(f"{feed.path} has no run_events.txt")
    events: dict[tuple[str, str], tuple[list[Stretch], list[Stretch]]] = defaultdict(
        lambda: ([], [])
    )
    times = (table.parse(name, _time, required=True) for name in ("start_time", "end_time"))
    rows = zip(
        table.ids("service_id"),
        table.ids("run_id"),
        *times,
        table.ids("event_type", False),
        strict=True,
    )
    for row, (service, run, start, end, kind) in enumerate(rows):
        if isinstance(start, int) and isinstance(end, int) and service and run:
            if end < start:
                table.fault(row, "end_time", "is before the start_time")
            events[str(service), str(run)][str(kind).casefold() in unpaid].append((start, end))
    kinds = {str(kind).casefold(): kind for kind in table.ids("event_type", False) if kind}
    for kind in sorted(unpaid - set(kinds)):
        raise InputError(
            f'unpaid: no event has the type "{kind}"; there are {listed(kinds.values(), 20)}'
        )
    runs = {}
    for key, (paid, breaks) in events.items():
        start, end = min(a for a, _ in paid + breaks), max(b for _, b in paid + breaks)
        runs[key] = (start, end, end - start - _covered(paid + breaks) + _covered(paid))
    return runs


def _covered(stretches: list[Stretch]) -> int:
    total = reached = 0
    for start, end in sorted(stretches):
        total, reached = total + max(0, end - max(start, reached)), max(reached, end)
    return total


def _choice(*choices: str) -> Any:
    def read(value: str) -> bool:
        if value not in choices:
            raise ValueError(f"must be {' or '.join(choices)}")
        return value == "1"

    return read


def _services(feed: _Feed, wanted: set[str]) -> dict[str, set[dt.date]]:
    services: dict[str, set[dt.date]] = {}
    if table := feed.open(_CALENDAR, ("service_id",)):
        flags = [table.parse(day, _choice("0", "1"), required=True) for day in dates.WEEKDAYS]
        rows = zip(
            table.ids("service_id"), table.dates("start_date"), table.dates("end_date"), strict=True
        )
        for row, (service, first, last) in enumerate(rows):
            if service in wanted and first and last:
                span = (first + dt.timedelta(day) for day in range((last - first).days + 1))
                services[service] = {date for date in span if flags[date.weekday()][row]}
    if table := feed.open(_EXCEPTIONS, ("service_id", "date")):
        added = table.parse("exception_type", _choice("1", "2"), required=True)
        for service, date, adds in zip(
            table.ids("service_id"), table.dates("date"), added, strict=True
        ):
            if service in wanted and date:
                each = services.setdefault(service, set())
                (each.add if adds else each.discard)(date)
    feed.intake.raise_faults()
    for service in sorted(wanted - set(services)):
        raise InputError(
            f'{feed.path}: run_events.txt uses the service_id "{service}", which no calendar.txt, '
            "calendar_dates.txt or supplement gives dates for"
        )
    return services


def _first(start: Any, order: str | None, services: dict[str, set[dt.date]]) -> dt.date:
    try:
        earliest = min((min(each) for each in services.values() if each), default=dt.date.min)
        return earliest if start is None else dates.parse_date(start, order)
    except ValueError as error:
        raise InputError(f'start: "{start}" {error}') from None


def _within(running: set[dt.date], first: dt.date, days: int | None) -> list[dt.date]:
    return [
        date for date in running if date >= first and (days is None or (date - first).days < days)
    ]


def _zone(feed: _Feed, timezone: str | None) -> ZoneInfo | None:
    agency = None if timezone else feed.open(_AGENCY, ())
    name = timezone or (agency.cells("agency_timezone")[0] if agency else None)
    try:
        return ZoneInfo(str(name)) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'timezone: "{name}" is not a time zone, such as "Europe/Dublin"'
        ) from None


def _times(run: tuple[int, int, int], date: dt.date, zone: ZoneInfo | None) -> tuple[Any, Any, str]:
    if zone is None:
        return show_length(run[0]), show_length(run[1]), show_length(run[2])
    origin = dt.datetime.combine(date, dt.time(12), zone).timestamp() - 12 * HOUR
    start, end = (dt.datetime.fromtimestamp(origin + seconds, zone) for seconds in run[:2])
    return start, end, show_length(run[2])
