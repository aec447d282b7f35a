"""The keywords of `roster` and its kin, typed so that an editor completes and checks them."""

import datetime as dt
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, Unpack

from typing_extensions import TypedDict

from mbap_plugin.core.options import SolveOptions
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.settings import Settings
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.inputs import DateLike, LengthLike, ReadingOptions, TableLike

F = TypeVar("F", bound=Callable[..., object])


class RuleKeywords(TypedDict, total=False):
    """One for each module in `rules`. `None` turns a rule off."""

    min_rest: LengthLike | None
    reduced_rest: LengthLike | None
    max_reduced_rests: int | None
    min_rest_over_day_off: LengthLike | None
    weekly_rest: LengthLike | None
    max_days_between_weekly_rests: int | None
    max_consecutive_days: int | None
    min_consecutive_days: int | None
    min_days_off: int | None
    max_days_off: int | None
    max_days_per_week: int | None
    max_weekends_worked: Sequence[int] | str | None
    kinds: Mapping[str, Mapping[str, Any]] | str | None
    never_after: Sequence[Sequence[str]] | str | None
    max_span: LengthLike | None
    max_daily_work: LengthLike | None
    max_night_work: LengthLike | None
    max_weekly_work: LengthLike | None
    min_weekly_work: LengthLike | None
    max_fortnight_work: LengthLike | None
    max_rolling_work: LengthLike | None
    rolling_days: int | None
    max_total_work: LengthLike | None
    min_total_work: LengthLike | None
    max_daily_driving: LengthLike | None
    max_weekly_driving: LengthLike | None
    max_fortnight_driving: LengthLike | None


class DutyKeywords(ReadingOptions, total=False):
    """How a table of duties is read."""

    day_starts: str | dt.time | dt.timedelta | None
    pieces: bool


class CostKeywords(TypedDict, total=False):
    """Those that a rota takes too."""

    soft: Mapping[str, float] | str | None
    pay: Mapping[str, Any] | str | None
    open_cost: float | None
    cost_tolerance: float | str | None


class DepotKeywords(RuleKeywords, DutyKeywords, CostKeywords, total=False):
    """All that names no driver."""

    start: DateLike | None
    days: int | None
    look_ahead: int | None
    timezone: str | dt.tzinfo | None
    week_starts: str
    holidays: TableLike | None
    frozen_until: DateLike | None
    allow_uncovered: bool
    comfort: bool | Mapping[str, float] | None
    tolerance: LengthLike | None


class ProblemKeywords(DepotKeywords, total=False):
    absences: TableLike | None
    pins: TableLike | None
    history: Result | TableLike | None
    previous: Result | TableLike | None
    requests: TableLike | None
    change_cost: float | None
    codes: Mapping[Any, Any] | str | None
    carry_over: bool


class RosterKeywords(ProblemKeywords, SolveOptions, total=False):
    """Of `roster`, `check_roster`, `measure_roster` and `price_roster`."""


class StaffingKeywords(DepotKeywords, SolveOptions, total=False):
    """Of `min_drivers`."""


def spelt_out(call: F, problem_keywords: type = ProblemKeywords) -> F:
    """Show the problem's keywords and their defaults to `help`, to notebooks and to hosts."""
    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    defaults |= {rule.name: rule.default for rule in RULES}
    signature = inspect.signature(call)
    *own, gathered = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, gathered.KEYWORD_ONLY, default=defaults.get(name), annotation=kind)
        for name, kind in problem_keywords.__annotations__.items()
    ]
    gathered = gathered.replace(annotation=Unpack[SolveOptions])
    spelt = signature.replace(parameters=[*own, *keywords, gathered])
    call.__signature__ = spelt  # type: ignore[attr-defined]
    call.__annotations__ |= {name: each.annotation for name, each in spelt.parameters.items()}
    return call
