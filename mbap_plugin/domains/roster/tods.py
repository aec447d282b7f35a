"""The Transit Operational Data Standard: runs in, employee_run_dates out."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.roster.reading.tods_calendar import read_services, running_dates
from mbap_plugin.domains.roster.reading.tods_feed import NOTES_OF_FEED, ZONE_OF_FEED, Feed
from mbap_plugin.domains.roster.reading.tods_runs import Pay, Run, folded, read_runs
from mbap_plugin.tables.dates import parse_date
from mbap_plugin.tables.inputs import DateLike
from mbap_plugin.tables.table import Layout
from mbap_plugin.tables.times import HOUR, show_length

_AGENCY = Layout("agency", (), ("agency_timezone",))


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
    job_types: Iterable[str] | None = None,
    paid_gaps: bool = True,
    deduct: Iterable[str] = (),
) -> pd.DataFrame:
    """A duties table, with a row for each run on each date, from a TODS folder or zip.

    Work is the run's span, less the time that only events of the `unpaid` types cover, less all
    events of the types in `deduct`, and less its gaps unless they are paid. With `job_types`, only
    those runs are read. Without `start` and `days`, the calendars' whole range is read.

    With a `timezone` (by default that of agency.txt), `start` and `end` are timestamps, so
    that they hold when the clocks change. `roster` finds the zone, and any notes, in `attrs`.
    """
    if paid_gaps not in (True, False):
        raise InputError(f"paid_gaps must be True or False, not {paid_gaps!r}")
    feed = Feed(Path(path))
    runs = read_runs(feed, Pay(folded(unpaid), folded(deduct), paid_gaps), folded(job_types))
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
            runs[service, run].job_type,
        )
        for date, (service, run) in sorted(running, key=lambda pair: pair[0])
    ]
    frame = pd.DataFrame(
        rows, columns=["duty", "date", "start", "end", "work", "service_id", "run_id", "job_type"]
    ).dropna(axis="columns", how="all")
    frame["date"] = pd.to_datetime(frame["date"])
    if zone is not None:
        frame.attrs[ZONE_OF_FEED] = zone.key
    if feed.reader.notes:
        frame.attrs[NOTES_OF_FEED] = tuple(feed.reader.notes)
    return frame


def employee_run_dates(assignments: pd.DataFrame, timeline: pd.DataFrame) -> pd.DataFrame:
    if not {"service_id", "run_id"} <= set(assignments.columns):
        raise InputError("employee_run_dates needs duties with service_id and run_id, as from TODS")
    if len(assignments) != len(timeline):
        raise InputError("employee_run_dates has one row for each run, so it takes no pieces")
    rows = assignments[["service_id", "run_id"]].assign(employee_id=assignments["driver"])
    rows.insert(0, "date", timeline["date"].dt.strftime("%Y%m%d").to_numpy())
    return rows.reset_index(drop=True)


def _zone(feed: Feed, timezone: str | None) -> ZoneInfo | None:
    agency = None if timezone else feed.open(_AGENCY, ())
    name = timezone or (agency.cells("agency_timezone")[0] if agency else None)
    try:
        return ZoneInfo(str(name)) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'timezone: "{name}" is not a time zone, such as "Europe/Dublin"'
        ) from None


def _times(run: Run, date: dt.date, zone: ZoneInfo | None) -> tuple[Any, Any, str]:
    if zone is None:
        return show_length(run[0]), show_length(run[1]), show_length(run[2])
    origin = dt.datetime.combine(date, dt.time(12), zone).timestamp() - 12 * HOUR
    start, end = (dt.datetime.fromtimestamp(origin + seconds, zone) for seconds in run[:2])
    return start, end, show_length(run[2])
