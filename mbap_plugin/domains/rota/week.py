"""A rota's problem after reading: one week of duties, which repeats for ever."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.tables.dates import show_weekday
from mbap_plugin.tables.times import DAY


class Cell(NamedTuple):
    """What a pattern asks of one day: that it be off, or worked; perhaps a kind, or one duty."""

    worked: bool
    kind: str | None = None
    duty: str | None = None  # its key
    text: str = ""  # in words


class LineId(NamedTuple):
    """Both count from 1."""

    rota: int
    line: int


@dataclass(frozen=True, kw_only=True)
class Undated(Depot):
    """Weeks in a row, to which the rules of a roster apply as they stand. No date is ever shown."""

    name_day: Callable[[int], str]

    def show_day(self, day: int) -> str:
        return self.name_day(day)

    def known_days(self, driver: Driver) -> range:
        return self.known


@dataclass(frozen=True)
class Week:
    depot: Depot  # seven days from the week's first, with one driver
    reach: int  # in weeks: no rule sees further from any day
    pattern: Sequence[Sequence[Cell | None]] = ()  # rows of seven
    pattern_shape: tuple[int, ...] = ()  # how many of them each of its own rotas has

    def weekday(self, day: int) -> str:
        return show_weekday(self.depot.first.weekday() + day)

    def in_week(self, duty: Duty, week: int) -> Duty:
        days = 7 * week
        return duty._replace(
            day=duty.day + days, start=duty.start + days * DAY, end=duty.end + days * DAY
        )

    def unrolled(self, weeks: int, lines: int = 1) -> Depot:
        """So many weeks, with all the duties in each and a driver for each line."""

        def name_day(day: int) -> str:
            return f"the next {self.weekday(day)}" if day > 6 else self.weekday(day)

        duties = [self.in_week(duty, week) for week in range(weeks) for duty in self.depot.duties]
        drivers = [Driver(str(k), k) for k in range(1, lines + 1)]
        return self.undated(weeks, duties=duties, drivers=drivers, name_day=name_day)

    def undated(self, weeks: int, **changes: Any) -> Depot:
        same = {each.name: getattr(self.depot, each.name) for each in fields(Depot)}
        same.update(days=7 * weeks, known=range(7 * weeks))
        return Undated(**same | changes)


@dataclass(frozen=True)
class Lines:
    """The lines of all the rotas are numbered on from 0."""

    lengths: Sequence[int]

    @cached_property
    def ids(self) -> list[LineId]:
        lengths = enumerate(self.lengths, 1)
        return [LineId(rota, line) for rota, count in lengths for line in range(1, count + 1)]

    @cached_property
    def rings(self) -> list[range]:
        firsts = [k for k, each in enumerate(self.ids) if each.line == 1]
        return [range(k, k + count) for k, count in zip(firsts, self.lengths, strict=True)]

    def __len__(self) -> int:
        return sum(self.lengths)

    def ahead(self, k: int, weeks: int) -> int:
        """The line that the driver of line `k` has so many weeks later."""
        ring = self.rings[self.ids[k].rota - 1]
        return ring[(k - ring.start + weeks) % len(ring)]

    def show(self, k: int) -> str:
        rota, line = self.ids[k]
        return f"line {line} in rota {rota}" if len(self.lengths) > 1 else f"line {line}"

    def filled(self, rows: Sequence[Sequence[Cell | None]]) -> list[Sequence[Cell | None]]:
        """A pattern's row for each line. It starts again in each rota, unless it has all lines."""
        if len(rows) == len(self):
            return list(rows)
        return [rows[(line - 1) % len(rows)] if rows else [None] * 7 for _, line in self.ids]
