"""Rest between two duties with a date off between them."""

from collections.abc import Iterator

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import Sum
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.stating import short_rests
from mbap_plugin.domains.roster.rules.units import LENGTH


def state(depot: Depot, least: int) -> Iterator[Sum]:
    for day in depot.duties_by_day:
        rests = short_rests(depot, day, least, only_next=True)
        yield from (rest for later, rest in rests.items() if later > day + 1)


def check(line: Line, least: int) -> Iterator[Finding]:
    # A shorter rest is for those rules to report, unless they may bend.
    daily = min(line.rules["min_rest"], line.rules.get("reduced_rest", least))
    daily *= line.depot.soft.keys().isdisjoint(("min_rest", "reduced_rest"))
    for before, after in line.successions():
        if after.day > before.day + 1 and daily <= after.start - before.end < least:
            yield line.short_rest(before, after, least)


RULE = Rule(
    name="min_rest_over_day_off",
    unit=LENGTH,
    help="Between the duties either side of days off.",
    state=state,
    check=check,
    stricter=max,
    reads=("min_rest", "reduced_rest"),
    monotone=False,  # the day off may yet be given a duty
)
