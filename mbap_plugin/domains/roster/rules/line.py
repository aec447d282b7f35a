"""What a rule's check looks at."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.tables.times import show_length


class Line:
    """One driver's line of a roster: `duties` are in order of time, and include history."""

    def __init__(self, depot: Depot, driver: Driver, rostered: list[Duty]) -> None:
        self.depot, self.driver = depot, driver
        self.duties = sorted([*driver.history, *rostered], key=lambda duty: (duty.day, duty.start))

    def rostered(self, duties: Iterable[Duty]) -> list[Duty]:
        """Those in the horizon. What history breaks alone is past mending, and is not reported."""
        return [duty for duty in duties if 0 <= duty.day < self.depot.days]

    def successions(self) -> Iterator[tuple[Duty, Duty]]:
        """Each duty and the next, unless both are history."""
        return (pair for pair in pairwise(self.duties) if self.rostered(pair))

    @cached_property
    def weeks(self) -> dict[int, list[Duty]]:
        """By calendar week; the horizon starts in week 0."""
        weeks = defaultdict(list)
        for duty in self.duties:
            weeks[self.depot.week(duty.day)].append(duty)
        return dict(weeks)

    def show_week(self, week: int) -> str:
        return f"from {self.depot.show_day(7 * week - self.depot.week_offset)}"

    def show_rest(self, before: Duty, after: Duty) -> str:
        between = f"{self.depot.show_duty(before)} and {self.depot.show_duty(after)}"
        return f"rests {show_length(after.start - before.end)} between {between}"
