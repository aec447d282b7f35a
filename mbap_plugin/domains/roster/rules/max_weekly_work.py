"""Work in a calendar week."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Cap
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule, Unit
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Cap]:
    for first in range(-depot.week_offset, depot.days, 7):
        yield Cap(range(first, first + 7), most, of_work=True)


def check(line: Line, most: int) -> Iterator[Finding]:
    for week, duties in line.weeks.items():
        work = sum(duty.work for duty in duties)
        if work > most and (adding := [duty for duty in line.rostered(duties) if duty.work]):
            yield adding[-1], f"works {show_length(work)} in the week {line.show_week(week)}"


RULE = Rule(
    name="max_weekly_work",
    unit=Unit.LENGTH,
    help="Work in a calendar week.",
    state=state,
    check=check,
    monotone=True,
    per_driver=True,
)
