"""Work in any two calendar weeks in a row."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import WORK, Cap
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import calendar_caps, with_leave
from mbap_plugin.domains.roster.rules.units import LENGTH


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return with_leave(calendar_caps(depot, 2, most, WORK))


def check(line: Line, most: int) -> Iterator[Finding]:
    line = line.with_paid_leave()
    for duty, total, when, over in line.sums_over(most, lambda duty: duty.work, weeks=2):
        yield duty, f"works {total} in the fortnight {when}", over


RULE = Rule(
    name="max_fortnight_work",
    unit=LENGTH,
    help="Work in any two calendar weeks in a row.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
