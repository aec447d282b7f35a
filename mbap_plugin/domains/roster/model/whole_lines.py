"""Where the drivers' whole lines fall short of the duties: on which days, and under which rules."""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import Depot, Driver
from mbap_plugin.domains.roster.model.counting.shortage import Shortage, there_are
from mbap_plugin.domains.roster.model.layers import Layers
from mbap_plugin.domains.roster.model.rows import Row, hard_rows, window_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.hooks.inquiry import GaveUp, inquire

_SORTS = (2, 4, 8, 16, 32)  # of duties a day, from the quickest argument to the strongest
_LENGTHS = (1, 2, 3, 5, 7, 10, 14, 21, 28, 42, 56)  # in days, of the stretches that are tried


def all_rows(slots: Slots) -> list[Row]:
    return [*window_rows(slots, least_days=1), *hard_rows(slots)]


class WholeLines:
    """The depot must have a driver for each duty of any one day. Anything may raise `GaveUp`."""

    def __init__(
        self,
        depot: Depot,
        time_left: Callable[[], float],
        rows_of: Callable[[Slots], list[Row]] = all_rows,
    ) -> None:
        skills = frozenset(skill for duty in depot.duties for skill in duty.requires)
        drivers = [*depot.drivers, Driver("", None, skills)]
        self._depot, self._slots = depot, Slots(replace(depot, drivers=drivers))
        self._slots.open_to = self._slots.free_for  # so that a cap bars only by its named row
        self._slots.barred_pairs = set()  # likewise
        instance = Layers(self._slots).bare_instance(rows := rows_of(self._slots))
        self._inquiry = inquire(instance, len(depot.drivers), time_left)
        self._rules: list[str | None] = [*dict.fromkeys(row.rule for row in rows), None]
        self.sorts = 0

    def refine(self, sorts: int) -> bool:
        is_first, self.sorts = not self.sorts, sorts
        return self._inquiry.refine(sorts) or is_first

    def more_drivers(self, most_sorts: int = _SORTS[-1]) -> float:
        """At least so many are needed, as far as time lets it be shown.

        If it takes more than there are duties, some would be idle, and so no number will do.
        """
        more, proven = 0.0, -1.0
        with suppress(GaveUp):
            for sorts in (each for each in _SORTS if self.sorts <= each <= most_sorts):
                proven = -1 if self.refine(sorts) else proven
                while proven < more <= len(self._slots.duty):
                    proven, more = more, self._inquiry.more_needed(int(more))
        return more if more <= len(self._slots.duty) else math.inf

    def more_to_be_safe(self, more: int) -> int:
        """A guess from that number on, at which a roster should be easy to find."""
        guess: float = more
        with suppress(GaveUp):
            while guess <= 2 * len(self._depot.drivers):
                guess, before = self._inquiry.more_needed(int(guess), cautious=True), guess
                if guess == before:
                    return int(guess)
        return more

    def can_cover(self, days: range) -> bool:
        """As far as this argument sees."""
        return not self._stranded() and bool(self._inquiry.can_cover(days))

    def shortage(self) -> Shortage | None:
        """On the fewest days in a row and under the fewest rules, as far as time allows."""
        days = range(self._depot.days)
        for _ in filter(self.refine, _SORTS):
            if stranded := self._stranded():
                return self._without_line(stranded[0])
            if self._inquiry.can_cover(days) is False:
                break
        else:
            return None
        more, dropped = 1.0, list[str | None]()
        with suppress(GaveUp):
            days = self._fewest_days()
            self._drop_rules(dropped, lambda x: self._inquiry.can_cover(days, x) is False)
            more = max(1, self.more_drivers(2 * self.sorts))
        reason, depot = self._reason(days, dropped), self._depot
        can_leave_open = not depot.allow_uncovered and days.start < depot.days - depot.days_ahead
        return Shortage(days, int(can_leave_open), 0 if more == math.inf else int(more), reason)

    def _stranded(self, without: Collection[str | None] = ()) -> list[int]:
        return [k for k in self._inquiry.stranded(without) if k < len(self._depot.drivers)]

    def _without_line(self, k: int) -> Shortage:
        dropped, days = list[str | None](), range(self._depot.days)
        with suppress(GaveUp):
            self._drop_rules(dropped, lambda without: k in self._stranded(without))
        when, rules = self._depot.show_days(days), self._named(dropped)
        reason = f"{when}, no line of days that they can or must work keeps {rules}"
        headline = f"There is no line for driver {self._depot.drivers[k].label}"
        return Shortage(days, 0, 0, reason, headline)

    def _fewest_days(self) -> range:
        """Of each length, the stretch that counts most in the proof is tried, and trimmed."""
        prices, days = self._inquiry.prices, range(self._depot.days)
        for length in (each for each in _LENGTHS if each < len(days)):
            first = int(np.convolve(prices, np.ones(length), "valid").argmax())
            if self._inquiry.can_cover(days[first : first + length]) is False:
                days = days[first : first + length]
                break
        for at_end in (True, False):
            cut = 1 << len(days).bit_length() >> 1
            while cut:
                fewer = days[:-cut] if at_end else days[cut:]
                days = fewer if fewer and self._inquiry.can_cover(fewer) is False else days
                cut //= 2
        return days

    def _drop_rules(
        self, dropped: list[str | None], still_holds: Callable[[list[str | None]], bool]
    ) -> None:
        """Add each rule that the proof can do without, so that it names only the cause."""
        for rule in reversed(self._rules):
            dropped += [rule] if still_holds([*dropped, rule]) else []

    def _reason(self, days: range, dropped: list[str | None]) -> str:
        """A plain count, if that is enough."""
        drivers, rules = counted(len(self._depot.drivers), "driver"), self._named(dropped)
        when, duties = self._depot.show_days(days), int(self._slots.per_day[days].sum())
        with suppress(GaveUp):
            if (most := self._inquiry.most_taken(days, self._slots.per_day, dropped)) < duties:
                return (
                    f"{when} there {there_are(duties, 'duty')}, and under {rules} the "
                    f"{drivers} can take at most {most:,}"
                )
        aim = "covers every duty"
        if self._depot.allow_uncovered:
            aim = "covers the days ahead" if self._depot.days_ahead else "finds them enough duties"
        return f"{when}, no mix of the lines that are open to the {drivers} under {rules} {aim}"

    def _named(self, dropped: list[str | None]) -> str:
        names = (rule or self._slots.rules.rest_rule for rule in self._rules if rule not in dropped)
        return listed(kept, 8) if (kept := dict.fromkeys(filter(None, names))) else "the rules"
