"""The fields of a rostering problem: its tables, its horizon, and one for each rule."""

import datetime as dt
import zoneinfo
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd
import pydantic

from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.roster import prices
from mbap_plugin.domains.roster.codes import read_codes
from mbap_plugin.domains.roster.comfort import MEASURES
from mbap_plugin.domains.roster.rules import RULES, units
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.hooks.problem import Count, KeyedField, Problem, TableField
from mbap_plugin.tables import dates, times

_HEAVIEST_WEIGHT = 1000


def _length_field(unit: units.Unit) -> Any:
    return Annotated[
        dt.timedelta,
        pydantic.BeforeValidator(lambda value: dt.timedelta(seconds=unit.read(value))),
        pydantic.PlainSerializer(lambda length: times.show_length(length.total_seconds())),
        pydantic.WithJsonSchema({"type": "string", "examples": ["11h", "7:38"]}),
    ]


def _time_of_day(value: Any) -> dt.timedelta:
    is_bare = str(value).isdecimal() and len(str(value)) < 3 and int(value)  # hours, or minutes?
    if is_bare or (seconds := times.parse_clock(value)) >= times.DAY:
        raise ValueError('is not a time of day, such as "03:00"')
    return dt.timedelta(seconds=seconds)


def _date(value: Any, info: pydantic.ValidationInfo) -> dt.date:
    value = pd.Timestamp(value) if type(value).__name__ == "datetime64" else value
    return dates.parse_date(value, info.data.get("date_order"))


def _zone(value: Any) -> str:
    try:
        return str(zoneinfo.ZoneInfo(str(value)))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('is not a time zone, such as "Europe/Dublin"') from None


def _whole(value: Any) -> Any:
    return (
        value.__index__() if hasattr(value, "__index__") and not isinstance(value, bool) else value
    )


def _comfort(value: Any) -> bool | dict[str, float]:
    names = [measure.name for measure in MEASURES]
    if value is None or isinstance(value, bool | np.bool_):
        return value is None or bool(value)
    if not isinstance(value, Mapping):
        raise ValueError('must be true, false, or weights by measure, such as {"kinds": 2}')
    for name, weight in value.items():
        if name not in names:
            hint = suggestion(name, names) or f"; they are {listed(names)}"
            raise ValueError(f'has "{name}", which is not a measure{hint}')
        if not isinstance(weight, Real) or not 0 <= float(weight) <= _HEAVIEST_WEIGHT:
            raise ValueError(
                f"gives {name} {weight!r}, and a weight is from 0 to {_HEAVIEST_WEIGHT}"
            )
    return {name: float(weight) for name, weight in value.items()}


if TYPE_CHECKING:
    Length = dt.timedelta
else:
    Length = _length_field(units.LENGTH)
TimeOfDay = Annotated[
    dt.timedelta,
    pydantic.BeforeValidator(_time_of_day),
    pydantic.PlainSerializer(lambda time: times.show_length(time.total_seconds())),
    pydantic.WithJsonSchema({"type": "string", "examples": ["03:00"]}),
]
Date = Annotated[dt.date, pydantic.BeforeValidator(_date)]
Days = Annotated[int, pydantic.Field(strict=True, ge=1), pydantic.BeforeValidator(_whole)]
_DaysFrom0 = Annotated[int, pydantic.Field(strict=True, ge=0), pydantic.BeforeValidator(_whole)]
_LookAhead = Annotated[_DaysFrom0, pydantic.BeforeValidator(lambda x: 0 if x is None else x)]
Weekday = Annotated[
    str, pydantic.AfterValidator(lambda day: dates.WEEKDAYS[dates.parse_weekday(day)][:3])
]
ComfortWeights = Annotated[bool | dict[str, float], pydantic.BeforeValidator(_comfort)]
Tolerance = Annotated[Length, pydantic.BeforeValidator(lambda x: 0 if x is None else x)]


SoftRules = Annotated[dict[str, int | float], pydantic.BeforeValidator(prices.read_soft)]
PayTerms = Annotated[dict[str, Any], pydantic.BeforeValidator(prices.read_pay)]
Price = Annotated[int | float, pydantic.BeforeValidator(prices.read_price)]
CostTolerance = Annotated[int | float | str, pydantic.BeforeValidator(prices.read_cost_tolerance)]


class _FixedFields(Problem):
    kind: str  # named here, so that it comes before the tables in JSON
    duties: TableField
    drivers: Count | TableField
    absences: TableField | None = None
    pins: TableField | None = None
    history: TableField | None = None
    previous: TableField | None = None
    start: Date | None = None
    days: Days | None = None
    timezone: Annotated[str, pydantic.BeforeValidator(_zone)] | None = None
    week_starts: Weekday = "mon"
    frozen_until: Date | None = None
    allow_uncovered: bool = False
    comfort: ComfortWeights = True
    tolerance: Tolerance = dt.timedelta()
    requests: TableField | None = None
    holidays: KeyedField | None = None
    day_starts: TimeOfDay | None = None
    pieces: bool = False
    look_ahead: _LookAhead = 0
    soft: SoftRules | None = None
    pay: PayTerms | None = None
    open_cost: Price | None = None
    change_cost: Price | None = None
    cost_tolerance: CostTolerance | None = None
    codes: Annotated[dict[str, str], pydantic.BeforeValidator(read_codes)] | None = None
    carry_over: bool = False


def _field(rule: Rule) -> tuple[Any, Any]:
    """Its type and its default."""
    unit = rule.unit
    if unit.is_length:
        default = None if rule.default is None else dt.timedelta(seconds=unit.read(rule.default))
        return _length_field(unit) | None, default
    if unit.store is None:
        return (Days if unit is units.COUNT else _DaysFrom0) | None, rule.default
    store = unit.store
    in_parts = Annotated[
        Any,
        pydantic.BeforeValidator(lambda x: None if x is None else store(unit.read(x))),
        pydantic.WithJsonSchema({"anyOf": [unit.schema, {"type": "string"}, {"type": "null"}]}),
    ]
    return in_parts, rule.default


def with_rule_fields(base: type[Problem]) -> Any:
    fields: dict[str, Any] = {rule.name: _field(rule) for rule in RULES}
    return pydantic.create_model("Settings", __base__=base, __module__=base.__module__, **fields)


if TYPE_CHECKING:

    class Settings(_FixedFields):
        def __getattr__(self, rule: str) -> Any: ...

else:
    Settings = with_rule_fields(_FixedFields)


def comfort_weights(settings: Settings) -> dict[str, float]:
    """Those of the measures that count."""
    given = settings.comfort if isinstance(settings.comfort, dict) else {}
    weights = {each.name: given.get(each.name, settings.comfort is not False) for each in MEASURES}
    return {name: float(weight) for name, weight in weights.items() if weight}


def rule_values(settings: Settings) -> dict[str, Any]:
    """Those of the rules that are on, with lengths in seconds."""
    given = ((rule, getattr(settings, rule.name)) for rule in RULES)
    return {rule.name: rule.unit.read(value) for rule, value in given if value is not None}
