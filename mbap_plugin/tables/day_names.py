"""Headings that name a day in part, as "Mon 1", "3 May" or "Di 02.03.", and where they fall."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise, product
from typing import Any, NamedTuple

from mbap_plugin.tables import dates
from mbap_plugin.tables.times import tidy

# Weekdays and months, without accents. Any beginning of a name stands for it.
_LANGUAGES = {
    "English": (
        " ".join(dates.WEEKDAYS).replace("wednesday", "wednesday|weds"),
        " ".join(dates.MONTHS),
    ),
    "German": (
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "januar februar marz|mrz april mai juni juli august september oktober november dezember",
    ),
    "French": (
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    ),
    "Spanish": (
        "lunes martes miercoles|x jueves viernes sabado domingo",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    ),
    "Italian": (
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
        "dicembre",
    ),
    "Portuguese": (
        "segunda terca quarta quinta sexta sabado domingo",
        "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    ),
    "Dutch": (
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "januari februari maart|mrt april mei juni juli augustus september oktober november "
        "december",
    ),
    "Polish": (
        "poniedzialek|pn wtorek sroda czwartek piatek|pt sobota|sb niedziela|nd",
        "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika "
        "listopada grudnia",
    ),
}
_IN_FIGURES = re.compile(r"(\d{4}[-/.])?(\d{1,2})[-/.](\d{1,2})(?:[-/.](\d{4}|\d\d))?(?![\d:])")
_FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th|er|o)\b|\b(de|of|feira)\b|[ t]00:00(:00)?$")
_LONGEST = 40  # letters
_LONGEST_STEP = 7  # days from one column to the next

Reading = tuple[str, str]  # a language, and whether the day or the month comes first


class DayName(NamedTuple):
    """What a heading says. "T" is either of two weekdays."""

    weekdays: frozenset[int] | None = None
    day: int | None = None
    month: int | None = None
    year: int | None = None

    def fits(self, date: dt.date) -> bool:
        figures = zip(self[1:], (date.day, date.month, date.year), strict=True)
        is_weekday = self.weekdays is None or date.weekday() in self.weekdays
        return is_weekday and all(given in (None, own) for given, own in figures)


def readings(cell: Any) -> Mapping[Reading, DayName]:
    """Empty if it names no day."""
    if isinstance(cell, tuple):
        return _readings(" ".join(map(str, cell)))
    return _readings(str(cell).removesuffix(".0")) if len(str(cell)) <= _LONGEST else {}


@lru_cache(maxsize=4096)
def _readings(text: str) -> Mapping[Reading, DayName]:
    plain = unicodedata.normalize("NFKD", tidy(text).replace("ł", "l"))
    plain = _FILLERS.sub(" ", "".join(x for x in plain if not unicodedata.combining(x))).strip()
    found = {}
    for language, order in product(_LANGUAGES, ("dmy", "mdy")):
        with suppress(ValueError):
            found[language, order] = _read(plain, language, order)
    return found


def _read(text: str, language: str, order: str) -> DayName:
    name = DayName()
    if re.fullmatch(r"\d{5}|\d{8}", text):
        date = dates.parse_date(text)
        return DayName(None, date.day, date.month, date.year)
    if found := _IN_FIGURES.search(text):
        day, month = map(
            int, found.group(3, 2) if found[1] or order == "mdy" else found.group(2, 3)
        )
        year = found[1][:4] if found[1] else found[4]
        name = DayName(None, day, month, int(year) + 2000 * (len(year) < 3) if year else None)
        text = f"{text[: found.start()]} {text[found.end() :]}"
    if re.search(r"[^a-z\d .,()/-]", text):
        raise ValueError
    for token in re.findall(r"[a-z]+|\d+", text):
        name = _with_token(name, token, *_LANGUAGES[language])
    if name.day is None and (name.weekdays is None or name.month or name.year):
        raise ValueError
    dt.date(
        name.year or 2000,
        1 if name.month is None else name.month,
        1 if name.day is None else name.day,
    )
    return name


def _with_token(name: DayName, token: str, weekdays: str, months: str) -> DayName:
    """In Spanish "mar" is Tuesday before the day's number, and March after it."""
    if token.isdigit():
        if name.day is None and len(token) < 3:
            return name._replace(day=int(token))
        if name.year is None and name.month and len(token) in (2, 4):
            return name._replace(year=int(token) + 2000 * (len(token) == 2))
        raise ValueError
    as_days = _begun(token, weekdays) if name.weekdays is None else []
    as_months = _begun(token, months) if name.month is None and len(token) > 2 else []
    if len(as_months) == 1 and (name.day is not None or not as_days):
        return name._replace(month=as_months[0] + 1)
    if not as_days:
        raise ValueError
    return name._replace(weekdays=frozenset(as_days))


def _begun(token: str, names: str) -> list[int]:
    spellings = (name.split("|") for name in names.split())
    return [at for at, each in enumerate(spellings) if any(x.startswith(token) for x in each)]


def common_readings(cells: Sequence[Any], order: str | None = None) -> set[tuple[DayName, ...]]:
    """Each way to read all of them alike."""
    each = list(map(readings, cells))
    ways = set(each[0]).intersection(*each) if each else set()
    return {tuple(x[way] for x in each) for way in ways if order in (None, way[1])}


def are_days_in_a_row(cells: Sequence[Any]) -> bool:
    """As far as each shows with the next: at least half are a day apart, and none is the same."""

    def is_next(one: DayName, other: DayName) -> bool:
        if (
            one.weekdays
            and other.weekdays
            and not any((x + 1) % 7 in other.weekdays for x in one.weekdays)
        ):
            return False
        if one.day is None or other.day is None:
            return True
        return other.day == one.day + 1 or (one.day >= 28 and other.day == 1)

    def counts(names: tuple[DayName, ...]) -> bool:
        steps = [is_next(*pair) for pair in pairwise(names)]
        is_bare = not any(x.weekdays or x.month for x in names)
        if is_bare:  # as ids or totals may be
            return len(steps) > 1 and 4 * sum(steps) >= 3 * len(steps)
        return bool(steps) and 2 * sum(steps) >= len(steps)

    return any(map(counts, common_readings(cells)))


def place(
    cells: Sequence[Any], start: dt.date | None, order: str | None, *, before: bool = False
) -> list[dt.date]:
    """The columns' dates. They hold `start`, or with `before` they end just before it.

    A `ValueError` finishes "the headings ...".
    """
    found: dict[tuple[dt.date, ...], None] = {}
    for names in common_readings(cells, order):
        if start is None and not all(name.year for name in names):
            raise ValueError(
                "do not say which dates they are; give the first date as start (--start)"
            )
        laid = (_lay(names, first) for first in _firsts(names, start, before))
        if chosen := next((x for x in laid if x and _is_near(x, names, start, before)), None):
            found[chosen] = None
    if not found:
        verb = "end just before" if before else "hold"
        near = f" that {verb} start, {dates.show_date(start)}" if start else ""
        raise ValueError(f"are no days in order{near}. Correct that, or write them as full dates")
    shortest = min(x[-1] - x[0] for x in found)
    best, *others = (x for x in found if x[-1] - x[0] == shortest)
    if others:
        raise ValueError(f"may begin on {best[0]} or on {others[0][0]}; write them as full dates")
    return list(best)


def _firsts(names: Sequence[DayName], start: dt.date | None, before: bool) -> Iterator[dt.date]:
    """The likeliest first."""
    first = names[0]
    if first.year and first.month and first.day:
        yield dt.date(first.year, first.month, first.day)
    elif start is not None:
        back = range(-1 if before else 0, -367 - _LONGEST_STEP * len(names), -1)
        ahead = range(0 if before else 1, 184 if first.month else _LONGEST_STEP)
        steps = sorted([*back, *ahead], key=abs) if first.month and not before else [*back, *ahead]
        yield from filter(first.fits, (start + dt.timedelta(step) for step in steps))


def _lay(names: Sequence[DayName], first: dt.date) -> tuple[dt.date, ...] | None:
    laid = [first]
    for name in names[1:]:
        later = (laid[-1] + dt.timedelta(step + 1) for step in range(_LONGEST_STEP))
        if (date := next(filter(name.fits, later), None)) is None:
            return None
        laid.append(date)
    return tuple(laid)


def _is_near(
    laid: Sequence[dt.date], names: Sequence[DayName], start: dt.date | None, before: bool
) -> bool:
    """With a month, only the year was in doubt."""
    if start is None or any(name.month for name in names):
        return True
    if before:
        return 0 < (start - laid[-1]).days <= _LONGEST_STEP
    return (laid[0] - start).days < _LONGEST_STEP and start <= laid[-1]
