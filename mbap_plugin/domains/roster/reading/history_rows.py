"""Rows of history that are no timed duty: a roster's cells, and absences."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from mbap_plugin.domains.roster.depot import OFF, Absence, Depot, Duty
from mbap_plugin.domains.roster.reading.cells import Cells, spans_in
from mbap_plugin.domains.roster.reading.counts_as import add_unless_told, read_way
from mbap_plugin.domains.roster.reading.people import not_negative
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.time_columns import read_moments
from mbap_plugin.tables.times import DAY

LABEL = "the duty in history"
_SURELY_TIMES = re.compile(r"\d{4}|\d[:.h]\d\d|\d ?[ap]\.?m", re.IGNORECASE)  # "2-10" may be an id
_ADVICE = "; give history a start and an end, or keep those dates in the duties"


def rows_of_absence(table: Columns) -> dict[int, str]:
    """Those that say what they count as, and name no duty."""
    found = {}
    for row, cell in enumerate(table.cells("counts_as")):
        with suppress(ValueError):
            if cell is not None and table.cells("duty")[row] is None:
                found[row] = read_way(cell)
    return found


def add_absences(
    table: Columns, clock: WallClock, depot: Depot, days: dict[int, int], numbers: list[int | None]
) -> None:
    """`days` is by row."""
    if not days:
        return
    ways, credits = rows_of_absence(table), not_negative(table, "credit")
    starts, ends = (read_moments(table, name, required=False) for name in ("start", "end"))
    reasons = table.parse("reason", id_key)
    for row, day in days.items():
        absence, start, end = Absence(range(day, day + 1)), starts[row], ends[row]
        if start is not None and end is not None:
            absence = Absence(range(0), *clock.span(depot.date(day), start, end)[:2])
        given = {name: table.cells(name)[row] is not None for name in ("driver", "start", "end")}
        if not given["driver"]:
            table.fault(row, "driver", "is empty")
        elif given["start"] != given["end"]:
            table.fault(row, "end" if given["start"] else "start", "is empty")
        elif 0 <= day < depot.days:
            table.fault(row, "date", "is inside the horizon; list it in absences")
        elif not absence.days and absence.end <= absence.start:
            table.fault(row, "end", "is not after the start")
        elif (number := numbers[row]) is not None:
            driver = depot.everyone[number]
            add_unless_told(
                table, depot, driver, day, (absence, ways[row], reasons[row]), credits[row]
            )


def by_their_cells(
    table: Columns, clock: WallClock, depot: Depot, days: dict[int, int], numbers: list[int | None]
) -> Iterator[Duty]:
    """A cell has a duty's id, its times, a day off or a code. `depot` has those days' duties."""
    table.headers.late.discard("duty")  # no release took such a row
    cells, keys = Cells(table, depot, _ADVICE), table.ids("duty", required=False)
    stated = [x for x in ("work", "work_minutes", "work_hours") if x in table]
    has_work = any(table.cells(name)[row] is not None for name in stated for row in days)
    works = not_negative(table, "work") if has_work else [None] * table.size
    for row, day in days.items():
        if keys[row] is None and works[row]:
            table.fault(row, "duty", "is empty, so a row with work needs a start and an end")
        if (key := keys[row]) is None or (number := numbers[row]) is None:
            continue
        for at in cells.duties(day, key):
            duty = None if at is None or at == OFF else depot.duties[at]
            if at is None and _SURELY_TIMES.search(key) and (spans := spans_in(key)):
                duty = _of_times(clock, depot.date(day), day, spans)
            if duty is not None:
                work = duty.work if works[row] is None else works[row] or 0
                yield duty._replace(row=row, key="", label=LABEL, work=work, further_rows=())
            elif at is None:
                cells.refuse(row, day, key)
            elif not 0 <= day < depot.days and (way := cells.absence_in(day, key)):
                cells.add_absence(depot.everyone[number], day, key, way)
    cells.finish()


def _of_times(clock: WallClock, date: dt.date, day: int, spans: list[tuple[int, int]]) -> Duty:
    """The gaps between its pieces are no work."""
    start = spans[0][0] + DAY * (spans[0][0] < clock.day_starts)
    span = clock.span(date, start, spans[-1][1])
    gaps = sum((after[0] - before[1]) % DAY for before, after in pairwise(spans))
    return Duty(
        0, "", LABEL, day, span.start, span.end, max(0, span.end - span.start - gaps), *span[2:]
    )
