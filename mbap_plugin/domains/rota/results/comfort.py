"""A rota's comfort, counted round the cycle, and the words for it."""

from collections import Counter
from typing import TypeAlias

import pandas as pd

from mbap_plugin.domains.roster.comfort import ROTA_MEASURES
from mbap_plugin.domains.roster.comfort.measure import Worked
from mbap_plugin.domains.roster.depot import Duty
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.report.page import Figure
from mbap_plugin.tables.table import frame_of

Held: TypeAlias = list[list[Duty]]  # by line, in order of days


def comfort_frame(week: Week, lines: Lines, held: Held) -> pd.DataFrame:
    """A step counts for the line of its first day."""
    rows = []
    for k, name in enumerate(lines.ids):
        beyond = {7 * at + x.day: x for at in (-1, 1) for x in held[lines.ahead(k, at)]}
        worked = Worked(week.depot, {duty.day: duty for duty in held[k]}, beyond=beyond)
        kinds = Counter(duty.kind for duty in worked.duties.values())
        row = name._asdict() | {"kind": max(kinds, key=kinds.__getitem__, default=None)}
        rows.append(row | {k: v for each in ROTA_MEASURES for k, v in each.count(worked).items()})
    return frame_of(rows).astype({"start_change": float})


def figures(frame: pd.DataFrame) -> list[Figure]:
    return [x for each in ROTA_MEASURES for x in (each.rota_summary or each.summary)(frame)]
