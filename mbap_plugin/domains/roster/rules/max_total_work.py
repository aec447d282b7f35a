"""Work over the whole horizon."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import WORK, Cap
from mbap_plugin.domains.roster.rules.line import Line, hours, leave_among
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import horizon
from mbap_plugin.domains.roster.rules.units import LONG_LENGTH
from mbap_plugin.tables.times import show_length


def state(depot: Depot, most: int) -> Iterator[Cap]:
    yield Cap(horizon(depot), most, WORK, with_leave=True)


def check(line: Line, most: int) -> Iterator[Finding]:
    line = line.with_paid_leave()
    if (over := line.added_beyond(most, line.in_horizon, lambda duty: duty.work)) > 0:
        total = show_length(sum(duty.work for duty in line.in_horizon))
        text = f"works {total}{leave_among(line.in_horizon)} in all"
        yield line.rostered(line.in_horizon)[-1], text, hours(over)


RULE = Rule(
    name="max_total_work",
    unit=LONG_LENGTH,
    help="Work over the whole horizon.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
    reach=lambda _: 0,
)
