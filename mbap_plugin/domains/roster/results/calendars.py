"""A roster as iCalendar files.

An event stands for a driver's date, whatever the duty. So the calendar of a repaired roster moves
an event where the duty has changed, and cancels it where the driver is now off.
"""

import datetime as dt
import io
import re
import uuid
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import icalendar
import pandas as pd

from mbap_plugin.domains.roster.depot import NOT_EMPLOYED
from mbap_plugin.domains.roster.results.marks import names_of
from mbap_plugin.domains.roster.results.people import AWAY
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.times import show_minutes

_NAMESPACE = uuid.UUID("6f1d0c52-8b1e-4c57-9a43-2f7c5d9e0b16")  # to change it would double events
_EPOCH = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
_UNTOLD = (AWAY, *NOT_EMPLOYED)
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # as file names, on Windows


class Calendars:
    """Without a time zone, times float: they are local wherever the calendar is opened."""

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        drivers: list[Any],
        zone: str | None,
        name: str | None,
    ) -> None:
        self._name = name
        self._namespace = _NAMESPACE if name is None else uuid.uuid5(_NAMESPACE, name)
        self._timeline, self._changes, self._drivers = (
            tables["timeline"],
            tables["changes"],
            drivers,
        )
        self._absences = tables.get("absences", pd.DataFrame())
        self._names = {id_key(driver): name for driver, name in names_of(tables).items()}
        self._zone = ZoneInfo(zone) if zone else None
        self._now = dt.datetime.now(dt.UTC).replace(microsecond=0)

    def of_all(self) -> bytes:
        events = self._events(with_names=True).values()
        return _calendar(self._name or "Roster", (event for own in events for event in own))

    def by_driver(self) -> bytes:
        """A zip file. A driver with no duties has a calendar too."""
        buffer, taken = io.BytesIO(), set[str]()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for driver, events in self._events(with_names=False).items():
                who = self._names.get(driver, driver)
                name = f"{self._name}: {who}" if self._name else f"Roster of {who}"
                archive.writestr(_file_name(driver, taken), _calendar(name, events))
        return buffer.getvalue()

    def _events(self, with_names: bool) -> dict[str, list[icalendar.Event]]:
        events: dict[str, list[icalendar.Event]] = {id_key(each): [] for each in self._drivers}
        worked: Counter[tuple[str, dt.date]] = Counter()
        away: Counter[tuple[str, dt.date]] = Counter()

        def add(driver: str, date: dt.date, title: str, is_away: bool = False) -> icalendar.Event:
            event, counts = icalendar.Event(), away if is_away else worked
            subject = f"{driver} {date} {counts[driver, date]}" + " away" * is_away
            event.add("uid", str(uuid.uuid5(self._namespace, subject)))
            event.add("dtstamp", self._now)
            # A calendar takes an update only if this has grown, and we keep no count.
            event.add("sequence", max(0, int((self._now - _EPOCH).total_seconds())))
            event["summary"] = _Text(
                f"{self._names.get(driver, driver)}: {title}" if with_names else title
            )
            events.setdefault(driver, []).append(event)
            counts[driver, date] += 1
            return event

        for row in self._timeline.to_dict("records"):
            event = add(id_key(row["driver"]), row["date"].date(), f"Duty {row['duty']}")
            event.add("dtstart", self._real(row, "start"))
            event.add("dtend", self._real(row, "end"))
            event.add("description", f"Work {show_minutes(row['work'])}")
            event.add("status", "CONFIRMED")
        for row in self._changes.dropna(subset="previous_driver").to_dict("records"):
            driver, date = id_key(row["previous_driver"]), row["date"].date()
            if not worked[driver, date]:
                event = add(driver, date, f"Cancelled: duty {row['duty']}")
                event.add("dtstart", date)
                event.add("status", "CANCELLED")
        for row in (x for x in self._absences.to_dict("records") if x["reason"] not in _UNTOLD):
            event = add(id_key(row["driver"]), row["date"].date(), row["reason"], is_away=True)
            if pd.isna(row["start"]):
                event.add("dtstart", row["date"].date())
            else:
                event.add("dtstart", self._real(row, "start"))
                event.add("dtend", self._real(row, "end"))
        return events

    def _real(self, row: Mapping[Any, Any], name: str) -> dt.datetime:
        """In UTC. A result that was stored without that has only the time by the clock."""
        stamp: dt.datetime = row.get(f"{name}_utc", row[name]).to_pydatetime()
        if self._zone is None or stamp.tzinfo:
            return stamp
        first, second = (
            stamp.replace(tzinfo=self._zone, fold=x).astimezone(dt.UTC) for x in (0, 1)
        )
        return max(first, second) if name == "end" else first


def _calendar(name: str, events: Iterable[icalendar.Component]) -> bytes:
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//mbap-plugin//Roster//EN")
    calendar.add("version", "2.0")
    calendar["x-wr-calname"] = title = _Text(name)
    if title.to_ical() != name.encode():  # a reader may not know that this property is text
        title.params["VALUE"] = "TEXT"
    for component in list(events) or [_utc()]:
        calendar.add_component(component)
    return bytes(calendar.to_ical())


def _utc() -> icalendar.Timezone:
    """A calendar must hold some component, and this one shows nothing."""
    zone, standard = icalendar.Timezone(), icalendar.TimezoneStandard()
    zone.add("tzid", "UTC")
    standard.add("dtstart", dt.datetime(1970, 1, 1))
    for offset in ("tzoffsetfrom", "tzoffsetto"):
        standard.add(offset, dt.timedelta())
    zone.add_component(standard)
    return zone


class _Text(icalendar.vText):
    """Escaped as RFC 5545 says. The library would make a line break of a backslash and an N."""

    def to_ical(self) -> bytes:
        text = re.sub(r"\r\n?|\n", r"\\n", re.sub(r"[\\;,]", r"\\\g<0>", self))
        return _UNWRITABLE.sub("\ufffd", text).encode()


def _file_name(driver: str, taken: set[str]) -> str:
    """One that is safe on any system, and not among those `taken` in any letter case."""
    name = re.sub(r"[^\w -]", "_", driver)[:60].strip()
    while name.casefold() in taken or _RESERVED.fullmatch(name):
        name += "_"
    taken.add(name.casefold())
    return f"{name}.ics"
