"""A rota's problem, as the caller states it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Unpack

import pydantic

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import MOST
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading.layouts import DUTIES
from mbap_plugin.domains.roster.settings import (
    ComfortWeights,
    CostTolerance,
    PayTerms,
    Price,
    SoftRules,
    TimeOfDay,
    Tolerance,
    Weekday,
    with_rule_fields,
)
from mbap_plugin.domains.rota.keywords import LinesLike, ProblemKeywords
from mbap_plugin.domains.rota.reading.pattern import PATTERN, pattern_table
from mbap_plugin.domains.rota.reading.week_reader import read_week
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.hooks.problem import Problem, TableField
from mbap_plugin.tables.columns import tolerated
from mbap_plugin.tables.inputs import TableLike
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Layout, Table

_BY_DATE = (
    "absences",
    "history",
    "carry_over",
    "codes",
    "previous",
    "change_cost",
    "requests",
    "frozen_until",
    "start",
    "days",
    "look_ahead",
    "timezone",
    "holidays",
)
NOT_FOR_A_ROTA = dict.fromkeys(_BY_DATE, "a rota has no dates and no named drivers") | {
    "drivers": "a rota has lines, and each driver works them all in turn",
    "pins": "a rota has no dates, and its cells are fixed with pattern",
    "allow_uncovered": 'a rota covers every duty, and lines="auto" finds how many lines that takes',
}
_INSTEAD = (
    "Leave that out, also of a --config file. Then lay the rota over dates with "
    "result.dated(start, weeks, drivers) or `mbap dated`, and give those as previous to roster, "
    "which takes the rest."
)


def refuse_dated(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The others. One of a roster's that is `None` or `False` asks for nothing."""
    given = {name for name, x in keywords.items() if x is not None and x is not False}
    faults = [Fault(f"{why}.", name) for name, why in NOT_FOR_A_ROTA.items() if name in given]
    if faults:
        raise InputError(
            [*faults[:-1], replace(faults[-1], message=f"{faults[-1].message} {_INSTEAD}")]
        )
    return {name: value for name, value in keywords.items() if name not in NOT_FOR_A_ROTA}


def _is_count(value: Any) -> bool:
    return not isinstance(value, bool) and isinstance(value, Integral) and int(value) > 0


def _lines(value: Any) -> Any:
    if isinstance(value, str) and value == "auto":
        return value
    value = value.tolist() if hasattr(value, "tolist") else value
    several = hasattr(value, "__len__") and not isinstance(value, str | Mapping)
    counts = list(value) if several else [value]
    if not counts or not all(map(_is_count, counts)):
        raise ValueError('must be a number of 1 or more, a list of such numbers, or "auto"')
    if sum(counts) > MOST["drivers"]:
        raise ValueError(f"is more than the limit of {MOST['drivers']:,}")
    return tuple(map(int, counts)) if several else int(value)


_Count = Annotated[int, pydantic.Field(ge=1)]


class _FixedFields(Problem):
    kind: str  # named here, so that it comes before the tables in JSON
    duties: TableField
    lines: Annotated[
        _Count | tuple[_Count, ...] | Literal["auto"], pydantic.BeforeValidator(_lines)
    ]
    pattern: TableField | None = None
    week_starts: Weekday = "mon"
    comfort: ComfortWeights = True
    tolerance: Tolerance = dt.timedelta()
    day_starts: TimeOfDay | None = None
    pieces: bool = False
    soft: SoftRules | None = None
    pay: PayTerms | None = None
    open_cost: Price | None = None
    cost_tolerance: CostTolerance | None = None


if TYPE_CHECKING:

    class Settings(_FixedFields):
        def __getattr__(self, rule: str) -> Any: ...

else:
    Settings = with_rule_fields(_FixedFields)


class RotaProblem(Settings):
    """Takes the arguments of `rota`, by keyword; docs/rotas.md explains them."""

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {"duties": DUTIES, "pattern": PATTERN}

    kind: Literal["rota"] = "rota"

    if TYPE_CHECKING:  # what the constructor takes, where the fields say what it keeps

        def __init__(
            self, /, *, duties: TableLike, lines: LinesLike, **keywords: Unpack[ProblemKeywords]
        ) -> None: ...

    @cached_property
    def week(self) -> Week:
        """The tables and rules, read and checked."""
        own = ("kind", "lines", "pattern")
        shared = {name: getattr(self, name) for name in Settings.model_fields if name not in own}
        if self.lines == "auto" and self.open_cost is not None:
            raise InputError(Fault("lets one line do, so give the number of lines", "open_cost"))
        week = read_week(shared, self.pattern)
        if self.lines == "auto" or not week.pattern:
            return week
        notes = tolerated(_fit_of_pattern(week.pattern_shape, self.all_lines), self.strict)
        return replace(week, depot=replace(week.depot, notes=(*week.depot.notes, *notes)))

    @property
    def all_lines(self) -> Lines:
        assert self.lines != "auto"
        return Lines((self.lines,) if isinstance(self.lines, int) else self.lines)

    def check(self) -> None:
        _ = self.week

    def _build(self, data: dict[str, Any], style: Style, sheet: str | None) -> None:
        super()._build(refuse_dated(data), style, sheet)

    @classmethod
    def read(
        cls, name: str, source: TableLike, layout: Layout, style: Style, sheet: str | None
    ) -> Table:
        if name == "pattern":
            return pattern_table(source, style.encoding)
        return RosterProblem.read(name, source, layout, style, sheet)

    @classmethod
    def names_a_file(cls, name: str, source: object) -> bool:
        return RosterProblem.names_a_file(name, source)


def _fit_of_pattern(shape: tuple[int, ...], lines: Lines) -> list[str]:
    if len(shape) > 1 and shape != tuple(lines.lengths):
        message = (
            f"has rotas of {listed(shape)} lines; give those as lines, or drop its columns "
            "rota and line"
        )
        raise InputError(Fault(message, "pattern"))
    if (rows := sum(shape)) == len(lines):
        return []
    if rows > (shortest := min(lines.lengths)):
        message = f"has {rows} rows, and a rota has only {shortest} lines; drop rows, or add lines"
        raise InputError(Fault(message, "pattern"))
    return [
        f"The pattern's {rows} rows do not divide {count} lines, so its last repeat is cut short."
        for count in dict.fromkeys(lines.lengths)
        if count % rows
    ]
