"""Clock times and lengths of time, in seconds. A parser's `ValueError` finishes "<value> ..."."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

MINUTE, HOUR, DAY = 60, 3600, 86400
LATEST_CLOCK = 48 * HOUR
LONGEST = 10**11

_COLONS = re.compile(r"(?:(\d+)(?: ?days?,? ?\+?|\.))?(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
_DAYS_LATER = re.compile(r"(.+?) ?\(?\+ ?(\d)d?\)?")
_HALF_DAY = re.compile(r"(\d{1,2})(?:[:.](\d\d))?(?::(\d\d))? ?([ap])\.? ?m\.?")
_HOURS_MINUTES = re.compile(r"(\d+) ?h ?(\d\d)")
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[ ,]*")
_EXCEL_STAMP = re.compile(r"1(899|900)-\d\d-\d\d[ t].*")
_UNITS = {
    name: seconds
    for names, seconds in {
        "d day days": DAY,
        "h hr hrs hour hours": HOUR,
        "m min mins minute minutes": MINUTE,
        "s sec secs second seconds": 1,
        "ms msec millisecond milliseconds": 1e-3,
    }.items()
    for name in names.split()
}


def tidy(text: str) -> str:
    """Lower case, plain spaces and a plain minus."""
    return " ".join(text.replace("\u2212", "-").split()).casefold()


def show_length(seconds: float) -> str:
    """36:41, with seconds only where there are some."""
    minutes, rest = divmod(round(abs(seconds), 6), MINUTE)
    text = f"{'-' if seconds < 0 else ''}{int(minutes) // 60}:{int(minutes) % 60:02}"
    return text + (":" + f"{rest:09.6f}".rstrip("0").rstrip(".") if rest else "")


def show_minutes(minutes: float) -> str:
    return show_length(round(minutes * MINUTE))


def is_excel_time(value: Any) -> bool:
    """Excel keeps a time of over a day as a date at the start of its calendar."""
    if isinstance(value, str):
        return bool(_EXCEL_STAMP.fullmatch(tidy(value)))
    return isinstance(value, dt.date) and value.year <= 1900


def are_long_times(column: Sequence[Any], first_year: int = 1900) -> bool:
    """Whether its dates all stand for times. 1900-01-01 alone is more often a way to say "none"."""
    dates = [value for value in column if isinstance(value, dt.date)]
    early = all((1899, 12, 30) <= x.timetuple()[:3] <= (first_year, 12, 31) for x in dates)
    times = (x.time() if isinstance(x, dt.datetime) else x for x in column)
    return early and any(isinstance(x, dt.time | dt.timedelta) and x != dt.time() for x in times)


def excel_length(value: dt.date | str, first_year: int = 1900) -> dt.timedelta:
    """The time that such a date stands for. Some workbooks' calendars start in 1904."""
    stamp = dt.datetime.fromisoformat(str(value))
    if first_year == 1904:
        return stamp - dt.datetime(1904, 1, 1)
    # Excel's 29 February 1900 never was, so its days count from one of two origins.
    early = dt.datetime(1899, 12, 31) <= stamp < dt.datetime(1900, 3, 1)
    return stamp - dt.datetime(1899, 12, 31 if early else 30)


def _typed_seconds(value: Any) -> float | None:
    if is_excel_time(value):
        value = excel_length(value)
    if isinstance(value, dt.time):
        return value.hour * HOUR + value.minute * MINUTE + value.second + value.microsecond / 1e6
    return value.total_seconds() if isinstance(value, dt.timedelta) else None


def _colon_seconds(text: str, kind: str) -> float | None:
    if found := _HOURS_MINUTES.fullmatch(text):
        text = f"{found[1]}:{found[2]}"
    if not (found := _COLONS.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float((x or "0").replace(",", ".")) for x in found.groups())
    if minutes > 59 or seconds >= 60:
        raise ValueError(f"is not {kind} ({'minutes' if minutes > 59 else 'seconds'} go up to 59)")
    return days * DAY + hours * HOUR + minutes * MINUTE + seconds


def parse_length(value: Any) -> float:
    """From "11h", "7:38", "7h38m", "PT7H38M", a timedelta or Excel's own. May be negative."""
    seconds = _typed_seconds(value)
    if seconds is None and isinstance(value, str):
        text = tidy(value)
        sign, text = (-1 if text.startswith("-") else 1), re.sub(r"^[-+] ?", "", text)
        seconds = _colon_seconds(text, "a length of time")
        if seconds is not None and sign < 0 and (days := re.match(r"(\d+) ?day", text)):
            seconds = 2 * int(days[1]) * DAY - seconds  # Python prints -2 h as "-1 day, 22:00:00"
        text = text[1:].replace("t", "") if re.fullmatch(r"p[\d.dthms]+", text) else text
        amounts = _AMOUNT.findall(text)
        if amounts and not _AMOUNT.sub("", text) and all(unit in _UNITS for _, unit in amounts):
            seconds = sum(float(size.replace(",", ".")) * _UNITS[unit] for size, unit in amounts)
        seconds = seconds and sign * seconds
    if seconds is None:
        raise ValueError('is not a length of time with a unit, such as "11h", "7:38" or "450min"')
    if not abs(seconds) <= LONGEST:
        raise ValueError("is too long")
    return round(seconds, 6)


def parse_clock(value: Any) -> int:
    """Seconds since midnight, from "6:05", "0605", "6:05 PM", "25:10", "1.01:10" or Excel's own."""
    seconds = _typed_seconds(value)
    text = tidy(str(value))
    if seconds is None and (found := _DAYS_LATER.fullmatch(text)):
        seconds = parse_clock(found[1]) + int(found[2]) * DAY
    if seconds is None and (found := _HALF_DAY.fullmatch(text)):
        if not 1 <= int(found[1]) <= 12:
            raise ValueError("is not a time (with AM or PM, hours run from 1 to 12)")
        hour = int(found[1]) % 12 + 12 * (found[4] == "p")
        text = f"{hour}:{found[2] or '00'}:{found[3] or '00'}"
    if seconds is None and (found := re.fullmatch(r"(\d{0,2}?)(\d{1,2})(?:\.0)?", text)):
        text = f"{found[1] or 0}:{found[2]:0>2}"
    if seconds is None and re.fullmatch(r"[01][.,]\d+", text):
        minutes = float(text.replace(",", ".")) * 1440  # Excel's fraction of a day
        seconds = (
            round(minutes) * MINUTE if math.isclose(minutes, round(minutes), abs_tol=0.08) else None
        )
    if seconds is None:
        seconds = _colon_seconds(text, "a time")
    if seconds is None:
        raise ValueError('is not a time, such as "6:05", "0605", "6:05 PM" or "25:10"')
    if not 0 <= seconds <= LATEST_CLOCK:
        raise ValueError("is not a time (they run from 0:00 to 48:00)")
    return round(seconds)
