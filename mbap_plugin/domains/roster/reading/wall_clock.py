"""From dates and clock times to real time."""

import datetime as dt
from typing import NamedTuple
from zoneinfo import ZoneInfo

from mbap_plugin.tables.times import DAY

_EPOCH = dt.datetime(1970, 1, 1)
_EPOCH_DAY = _EPOCH.toordinal()

Moment = dt.datetime | int  # a timestamp, or seconds since a date's midnight


class Span(NamedTuple):
    start: int
    end: int
    clock_start: int
    clock_end: int

    @property
    def longest(self) -> int:
        """By the clock or in real time, whichever is more: pay often goes by the clock."""
        return max(self.end - self.start, self.clock_end - self.clock_start)


class WallClock:
    """When the clocks change, a time that is skipped is read as if they had not yet. A time that
    comes twice is the first for a start and the second for an end, which leaves the least rest.
    """

    def __init__(self, timezone: str | None, day_starts: int = 0) -> None:
        self.day_starts = day_starts  # a duty that starts earlier is on the morning after its date
        self.zone = ZoneInfo(timezone) if timezone else None
        self.kinds: set[bool] = set()  # whether the times met so far carry an offset

    def date_of(self, stamp: dt.datetime) -> dt.date:
        return (stamp.astimezone(self.zone) if stamp.tzinfo and self.zone else stamp).date()

    def span(self, date: dt.date, start: Moment, end: Moment) -> Span:
        if self.zone is None and isinstance(start, int) and isinstance(end, int):  # the usual case
            origin, end = (date.toordinal() - _EPOCH_DAY) * DAY, end + DAY * (end < start)
            self.kinds.add(False)
            return Span(origin + start, origin + end, start, end)
        midnight = dt.datetime.combine(date, dt.time())
        real_start, clock_start = self._place(midnight, start, fold=0)
        if isinstance(end, int) and end < clock_start:
            end += DAY
        real_end, clock_end = self._place(midnight, end, fold=1)
        return Span(real_start, real_end, clock_start, clock_end)

    def _place(self, midnight: dt.datetime, moment: Moment, fold: int) -> tuple[int, int]:
        local = midnight + dt.timedelta(seconds=moment) if isinstance(moment, int) else moment
        self.kinds.add(local.tzinfo is not None)
        if local.tzinfo is not None:
            real = local.timestamp()
            local = (local.astimezone(self.zone) if self.zone else local).replace(tzinfo=None)
        elif self.zone is not None:
            first, second = (local.replace(tzinfo=self.zone, fold=f).timestamp() for f in (0, 1))
            real = max(first, second) if fold else first
        else:
            real = (local - _EPOCH).total_seconds()
        return round(real), round((local - midnight).total_seconds())

    @property
    def mixed(self) -> bool:
        """Whether times with and without an offset were met, and nothing relates them."""
        return self.zone is None and len(self.kinds) > 1
