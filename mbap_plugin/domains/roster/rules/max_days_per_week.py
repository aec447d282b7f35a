"""Dates worked in a calendar week."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Cap
from mbap_plugin.domains.roster.rules.line import Line, leave_among
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import calendar_caps, with_leave
from mbap_plugin.domains.roster.rules.units import COUNT


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return with_leave(calendar_caps(depot, 1, most))


def check(line: Line, most: int) -> Iterator[Finding]:
    line = line.with_paid_leave(whole_dates=True)
    for week, duties in line.weeks.items():
        days = len({duty.day for duty in duties})
        if days > most and (rostered := line.rostered(duties)):
            over = days - max(most, len(line.past(duties)))
            text = f"works {days} days{leave_among(duties)} in the week {line.show_week(week)}"
            yield rostered[-1], text, over


RULE = Rule(
    name="max_days_per_week",
    unit=COUNT,
    help="Days worked in a calendar week.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
