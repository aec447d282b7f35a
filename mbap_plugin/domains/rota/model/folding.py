"""A roster's rules as windows round a cycle.

The rules state themselves for several weeks in a row, as for any roster. Far from both ends, each
week's rows are those of the week before, moved on. So the rows that end in the middle week are
all that there is to say, once their days are counted back from that week.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from mbap_plugin.core.arrays import Array
from mbap_plugin.core.costs import Charge
from mbap_plugin.core.cycle import Place, Window
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.domains.roster.model.rows import Row, hard_rows, soft_rows, window_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.rules.constraints import Cap, Least, Total
from mbap_plugin.domains.rota.week import Week


class Unrolled:
    """The weeks in a row, with one driver."""

    def __init__(self, week: Week) -> None:
        self.middle = week.reach
        self.slots = Slots(week.unrolled(2 * week.reach + 1))
        rules, whole = self.slots.rules, range(self.slots.depot.days)
        totals = [window.rule for window in rules.windows if window.days == whole]
        for rule, constraint, *_ in (*rules.others, *rules.soft):
            is_whole = isinstance(constraint, Cap | Least) and constraint.days == whole
            totals += [rule] if is_whole or isinstance(constraint, Total) else []
        for rule in totals:
            raise InputError(Fault("caps a total over the horizon, and a rota has none", rule))

    @cached_property
    def rows(self) -> list[Row]:
        """One with no days is broken whatever is done, as by too many days without a duty."""
        rows = (*window_rows(self.slots), *hard_rows(self.slots))
        return [row for row in rows if not row.days or row.days[-1] // 7 == self.middle]


def fold(unrolled: Unrolled, n: int) -> tuple[list[Window], list[Window], list[Charge]]:
    """For layers of `n` nodes: the windows that must hold, the events, and the soft rules."""
    folder = _Folder(n)
    windows = [folder.window(row, unrolled.middle) for row in unrolled.rows]
    soft = [
        (folder.window(row, unrolled.middle, exact=True), price * row.step(exact=True))
        for row, price in soft_rows(unrolled.slots)
        if row.last_day // 7 == unrolled.middle
    ]
    counted = {at: [e for e, back in x.counting if not back] for at, x in folder.events.items()}
    number = {old: new for new, old in enumerate(TopologicalSorter(counted).static_order())}

    def renumbered(window: Window) -> Window:
        return replace(window, counting=[(number[e], back) for e, back in window.counting])

    charges = [Charge(renumbered(window), price, firm=True) for window, price in soft]
    events = [renumbered(folder.events[old]) for old in number]
    return list(map(renumbered, windows)), events, charges


def padded(values: Array, n: int) -> Array:
    """With 0 for the idle nodes."""
    return np.pad(values, (0, n - len(values)))


def place(day: int, week: int) -> Place:
    """Of a day, as seen from that week."""
    return week - day // 7, day % 7 + 1


class _Folder:
    def __init__(self, n: int) -> None:
        self._n = n
        self.events: dict[int, Window] = {}
        self._numbers: dict[Hashable, int] = {}

    def window(self, row: Row, week: int, *, exact: bool = False) -> Window:
        step = row.step(exact=exact)
        amounts = {place(day, week): padded(x // step, self._n) for day, x in row.amounts.items()}
        counting = [(self._event(each), week - each.days[-1] // 7) for each in row.counting]
        return Window(amounts, int(row.caps[0]) // step, counting, row.rule)

    def _event(self, row: Row) -> int:
        """Events that are the same but for their week are one."""
        if row.each_week in self._numbers:
            return self._numbers[row.each_week]
        if row.each_week:
            self._numbers[row.each_week] = len(self._numbers)
        event = self.window(row, row.days[-1] // 7)
        amounts = ((at, each.tobytes()) for at, each in event.amounts.items())
        key = row.each_week or (event.cap, *amounts, *event.counting)
        number = self._numbers.setdefault(key, len(self._numbers))
        self.events[number] = event
        return number
