"""How far a rest may fall below `min_rest`. `max_reduced_rests` says how often."""

from collections.abc import Iterator, Mapping
from typing import Any

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Rest
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, least: int) -> Iterator[Rest]:
    yield Rest(min(least, depot.rules["min_rest"]))  # a driver's own may be above it


def check(line: Line, least: int) -> Iterator[Finding]:
    for before, after in line.successions():
        rest = after.start - before.end
        if before.day != after.day and rest < least and rest < line.rules["min_rest"]:
            yield line.short_rest(before, after, min(least, line.rules["min_rest"]))


def conflict(rules: Mapping[str, Any]) -> str | None:
    if rules["reduced_rest"] > (full := rules.get("min_rest", 0)):
        return (
            f"is {show_length(rules['reduced_rest'])}, which is longer than min_rest of "
            f"{show_length(full)}; shorten it, or turn it off"
        )
    if "max_reduced_rests" not in rules:
        return "needs max_reduced_rests: how often in a week a rest may be reduced, such as 3"
    return None


RULE = Rule(
    name="reduced_rest",
    unit=LENGTH,
    help="What min_rest may fall to, so many times a week.",
    state=state,
    check=check,
    stricter=max,
    monotone=True,
    reads=("min_rest",),
    relaxes=True,
    conflict=conflict,
    remedy=("with a shorter reduced_rest", {"reduced_rest": 0}),
)
