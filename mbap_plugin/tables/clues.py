"""Tells from its name and its contents what a column that we do not use may be."""

import datetime as dt
import difflib
import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.wording import shell_word
from mbap_plugin.tables import dates, numbers, times
from mbap_plugin.tables.table import Clue, Contents, Layout, cells, heading

BLANKS = ("-", "--", "\u2013", "\u2014", "nan", "nat", "none", "null", "n/a", "na", "x")
_SAMPLE = 200  # rows
_MOST = 0.8  # of a column's cells must fit, as real ones hold the odd remark
_FILLER = {
    "time",
    "id",
    "no",
    "nr",
    "number",
    "code",
    "of",
    "the",
    "hours",
    "minutes",
    "hh",
    "mm",
    "1",
}
_ASIDES = re.compile(
    r"place|loc|location|point|stop|station|route|line|vehicle|bus|block|note|notes|remark|remarks"
    r"|comment|comments|description|reason|phone|mobile|email|address|cost|trips|km|miles"
)
_RULE_WORDS = (
    "max, min, maximum, minimum, limit, cap, only, never, not, must, cannot, avoid, prefer, "
    "prefers, preferred, preference, preferences, restriction, restrictions, restricted, exclude, "
    "excluded, forbidden, allowed, available, availability, unavailable, active, cancelled, fixed, "
    "earliest, latest"
)


def _time(value: Any) -> float:
    if dates.is_stamp(value):
        return times.parse_clock(dates.parse_stamp(value, "dmy").time())
    return times.parse_clock(value)


def _date(value: Any) -> dt.date:
    date = dates.parse_stamp(value, "dmy") if dates.is_stamp(value) else value
    order = dates.shown_order(value) or "dmy"
    return date.date() if isinstance(date, dt.datetime) else dates.parse_date(value, order)


PARSERS: Mapping[Contents, Callable[[Any], object]] = {
    "ids": str,
    "words": str,
    "times": _time,
    "dates": _date,
    "weekdays": dates.parse_weekdays,
    "lengths": lambda value: numbers.is_number(value) or times.parse_length(value),
    "numbers": lambda value: numbers.parse_number(value, numbers.shown_mark(value) or "."),
}


class Spare:
    """A column that is not ours. `values` are a sample of its filled cells, by row."""

    def __init__(self, name: object, column: "pd.Series[Any]") -> None:
        self.name, self.words = str(name), re.findall(r"[^\W\d_]+|\d+", _spaced(name))
        given = column.to_numpy()
        if pd.api.types.infer_dtype(given, skipna=False) == "string":
            filled = np.flatnonzero(given != "")
        elif given.dtype.kind == "O":
            filled = np.flatnonzero([cell is not None for cell in cells(column)])
        else:
            filled = np.flatnonzero(column.notna())
        sample = filled[:: max(1, len(filled) // _SAMPLE)].tolist()
        values = zip(sample, cells(column.iloc[sample]), strict=True)
        self.values = {row: x for row, x in values if not is_blank(x)}
        self.is_full = len(filled) >= _MOST * len(column) and len(self.values) >= _MOST * len(
            sample
        )
        self.is_aside = any(map(_ASIDES.fullmatch, self.words))
        self._parsed: dict[Contents, dict[int, Any]] = {}

    def parsed(self, contents: Contents) -> dict[int, Any]:
        """By row; empty unless most cells are of that sort."""
        if contents not in self._parsed:
            found = {}
            for row, value in self.values.items():
                try:
                    found[row] = PARSERS[contents](value)
                except (ValueError, OverflowError, TypeError):
                    continue
            self._parsed[contents] = found if len(found) >= _MOST * len(self.values) else {}
        return self._parsed[contents]

    @property
    def is_numeric(self) -> bool:
        """Bare numbers pass for times and dates too, so they need a name that says so."""
        return any(map(numbers.is_number, self.values.values()))

    def rank(self, ours: str, clue: Clue) -> int | None:
        """Its name's place among those for one of ours, if its contents fit too."""
        names = [
            each.strip().replace(" ", "")
            for each in (ours.replace("_", ""), *clue.words.split(","))
        ]
        for at, name in enumerate(names):
            cores = (self.words, [x for x in self.words if x not in _FILLER or x in name])
            spellings = ("".join(core) for core in cores)
            is_so_called = any(re.fullmatch(f"{name}(no|nr|time)?", x) for x in spellings)
            if is_so_called and self.parsed(clue.holds):
                return at
        return None

    def passes(self, start: "Spare", end: "Spare") -> bool:
        """Whether many of its lengths are longer than from the one to the other."""
        starts, ends, figures = start.parsed("times"), end.parsed("times"), self.parsed("numbers")
        unit = times.HOUR if max(figures.values(), default=0) <= 24 else times.MINUTE
        passing = [
            (figures[row] * unit if row in figures else self.parsed("lengths")[row])
            > (ends[row] - starts[row] - 1) % times.DAY + 1
            for row in self.parsed("lengths").keys() & starts.keys() & ends.keys()
        ]
        return sum(passing) > (1 - _MOST) * len(passing)  # real sheets have slips

    def suggests_a_rule(self, layout: Layout) -> bool:
        wanted = f"{_RULE_WORDS}, {layout.rule_words}".replace(" ", "").split(",")
        is_weekday = len(self.name) > 1 and any(
            x.startswith(heading(self.name)) for x in dates.WEEKDAYS
        )
        is_ban = self.words[:1] == ["no"] and len(self.words) > 1  # "no nights", not "badge no"
        is_mixed = "status" in self.words and len(set(map(str, self.values.values()))) > 1
        has_word = not {*self.words, "".join(self.words)}.isdisjoint(wanted)
        return is_weekday or is_ban or is_mixed or has_word


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.casefold() in BLANKS)


def by_name(ours: str, layout: Layout, spares: Iterable[Spare]) -> Spare | None:
    """The one that the trade's words point to."""
    if ours not in layout.clues:
        return None
    ranks = {each: each.rank(ours, layout.clues[ours]) for each in spares}
    ranked = {each: rank for each, rank in ranks.items() if rank is not None}
    return min(ranked, key=ranked.__getitem__, default=None)


def guesses(missing: list[str], layout: Layout, spares: list[Spare]) -> dict[str, Spare]:
    """For columns that must be there: by the trade's words, by spelling, and by contents alone."""
    found: dict[str, Spare] = {}
    for guess in (by_name, _by_spelling, by_contents):
        for ours in missing:
            left = [each for each in spares if each not in found.values()]
            if ours not in found and (spare := guess(ours, layout, left)):
                found[ours] = spare
    return {ours: found[ours] for ours in missing if ours in found}


def _by_spelling(ours: str, layout: Layout, spares: Iterable[Spare]) -> Spare | None:
    holds = layout.clues[ours].holds if ours in layout.clues else "words"
    fitting = {heading(x.name): x for x in spares if x.parsed(holds) or not x.values}
    close = difflib.get_close_matches(ours, fitting, 1, 0.7 if ours in layout.clues else 0.4)
    return fitting[close[0]] if close else None


def by_contents(ours: str, layout: Layout, spares: Iterable[Spare]) -> Spare | None:
    """The first that fits. But a duty ends at the latest of its times."""
    if ours not in layout.clues:
        return None
    holds = layout.clues[ours].holds
    fitting = [x for x in spares if x.is_full and x.parsed(holds) and not x.is_aside]
    if holds in ("times", "dates"):
        fitting = [each for each in fitting if not each.is_numeric]
    if holds == "times" and ours == "end":
        fitting = [each for each in fitting if each.words[-1:] == ["1"]] or fitting  # of piece 1
        fitting.sort(key=lambda each: -statistics.median(each.parsed(holds).values()))
    if holds == "ids":
        others: tuple[Contents, ...] = ("times", "dates", "weekdays")
        fitting.sort(key=lambda each: not each.is_numeric and any(map(each.parsed, others)))
    return next(iter(fitting), None)


def how_to_map(columns: Mapping[str, str]) -> str:
    pairs = ", ".join(f'"{ours}": "{theirs}"' for ours, theirs in columns.items())
    flags = (f"--column {shell_word(f'{ours}={theirs}')}" for ours, theirs in columns.items())
    return f"columns={{{pairs}}} or {' '.join(flags)}"


def _spaced(name: object) -> str:
    """ "SignOn" is two words."""
    return heading(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)))
