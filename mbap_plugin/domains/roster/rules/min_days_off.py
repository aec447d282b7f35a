"""The fewest dates off in a row."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import FREE, Barred
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import short_runs
from mbap_plugin.domains.roster.rules.units import COUNT


def state(depot: Depot, least: int) -> Iterator[Barred]:
    return short_runs(depot, least, FREE)


def check(line: Line, least: int) -> Iterator[Finding]:
    for days in line.runs_shorter_than(least, lambda duty: duty is None):
        yield line.point_at(days.stop), f"is off for only {line.show_run(days)}", least - len(days)


RULE = Rule(
    name="min_days_off",
    unit=COUNT,
    help="The fewest days off in a row.",
    state=state,
    check=check,
    stricter=max,
)
