"""So many weekends worked in any so many in a row. A duty on either date makes one worked."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import DUTIES, Sum
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import Unit, read_count, unless_json

Quota = tuple[int, int]  # the most, and of how many in a row


def state(depot: Depot, quota: Quota) -> Iterator[Sum]:
    days = depot.known
    saturdays = range(days.start - 1 + (6 - depot.date(days.start).weekday()) % 7, days.stop, 7)
    worked = [Sum(0, {x: DUTIES.of for x in (day, day + 1) if x in days}) for day in saturdays]
    most, of = quota
    for first in range(max(1, len(worked) - of + 1)):
        yield Sum(most, counting=worked[first : first + of])


def check(line: Line, quota: Quota) -> Iterator[Finding]:
    def weekends(duties: list[Duty]) -> dict[int, Duty]:
        """The last duty of each, by its Saturday."""
        weekdays = ((x, line.depot.date(x.day).weekday()) for x in duties if x.day in known)
        return {duty.day + 5 - weekday: duty for duty, weekday in weekdays if weekday >= 5}

    known = line.depot.known_days(line.driver)
    worked, earlier = weekends(line.duties), weekends(line.history_alone.duties)
    (most, of), found = quota, dict[int, tuple[str, int]]()
    saturdays = [x for x in range(known.start - 1, known.stop) if line.depot.date(x).weekday() == 5]
    over = Counter[int]()  # each stretch is put down to its first weekend that is worked
    for first in saturdays[: max(1, len(saturdays) - of + 1)]:
        if within := [saturday for saturday in worked if first <= saturday < first + 7 * of]:
            over[within[0]] += max(0, len(within) - max(most, len(earlier.keys() & within)))
    for first in worked:
        within = [saturday for saturday in worked if first <= saturday < first + 7 * of]
        added = [saturday for saturday in within if saturday not in earlier]
        if len(within) > most and added:
            when = f"{counted(of, 'weekend')} from {line.depot.show_day(first)}"
            text, so_far = found.get(added[-1], (f"works {len(within)} of the {when}", 0))
            found[added[-1]] = text, so_far + over[first]
    return ((worked[saturday], *rest) for saturday, rest in found.items())


def implies(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    (most, of), (allowed, among) = one["max_weekends_worked"], other["max_weekends_worked"]
    return bool(among // of * most + min(most, among % of) <= allowed)


def _read(value: Any) -> Quota:
    if isinstance(value, str):
        value = unless_json(value, lambda text: re.split(r"/|,| in | of ", text))
    try:
        most, of = (read_count(part, 0) for part in value)
    except (TypeError, ValueError):
        raise ValueError('is not two whole numbers, such as (2, 4) or "2 in 4"') from None
    if not of or most > of:
        raise ValueError("must be the most weekends, and then of how many in a row, as (2, 4)")
    return most, of


_UNIT = Unit(
    read=_read,
    shown_as="N/M",
    show=lambda quota: f"{quota[0]} in {quota[1]}",
    store=tuple,
    schema={"type": "array", "items": {"type": "integer"}, "minItems": 2, "maxItems": 2},
)


RULE = Rule(
    name="max_weekends_worked",
    unit=_UNIT,
    help="At most N in any M weekends in a row, as 2/4.",
    state=state,
    check=check,
    reach=lambda quota: 7 * quota[1],
    beside=True,
    implies=implies,
    monotone=True,
)
