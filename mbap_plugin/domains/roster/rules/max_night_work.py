"""Work in one duty that has any of its time between midnight and 07:00."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import Amount, Cap
from mbap_plugin.domains.roster.rules.line import Line, hours
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import rolling_caps
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.times import DAY, HOUR, show_length

_DAWN = 7 * HOUR


def state(depot: Depot, most: int) -> Iterator[Cap]:
    return rolling_caps(depot, 1, most, Amount("work by night", _by_night))


def _by_night(duty: Duty) -> int:
    days, time = divmod(duty.clock_start, DAY)
    return duty.work * (time < _DAWN or duty.clock_end > (days + 1) * DAY)


def check(line: Line, most: int) -> Iterator[Finding]:
    for duty in line.rostered(line.duties):
        midnights = range(-DAY, duty.clock_end, DAY)
        if duty.work > most and any(duty.clock_start < x + _DAWN for x in midnights):
            text = f"works {show_length(duty.work)} in {line.depot.show_duty(duty)}"
            yield duty, text, hours(duty.work - most)


RULE = Rule(
    name="max_night_work",
    unit=LENGTH,
    help="Work in a duty that has any time from 00:00 to 07:00.",
    state=state,
    check=check,
    stricter=min,
    monotone=True,
)
