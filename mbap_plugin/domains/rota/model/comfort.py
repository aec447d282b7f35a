"""A rota's comfort. Prices on a few days are a roster's own; shares become spreads round the cycle.

Every driver works the whole cycle, so all have the same share of weekends and kinds. What is left
to want is that those come evenly: any few weeks in a row should hold about their part.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array
from mbap_plugin.core.comfort import Comfort, PricedLimit
from mbap_plugin.core.cycle import Place, Window
from mbap_plugin.domains.roster.comfort import kinds, weekends_worked
from mbap_plugin.domains.roster.depot import Duty
from mbap_plugin.domains.roster.model.comfort import state_comfort
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.rota.model.folding import padded, place
from mbap_plugin.domains.rota.week import Lines, Week

_LONGEST_SPAN = 16  # weeks
# In that measure's price. More free weekends come before evener ones: after a worked weekend a free
# one may make too long a run, and then only those that come in pairs can be had.
_WEEKEND_WORKED, _UNEVEN = 7, 0.3
# Against a roster's prices. Depots keep a line steady, and kinds are shared equally anyway.
_EMPHASIS = {"start_change": 1.4, "duty_changes": 3.2, "kinds": 0.5}


class Priced(NamedTuple):
    comfort: Comfort | None
    windows: list[Window]
    events: list[Window]


def price_comfort(week: Week, lines: Lines, days: list[list[Duty]], first_event: int) -> Priced:
    """`days` has the duty of each busy node."""
    weights = {name: x * _EMPHASIS.get(name, 1) for name, x in week.depot.comfort.items()}
    n, slots = len(lines), Slots(replace(week.unrolled(3), comfort=weights))
    if (comfort := state_comfort(slots, n)) is None:
        return Priced(None, [], [])
    # A limit on a whole horizon ends in its last week, and is thus left out.
    windows = [_folded(x, n) for x in comfort.limits if x.nodes and (max(x.nodes)[0] - 1) // 7 == 1]
    longest = min(_LONGEST_SPAN, max(lines.lengths) // 2)
    if weight := weights.get(kinds.MEASURE.name):
        windows += _spread_kinds(days, n, longest, weight * kinds.MEASURE.price)
    events = []
    if weight := weights.get(weekends_worked.MEASURE.name):
        saturday = 5 - week.depot.first.weekday()  # -1 if the weeks start on Sunday
        weekend = {
            place(day, 0): np.ones(len(days[day]), np.int64) for day in (saturday, saturday + 1)
        }
        events = [Window({at: padded(each, n) for at, each in weekend.items()}, 0)]
        share, price = max(map(len, weekend.values())) / n, weight * weekends_worked.MEASURE.price
        windows += _spread_weekends(first_event, share, longest, price)
    steps = [replace(step, values=np.asarray(step.values)[:8]) for step in comfort.steps]
    busy = np.asarray(comfort.busy)[:8]
    return Priced(Comfort(steps, (), comfort.tolerance, busy), windows, events)


def _folded(limit: PricedLimit, n: int) -> Window:
    amounts: dict[Place, Array] = defaultdict(lambda: np.zeros(n))
    for (layer, node), amount in limit.coefficients.items():
        amounts[place(layer - 1, 1)][node] = amount
    window = Window(amounts, float(np.ravel(limit.cap)[0]), both_ways=limit.both_ways)
    return replace(window, price=limit.price, square_price=limit.square_price)


def _gap(share: float) -> int:
    """How many weeks hold one of the rarer sort, if this share of them is of one sort."""
    return round(1 / min(share, 1 - share))


def _spread_kinds(days: list[list[Duty]], n: int, longest: int, price: float) -> Iterator[Window]:
    everyone = [duty.kind for day in days for duty in day]
    for kind in dict.fromkeys(everyone) if len(set(everyone)) > 1 and longest > 1 else ():
        span = min(longest, _gap(everyone.count(kind) / len(everyone)))
        by_day = [padded(np.array([x.kind == kind for x in day], np.int64), n) for day in days]
        amounts = {(back, day + 1): by_day[day] for back in range(span) for day in range(7)}
        target = span * everyone.count(kind) / n
        yield Window(amounts, target, square_price=price / span, both_ways=True)


def _spread_weekends(event: int, share: float, longest: int, price: float) -> Iterator[Window]:
    """`share` is the least part of the weekends that can be worked."""
    if not 0 < share < 1:
        return
    yield Window({}, 0, [(event, 0)], price=_WEEKEND_WORKED * price)
    for span in sorted({min(longest, times * _gap(share)) for times in (1, 2)} - {0, 1}):
        counting = [(event, back) for back in range(span)]
        yield Window({}, span * share, counting, square_price=_UNEVEN * price, both_ways=True)
