"""The number of dates over which `max_rolling_work` is summed."""

from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.units import COUNT

RULE = Rule(
    name="rolling_days",
    unit=COUNT,
    help="Of max-rolling-work. [default: 7]",
    stricter=max,
    when_off=7,
    needs="max_rolling_work",
)
