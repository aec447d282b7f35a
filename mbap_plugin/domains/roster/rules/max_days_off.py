"""The most dates off in a row. Absence is not time off, so leave never breaks this rule."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import FREE, Barred
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import COUNT


def state(depot: Depot, most: int) -> Iterator[Barred]:
    if most < len(depot.known):
        yield Barred((FREE,) * (most + 1))


def check(line: Line, most: int) -> Iterator[Finding]:
    for days, _ in line.runs(lambda duty: duty is None):
        if len(days) > most and line.touches_horizon(days[0], days[-1]):
            over = line.stretches_in(days, most + 1)
            yield line.point_at(days[most]), f"is off for {line.show_run(days)}", over


RULE = Rule(
    name="max_days_off",
    unit=COUNT,
    help="The most days off in a row.",
    state=state,
    check=check,
    stricter=min,
)
