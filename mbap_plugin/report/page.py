"""What a report or a plot shows. Domains fill it in; nothing here knows one."""

import calendar
import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from mbap_plugin.core.solution import Outcome, Status

if TYPE_CHECKING:
    import pandas as pd

SHADES = ("#fde9b8", "#cfe8d2", "#cfe0f5", "#d9cdee")


class Block(NamedTuple):
    """One piece of work: in a calendar by `column`, and on a time line by `start` and `end`."""

    row: int
    column: int
    start: float
    end: float
    text: str
    detail: str
    shade: int

    @property
    def days_late(self) -> int:
        """In a calendar, how many days after its column it starts."""
        return max(0, math.floor(self.start) - self.column)


class Mark(NamedTuple):
    """What a calendar's cell says beside its work."""

    away: str = ""  # the reason
    hours: str = ""  # of that, unless it is the whole day
    was: str = ""  # if it has changed


class Figure(NamedTuple):
    """One line of a summary, such as: same duty, 72%, of the time."""

    label: str
    value: str
    words: str


@dataclass(frozen=True)
class Page:
    """With `dates`, `weekdays` or `layers` the blocks form a grid, and else a Gantt chart."""

    title: str
    outcome: Outcome
    subtitle: str = ""
    words: Mapping[str, str] = field(
        default_factory=lambda: {"holder": "tuple", "answer": "solution", "load": "load"}
    )
    holders: Sequence[str] = ()
    loads: Sequence[float] = ()
    blocks: Sequence[Block] = ()
    dates: Sequence[dt.date] = ()
    shades: Sequence[str] = ()  # what each shade means
    tables: Mapping[str, "pd.DataFrame"] = field(default_factory=dict)
    appendix: Mapping[str, "pd.DataFrame"] = field(default_factory=dict)  # tables shown last
    rules: Sequence[str] = ()
    caveat: str = ""
    headline: tuple[str, str] | None = None  # in place of the usual verdict
    comfort: Sequence[Figure] = ()
    comfort_table: "pd.DataFrame | None" = None  # a row for each holder
    weekdays: Sequence[int] = ()  # for a calendar without dates; 0 is Monday
    layers: Sequence[str] = ()  # for columns that are not days
    marks: Mapping[tuple[int, int], Mark] = field(default_factory=dict)  # by row and column
    weeks_table: "pd.DataFrame | None" = None  # a row for each holder, and a column for each week
    week_starts: int = 0
    own_rules: Sequence[str] = ()  # by holder

    def days(self) -> list[tuple[int, str, str]]:
        """The calendar's columns: the weekday, its name, and the date if there is one."""
        if self.layers:
            return [(0, name, "") for name in self.layers]  # none is a weekend
        dated = [(date.weekday(), f"{date.day} {date:%b}") for date in self.dates]
        days = dated or [(weekday, "") for weekday in self.weekdays]
        return [(weekday, calendar.day_abbr[weekday], date) for weekday, date in days]

    def weekday_after(self, column: int, days: int) -> str:
        first = self.dates[0].weekday() if self.dates else self.weekdays[0]
        return calendar.day_abbr[(first + column + days) % 7]

    def verdict(self) -> tuple[str, str]:
        """A headline and a sentence, in plain words."""
        if self.headline is not None:
            return self.headline
        outcome, answer, load = self.outcome, self.words["answer"], self.words["load"]
        if outcome.status == Status.INFEASIBLE:
            return f"No {answer} is possible", outcome.explanation or ""
        if outcome.objective is None or outcome.lower_bound is None:
            return f"No {answer} was found in time", outcome.explanation or ""
        heaviest = f"The heaviest {load} is {outcome.show(outcome.objective)}"
        if outcome.status == Status.OPTIMAL:
            return (
                f"This {answer} is proven the best possible",
                f"{heaviest}, and it cannot be made lighter. {self.caveat}",
            )
        bound = f"none can be under {outcome.show(outcome.lower_bound)}"
        return (
            f"This {answer} keeps the rules; a better one may exist",
            f"{heaviest}, and {bound}. {self.caveat}",
        )
