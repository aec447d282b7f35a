"""A rota's comfort, counted round the cycle, and the words for it."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any, TypeAlias

import pandas as pd

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.comfort import (
    duty_changes,
    lone_days_off,
    lone_work_days,
    start_change,
)
from mbap_plugin.domains.roster.depot import Duty
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.report.page import Figure
from mbap_plugin.tables.table import frame_of
from mbap_plugin.tables.times import MINUTE

Held: TypeAlias = list[list[Duty]]  # by line, in order of days


def comfort_frame(week: Week, lines: Lines, held: Held) -> pd.DataFrame:
    """A step counts for the line of its first day, and a weekend for that of its Saturday."""
    rows = []
    for k, name in enumerate(lines.ids):
        near = {7 * at + x.day: x for at in (-1, 0, 1) for x in held[lines.ahead(k, at)]}
        rows.append(name._asdict() | _measures(week, near))
    return frame_of(rows).astype({"start_change": float})


def _measures(week: Week, on: dict[int, Duty]) -> dict[str, Any]:
    """`on` has the line's duties by day, with those of the weeks before and after."""
    days, saturday = range(7), (5 - week.depot.first.weekday()) % 7
    pairs = [(on[day], on[day + 1]) for day in days if day in on and day + 1 in on]
    moved = sum(abs(second.clock_start - first.clock_start) for first, second in pairs)
    around = Counter((day - 1 in on, day in on, day + 1 in on) for day in days)
    works_weekend = saturday in on or saturday + 1 in on
    kinds = Counter(on[day].kind for day in days if day in on)
    return {
        "kind": max(kinds, key=kinds.__getitem__, default=None),
        "next_days": len(pairs),
        "start_change": moved / len(pairs) / MINUTE if pairs else None,
        "duty_changes": sum(first.key != second.key for first, second in pairs),
        "lone_work_days": around[False, True, False],
        "lone_days_off": around[True, False, True],
        "weekends_worked": int(works_weekend),
        "free_weekends": int(not works_weekend),
    } | {f"{kind}_duties": kinds[kind] for kind in week.depot.kinds}


def figures(frame: pd.DataFrame) -> list[Figure]:
    as_in_a_roster = (start_change, duty_changes, lone_work_days, lone_days_off)
    return [*(x for measure in as_in_a_roster for x in measure.summary(frame)), *_spreads(frame)]


def _spreads(frame: pd.DataFrame) -> Iterator[Figure]:
    free, worked = frame["free_weekends"].sum(), _longest_runs(frame, "weekends_worked").get(1)
    words = f"with at most {worked} worked in a row" if free and worked else "in the cycle"
    yield Figure("free weekends", f"{free} of {len(frame)}", words)
    if len(runs := _longest_runs(frame, "kind")) > 1:
        kind = max(runs, key=runs.__getitem__)
        yield Figure("one kind", counted(runs[kind], "week"), f"in a row at most ({kind})")


def _longest_runs(frame: pd.DataFrame, column: str) -> dict[Any, int]:
    """For each value: the most lines in a row that have it, round any one rota."""
    longest: dict[Any, int] = {}
    for _, ring in frame.groupby("rota")[column]:
        for value, run in groupby(ring.tolist() * 2):
            if not pd.isna(value):
                longest[value] = max(longest.get(value, 0), min(len(ring), len(list(run))))
    return longest
