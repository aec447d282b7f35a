"""All the counting arguments for one depot."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.domains.roster.model.counting.capacity import groups
from mbap_plugin.domains.roster.model.counting.patterns import Patterns, find_patterns
from mbap_plugin.domains.roster.model.counting.shortage import Shortage
from mbap_plugin.domains.roster.model.counting.totals import overfull_rows
from mbap_plugin.domains.roster.model.rows import hard_rows, window_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named
from mbap_plugin.domains.roster.rules.constraints import Barred, Sum


class Arguments:
    def __init__(self, slots: Slots) -> None:
        self._slots, self._groups = slots, groups(slots)
        self._beyond_caps = hard_rows(slots)
        self.rows = [*window_rows(slots), *self._beyond_caps]
        # Under caps and rests alone, the further arguments would seldom repay their time.
        self._shapes_patterns = bool(kinds_named(slots.depot.rules)) or any(
            isinstance(each, Barred) or (isinstance(each, Sum) and each.counting)
            for _, each, _ in slots.rules.others
        )

    @cached_property
    def shortages(self) -> list[Shortage]:
        """The plainer ones come first.

        Of more further drivers than there are duties, some would be idle. So if it takes that
        many, then no number will do.
        """
        found = [
            *(shortage for group in self._groups for shortage in group.shortages()),
            *overfull_rows(self._slots, self._beyond_caps if self._shapes_patterns else []),
            *(self._patterns.shortages() if self._patterns else ()),
        ]
        most = len(self._slots.duty)
        return [x._replace(more_drivers=0) if x.more_drivers > most else x for x in found]

    def load_bound(self, uncovered: int) -> Fraction:
        """In seconds, for rosters that leave at most so many duties open."""
        return max(group.load_bound(uncovered, self._most_duties) for group in self._groups)

    @cached_property
    def _patterns(self) -> Patterns | None:
        return find_patterns(self._slots, self.rows) if self._shapes_patterns else None

    @cached_property
    def _most_duties(self) -> Ints:
        if self._patterns is None:
            return np.full(self._slots.drivers, self._slots.depot.days)
        return self._patterns.most_duties()
