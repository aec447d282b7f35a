"""The tables of a rota's result."""

from typing import Any

import pandas as pd

from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.domains.roster.results.costs import Places
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.rota.results.comfort import Held, comfort_frame
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.tables.table import Table
from mbap_plugin.tables.times import DAY, show_length


def rota_tables(week: Week, lines: Lines, given: Table, held: Held) -> dict[str, pd.DataFrame]:
    """`given` is the caller's table of duties."""
    duties = [duty for own in held for duty in own]
    ids = [name for name, own in zip(lines.ids, held, strict=True) for _ in own]
    where: dict[str, Any] = {
        "rota": [name.rota for name in ids],
        "line": [name.line for name in ids],
        "weekday": [week.weekday(duty.day) for duty in duties],
    }
    timeline = where | {
        "duty": id_column(duty.label for duty in duties),
        "start": [show_length(duty.clock_start) for duty in duties],
        "end": [show_length(duty.clock_end) for duty in duties],
        "work": [minutes(duty.work) for duty in duties],
        "rest_before": [minutes(rest) for ring in lines.rings for rest in _rests(ring, held)],
        "kind": [duty.kind for duty in duties],
    }
    if any(duty.driving is not None for duty in duties):
        timeline["driving"] = [minutes(x.work if x.driving is None else x.driving) for x in duties]
    loads = pd.DataFrame(lines.ids).assign(
        duties=list(map(len, held)), load=[minutes(sum(x.work for x in own)) for own in held]
    )
    pieces = [(at, piece.row) for at, duty in enumerate(duties) for piece in duty.by_row()]
    by_piece = {name: [values[at] for at, _ in pieces] for name, values in where.items()}
    return {
        "assignments": own_rows(given, [row for _, row in pieces], by_piece),
        "loads": loads,
        "timeline": pd.DataFrame(timeline),
        "comfort": comfort_frame(week, lines, held),
    }


def places(week: Week, lines: Lines) -> Places:
    """For the tables of costs."""

    def columns(numbers: list[int | None], days: list[int | None]) -> dict[str, Any]:
        names = [(None, None) if k is None else lines.ids[k] for k in numbers]
        where = {name: id_column(x[at] for x in names) for at, name in enumerate(("rota", "line"))}
        return where | {"weekday": id_column(None if x is None else week.weekday(x) for x in days)}

    return columns


def _rests(ring: range, held: Held) -> list[int]:
    """Before each duty. That before the first began after the last."""
    weeks = [(7 * DAY * at, duty) for at, k in enumerate(ring) for duty in held[k]]
    ends = [offset + duty.end for offset, duty in weeks]
    ends = [end - 7 * DAY * len(ring) for end in ends[-1:]] + ends[:-1]
    return [offset + duty.start - end for (offset, duty), end in zip(weeks, ends, strict=True)]
