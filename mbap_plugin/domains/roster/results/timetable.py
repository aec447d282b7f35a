"""Duties as a frame of plain dates, local times and minutes, however the caller wrote them."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.core.scaling import as_number
from mbap_plugin.domains.common import id_column
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.tables.times import DAY, MINUTE


def minutes(seconds: int | Fraction) -> float:
    return as_number(Fraction(seconds, MINUTE))


def stamps(depot: Depot, duties: list[Duty], clock: str | None = None) -> Any:
    """Each duty's midnight, or its `clock_start` or `clock_end`."""
    seconds = [duty.day * DAY + (getattr(duty, clock) if clock else 0) for duty in duties]
    return np.datetime64(depot.first, "us") + np.array(seconds, "timedelta64[s]")


def timetable(depot: Depot, duties: list[Duty]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "date": stamps(depot, duties),
            "duty": id_column(duty.label for duty in duties),
            "start": stamps(depot, duties, "clock_start"),
            "end": stamps(depot, duties, "clock_end"),
            "work": [minutes(duty.work) for duty in duties],
        }
    )
