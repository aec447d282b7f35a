"""Dates worked in a calendar week."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Cap
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import calendar_caps
from mbap_plugin.domains.roster.rules.units import COUNT


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return calendar_caps(depot, 1, most)


def check(line: Line, most: int) -> Iterator[Finding]:
    for week, duties in line.weeks.items():
        days = len({duty.day for duty in duties})
        if days > most and (rostered := line.rostered(duties)):
            over = days - max(most, len(line.past(duties)))
            yield rostered[-1], f"works {days} days in the week {line.show_week(week)}", over


RULE = Rule(
    name="max_days_per_week",
    unit=COUNT,
    help="Days worked in a calendar week.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
