"""Adds each row up over all drivers: what they must collect, against what their caps allow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbap_plugin.core.arrays import Ints, ceil_div
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.model.counting.shortage import Shortage
from mbap_plugin.domains.roster.model.rows import Row
from mbap_plugin.domains.roster.model.slots import Slots


def overfull_rows(slots: Slots, rows: list[Row], alike: int | None = None) -> Iterator[Shortage]:
    """With `alike` the drivers are so many, and each is like a further one."""
    for row in filter(None, (_unavoidable(slots, row) for row in rows)):
        total = _Total(row, row.caps if alike is None else np.full(alike + 1, row.caps[-1]))
        if row.days and (excess := total.excess(0)) > 0:
            yield _shortage(slots, row, total, excess)


def _unavoidable(slots: Slots, row: Row) -> Row | None:
    """Without the optional slots that add to it. Extra drivers may lower it without end."""
    if not slots.is_optional.any():
        return row
    amounts = {}
    for day, each in row.amounts.items():
        if (each[slots.is_extra[slots.on(day)]] < 0).any():
            return None
        amounts[day] = each[(each < 0) | ~slots.is_optional[slots.on(day)]]
    counting = [_unavoidable(slots, each) or Row({}, each.caps) for each in row.counting]
    return replace(row, amounts=amounts, counting=[each for each in counting if each.days])


def most_drivers(rows: list[Row]) -> int | None:
    """If all are like a further one, and some row asks each of them for work."""
    asking = (row for row in rows if row.caps[-1] < 0)
    return min((_collected(row) // int(row.caps[-1]) for row in asking), default=None)


def _collected(row: Row) -> int:
    return sum(int(amounts.sum()) for amounts in row.amounts.values())


class _Total:
    def __init__(self, row: Row, caps: Ints) -> None:
        caps = np.minimum(caps, row.most)
        self.drivers, self.further = len(caps) - 1, int(caps[-1])
        self._fixed = _collected(row) - int(caps[:-1].sum())
        self._crowds = [_crowd(each) for each in row.counting]

    def events(self, more_drivers: int) -> int:
        """How often, at least, some driver passes one of the rows that are counted."""
        drivers = self.drivers + more_drivers
        return sum(max(alone, pairs - drivers) for alone, pairs in self._crowds)

    def excess(self, more_drivers: int) -> int:
        """It is convex in the number of drivers."""
        return self._fixed + self.events(more_drivers) - more_drivers * self.further

    def more_drivers(self) -> int:
        """The fewest that would leave no excess, or 0 if no number would."""
        more = 0
        while (excess := self.excess(more)) > 0:
            if (gain := excess - self.excess(more + 1)) <= 0:
                return 0
            more += ceil_div(excess, gain)
        return more


def _crowd(row: Row) -> tuple[int, int]:
    """For a row on two days, such as a weekend or a short rest. Others count for nothing.

    First, the most duties of a day that pass it alone. Second, the most duties of which any two on
    different days pass it: beyond the number of drivers, each of those makes one such pair.
    """
    days: list[Ints] = [np.sort(amounts) for amounts in row.amounts.values()]
    if not 0 < len(days) <= 2 or min(each[0] for each in days) < 0 or row.caps.max() < 0:
        return 0, 0
    first, second, cap = days[0], days[-1], row.caps.max()
    alone = max(int((each > cap).sum()) for each in days)
    partners = len(second) - np.searchsorted(second, cap - first, side="right")
    return alone, int((len(first) - np.arange(len(first)) + partners).max()) * (len(days) == 2)


def _shortage(slots: Slots, row: Row, total: _Total, excess: int) -> Shortage:
    depot, drivers = slots.depot, counted(total.drivers, "driver")
    when = depot.show_days(row.days)
    duties = counted(int((~slots.is_extra[slots.within(row.days)]).sum()), "duty")
    # Leaving one duty open takes its amount away, and at most each event of its day.
    relief = max(
        int(row.amounts.get(day, np.zeros(0)).max(initial=0))
        + sum(day in each.amounts for each in row.counting)
        for day in row.days
    )
    if not relief:
        reason = f"{when} the {duties} cannot give {drivers} all the work that {row.rule} asks"
        return Shortage(row.days, 0, 0, reason, "Too many drivers")
    reason = f"{when} the {duties} cannot be shared among {drivers} under {row.rule}"
    if row.counting and not row.amounts:
        events = total.events(0)
        reason = (
            f"{when} the duties use the allowance of {row.rule} at least "
            f"{counted(events, 'time')}, and the {drivers} may use it {events - excess:,} in all"
        )
    return Shortage(row.days, ceil_div(excess, relief), total.more_drivers(), reason)
