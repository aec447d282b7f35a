"""Dates, timestamps and days of the week. A parser's `ValueError` finishes "<value> ..."."""

import datetime as dt
import re
from typing import Any

from mbap_plugin.tables.times import DAY, is_excel_time, parse_clock, tidy

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
YEARS = range(1901, 2251)
NO_END = re.compile(r"\b[29]999(\b|1231)")  # the years by which payroll systems say so
LAST_DATE = dt.date(YEARS[-1], 12, 31)
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekday": "mon-fri"}
_GROUPS |= {"weekend": "sat-sun", "weekends": "sat-sun", "everyday": "mon-sun", "all": "mon-sun"}
# As timetables write them. There MF is Monday to Friday, and not those two days.
_GROUPS |= {"mf": "mon-fri", "mtwtf": "mon-fri", "mtwtfs": "mon-sat", "mtwtfss": "mon-sun"}
_GROUPS |= {"ss": "sat-sun", "wkdy": "mon-fri", "wknd": "sat-sun"}
_SHORT_DAY = "mon?|tue?|wed?|thu?|fri?|sat?|sun?|m|w|f"

_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,2})|(\d{4})(\d\d)(\d\d)(?:\.0)?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_DAY_MONTH = re.compile(
    r"(?P<d>\d{1,2})(?:st|nd|rd|th)?[-. ]*(?P<m>[a-z]+)[-., ]*(?P<y>\d{4}|\d\d)"
)
_MONTH_DAY = re.compile(r"(?P<m>[a-z]+)[-. ]*(?P<d>\d{1,2})(?:st|nd|rd|th)?[-, ]+(?P<y>\d{4})")
_WEEKDAY_FIRST = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? ")
_WITH_TIME = re.compile(
    r"(.{6,}?)(?:t|,? )(\d{1,2}:\d\d[\d:.]*(?: ?[ap]\.?m\.?)?) ?(z|[-+]\d\d:?\d\d)?"
)
_EXCEL_DAYS = range(25569, 73051)  # 1970 to 2100


class AmbiguousDate(ValueError):
    """Day and month could be either way round."""


def split_stamp(value: Any) -> tuple[Any, str | None, str | None]:
    """The date, the time of day and the offset from UTC in a text."""
    found = _WITH_TIME.fullmatch(tidy(value)) if isinstance(value, str) else None
    if found is None or "day" in found[1][-5:] or is_excel_time(value):
        return value, None, None
    return found[1], found[2], found[3]


def is_stamp(value: Any) -> bool:
    if isinstance(value, dt.datetime):
        return not is_excel_time(value)
    return split_stamp(value)[1] is not None


def shown_order(value: Any) -> str | None:
    """ "dmy" or "mdy", if this value can be read only that way."""
    text = split_stamp(value)[0]
    if isinstance(text, str) and (
        found := _YEAR_LAST.fullmatch(_WEEKDAY_FIRST.sub("", tidy(text)))
    ):
        first, second = int(found[1]), int(found[3])
        return "dmy" if first > 12 >= second else "mdy" if second > 12 >= first else None
    return None


def parse_date(value: Any, order: str | None = None) -> dt.date:
    if is_stamp(value):
        stamp = parse_stamp(value, order)
        if stamp.time() != dt.time():
            raise ValueError("has a time of day, and only a date is wanted here")
        return stamp.date()
    if isinstance(value, dt.date) and not is_excel_time(value):
        return value
    text = _WEEKDAY_FIRST.sub("", tidy(str(value)))
    if re.fullmatch(r"\d{5}(\.0)?", text) and int(text[:5]) in _EXCEL_DAYS:
        return dt.date(1899, 12, 30) + dt.timedelta(int(text[:5]))
    year, month, day = _date_parts(text, order)
    try:
        date = dt.date(year + 2000 * (year < 100), month, day)
    except ValueError:
        raise ValueError(f"is not a date (there is no day {day} in month {month})") from None
    if date.year not in YEARS:
        raise ValueError(f"is not a date we can use (the year is {date.year})")
    return date


def parse_last_date(value: Any, order: str | None = None) -> dt.date:
    return LAST_DATE if NO_END.search(str(value)) else parse_date(value, order)


def _date_parts(text: str, order: str | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        order = (
            order or shown_order(text) or ("dmy" if found[2] == "." or first == second else None)
        )
        if order is None and max(first, second) <= 12:
            raise AmbiguousDate(
                "could have the day or the month first, and nothing in the column settles it; "
                'set date_order (--date-order) to "dmy" or "mdy"'
            )
        return (year, first, second) if order == "mdy" else (year, second, first)
    found = _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text)
    for number, name in enumerate(MONTHS, 1):
        if found and len(found["m"]) >= 3 and name.startswith(found["m"]):
            return int(found["y"]), number, int(found["d"])
    raise ValueError('is not a date, such as "2027-01-18", "18.01.2027" or "18 Jan 2027"')


def parse_stamp(value: Any, order: str | None = None) -> dt.datetime:
    if isinstance(value, dt.datetime):
        return dt.datetime.combine(value.date(), value.timetz())
    date, clock, offset = split_stamp(value)
    seconds = parse_clock(clock)
    if seconds > DAY and offset:
        raise ValueError("is not a timestamp (hours go up to 24)")
    zone = dt.datetime.strptime(offset.upper(), "%z").tzinfo if offset else None
    return dt.datetime.combine(parse_date(date, order), dt.time(), zone) + dt.timedelta(
        seconds=seconds
    )


def parse_weekday(value: Any) -> int:
    """0 for Monday."""
    word = tidy(str(value)).rstrip(".")
    word = "wed" if word == "weds" else re.sub("days$", "day", word)
    matches = [number for number, name in enumerate(WEEKDAYS) if word and name.startswith(word)]
    if len(matches) != 1:
        raise ValueError('is not a day of the week, such as "Mon"')
    return matches[0]


def parse_weekdays(value: Any) -> frozenset[int]:
    """From "Mon-Fri", "Sat", "Mon,Wed", "Fri-Mon", "MF" or "TuTh"."""
    text = tidy(",".join(map(str, value)) if isinstance(value, tuple) else str(value))
    days: set[int] = set()
    text = re.sub(r" ?[-\u2013\u2014] ?| to ", "-", text.replace("every day", "daily"))
    try:
        for part in re.split(r" and |[,;/&+ ]+", text.strip(",;")):
            days |= _weekdays_of(_GROUPS.get(part, part))
    except ValueError:
        raise ValueError('is not days of the week, such as "Mon-Fri", "Sat" or "Mon,Wed"') from None
    return frozenset(days)


def _weekdays_of(word: str) -> set[int]:
    if re.fullmatch(f"({_SHORT_DAY})+", word):
        return set(map(parse_weekday, re.findall(_SHORT_DAY, word)))
    first, dash, last = word.partition("-")
    start = parse_weekday(first)
    length = (parse_weekday(last) - start) % 7 + 1 if dash else 1
    return {(start + step) % 7 for step in range(length)}


def show_date(date: dt.date) -> str:
    return f"{show_weekday(date.weekday())} {date.isoformat()}"


def show_weekday(number: int) -> str:
    """ "Mon" for 0, and again for 7."""
    return WEEKDAYS[number % 7][:3].title()
