"""All the counting arguments for one depot."""

from fractions import Fraction
from functools import cached_property

from mbap_plugin.domains.roster.model.counting.capacity import groups
from mbap_plugin.domains.roster.model.counting.shortage import Shortage
from mbap_plugin.domains.roster.model.counting.totals import overfull_rows
from mbap_plugin.domains.roster.model.rows import hard_rows, window_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named
from mbap_plugin.domains.roster.rules.constraints import Barred, Least, Sum


class Arguments:
    def __init__(self, slots: Slots) -> None:
        self.slots, self._groups = slots, groups(slots)
        self._beyond_caps = hard_rows(slots, as_edges=True)
        self.rows = [*window_rows(slots), *self._beyond_caps]
        # Under caps and rests alone, the further arguments would seldom repay their time.
        self.shapes_lines = bool(kinds_named(slots.depot.rules)) or any(
            isinstance(each, Barred | Least) or (isinstance(each, Sum) and each.counting)
            for _, each, *_ in slots.rules.others
        )

    @cached_property
    def shortages(self) -> list[Shortage]:
        """The plainer ones come first.

        Of more further drivers than there are duties, some would be idle. So if it takes that
        many, then no number will do.
        """
        found = [
            *(shortage for group in self._groups for shortage in group.shortages()),
            *overfull_rows(self.slots, self._beyond_caps if self.shapes_lines else []),
        ]
        most, depot = len(self.slots.duty), self.slots.depot
        ahead = range(depot.days - depot.days_ahead, depot.days)  # where no duty may be left open
        found = [x._replace(open_duties=0) if x.days.start in ahead else x for x in found]
        return [x._replace(more_drivers=0) if x.more_drivers > most else x for x in found]

    def load_bound(self, uncovered: int) -> Fraction:
        """In seconds, for rosters that leave at most so many duties open."""
        return max(group.load_bound(uncovered) for group in self._groups)
