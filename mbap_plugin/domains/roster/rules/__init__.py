"""The rules of rest and work. Each is the module of its name, and defines `RULE`.

Flags, problem fields, schemas, remedies and summaries all come from this list, in its order. The
command line imports it as it starts, so a rule imports neither numpy nor pandas.
"""

import importlib
from typing import Any

from mbap_plugin.domains.roster.depot import Depot, Driver
from mbap_plugin.domains.roster.rules.rule import Rule

_NAMES = (
    "min_rest",
    "reduced_rest",
    "max_reduced_rests",
    "min_rest_over_day_off",
    "weekly_rest",
    "max_days_between_weekly_rests",
    "max_consecutive_days",
    "min_consecutive_days",
    "min_days_off",
    "max_days_off",
    "max_days_per_week",
    "max_weekends_worked",
    "kinds",
    "never_after",
    "max_span",
    "max_daily_work",
    "max_night_work",
    "max_weekly_work",
    "min_weekly_work",
    "max_fortnight_work",
    "max_rolling_work",
    "rolling_days",
    "max_total_work",
    "min_total_work",
    "max_daily_driving",
    "max_weekly_driving",
    "max_fortnight_driving",
)

RULES: tuple[Rule, ...] = tuple(
    importlib.import_module(f"{__name__}.{name}").RULE for name in _NAMES
)


def rule_of(name: str) -> Rule | None:
    """The one that is so called, or has such a part. A mere setting is none."""
    return next((x for x in RULES if x.state and (x.name == name or x.has_part(name))), None)


def settings_for(rule: Rule, depot: Depot, driver: Driver) -> list[dict[str, Any]]:
    """Each way in which a rule binds a driver: its value, with those of the rules it works with."""
    related = [rule, *(each for each in RULES if each.name in (rule.needs, *rule.reads))]
    found = [{each.name: each.value(depot, driver) for each in related}]
    if rule.beside:
        common = {each.name: each.common_value(depot, driver) for each in related}
        own = {name: driver.rules.get(name, value) for name, value in common.items()}
        found = [common] if own == common else [common, own]
    given = ({name: x for name, x in values.items() if x is not None} for values in found)
    return list(filter(rule.is_in_force, given))
