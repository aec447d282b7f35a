"""The Transit Operational Data Standard: runs in, employee_run_dates out."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.reading.tods_calendar import read_services, running_dates
from mbap_plugin.domains.roster.reading.tods_feed import EVENTS, Feed
from mbap_plugin.tables.dates import parse_date
from mbap_plugin.tables.inputs import DateLike
from mbap_plugin.tables.table import Layout
from mbap_plugin.tables.times import HOUR, parse_length, show_length

ZONE_OF_FEED = "tods_timezone"  # a key in the `attrs` of the duties
_AGENCY = Layout("agency", (), ("agency_timezone",))

Stretch = tuple[int, int]


def is_feed(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


def read_tods(
    path: str | Path,
    *,
    start: DateLike | None = None,
    days: int | None = None,
    unpaid: Iterable[str] = (),
    timezone: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """A duties table, with a row for each run on each date, from a TODS folder or zip.

    Work is the run's span, less the time that only events of the `unpaid` types cover. Without
    `start` and `days`, the calendars' whole range is read. With a `timezone` (by default that of
    agency.txt), `start` and `end` are timestamps, so that they hold when the clocks change. The
    zone is also in the frame's `attrs`, where `roster` finds it for the times of other tables.
    """
    feed = Feed(Path(path))
    runs = _runs(
        feed, {kind.casefold() for kind in ([unpaid] if isinstance(unpaid, str) else unpaid)}
    )
    services, zone = read_services(feed, {service for service, _ in runs}), _zone(feed, timezone)
    feed.reader.raise_faults()
    try:
        first = None if start is None else parse_date(start, date_order)
    except ValueError as error:
        raise InputError(f'start: "{start}" {error}') from None
    dates = running_dates(services, first, days)
    check_size("rows", sum(len(dates[service]) for service, _ in runs), str(path))
    running = [(date, key) for key in runs for date in dates[key[0]]]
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
    frame["date"] = pd.to_datetime(frame["date"])
    if zone is not None:
        frame.attrs[ZONE_OF_FEED] = zone.key
    return frame


def employee_run_dates(assignments: pd.DataFrame, timeline: pd.DataFrame) -> pd.DataFrame:
    if not {"service_id", "run_id"} <= set(assignments.columns):
        raise InputError("employee_run_dates needs duties with service_id and run_id, as from TODS")
    rows = assignments[["service_id", "run_id"]].assign(employee_id=assignments["driver"])
    rows.insert(0, "date", timeline["date"].dt.strftime("%Y%m%d").to_numpy())
    return rows.reset_index(drop=True)


def _time(value: str) -> int:
    if not re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", value):
        raise ValueError("is not a time such as 25:10:00")
    return round(parse_length(value))


def _runs(feed: Feed, unpaid: set[str]) -> dict[tuple[str, str], tuple[int, int, int]]:
    """Each run's start, end and work."""
    if (table := feed.open(EVENTS, ("service_id", "run_id", "event_sequence"))) is None:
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


def _zone(feed: Feed, timezone: str | None) -> ZoneInfo | None:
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
