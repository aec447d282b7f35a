"""The fewest dates worked in a row."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import WORKED, Barred
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import short_runs
from mbap_plugin.domains.roster.rules.units import COUNT


def state(depot: Depot, least: int) -> Iterator[Barred]:
    return short_runs(depot, least, WORKED)


def check(line: Line, least: int) -> Iterator[Finding]:
    for days in line.runs_shorter_than(least, lambda duty: duty is not None):
        yield line.point_at(days[-1]), f"works only {line.show_run(days)}", least - len(days)


RULE = Rule(
    name="min_consecutive_days",
    unit=COUNT,
    help="The fewest days worked in a row.",
    state=state,
    check=check,
    stricter=max,
)
