"""The tables of a roster's result."""

from collections import defaultdict
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.results.comfort import Taken, comfort_frame, requests_frame
from mbap_plugin.domains.roster.results.people import people_tables
from mbap_plugin.domains.roster.results.timetable import minutes, stamps, timetable
from mbap_plugin.tables.table import Table
from mbap_plugin.tables.times import MINUTE


def roster_tables(
    depot: Depot, given: Table, requests: Table | None, taken: Taken, left_open: list[int]
) -> dict[str, pd.DataFrame]:
    """`given` is the caller's table of duties, and `requests` theirs too."""

    def rows(duties: list[Duty], **added: Any) -> pd.DataFrame:
        dates = {} if depot.has_dates else {"date": stamps(depot, duties)}
        return own_rows(given, [duty.row for duty in duties], dates | added)

    pieces = [(piece, k) for duty, k in taken for piece in depot.duties[duty].by_row()]
    return {
        "assignments": rows(
            [piece for piece, _ in pieces], driver=_drivers(depot, [k for _, k in pieces])
        ),
        "loads": _loads(depot, taken),
        "uncovered": rows([depot.duties[number] for number in left_open]),
        "changes": _changes(depot, taken),
        "timeline": _timeline(depot, taken),
        "comfort": comfort_frame(depot, taken),
        "requests": requests_frame(depot, requests, taken),
    } | people_tables(depot, taken)


def _drivers(depot: Depot, numbers: list[Any]) -> Any:
    return id_column(None if k is None else depot.everyone[k].label for k in numbers)


def _loads(depot: Depot, taken: Taken) -> pd.DataFrame:
    work, count = [0] * len(depot.drivers), [0] * len(depot.drivers)
    for duty, k in taken:
        if k < len(work):  # a leaver's load is no longer to be evened out
            work[k] += depot.duties[duty].work
            count[k] += 1
    parts: dict[str, list[Any]] = {
        "carry_in": [driver.carry_in for driver in depot.drivers],
        "credit": [x.credit + sum(course.work for course in x.courses) for x in depot.drivers],
        "contract": [depot.contract_share(driver) for driver in depot.drivers],
    }
    load = [own + depot.base_load(driver) for own, driver in zip(work, depot.drivers, strict=True)]
    seconds: dict[str, Any] = (
        {"work": work} | {name: part for name, part in parts.items() if any(part)} | {"load": load}
    )
    columns = {"driver": _drivers(depot, list(range(len(work)))), "duties": count}
    return pd.DataFrame(
        columns | {name: list(map(minutes, part)) for name, part in seconds.items()}
    )


def _changes(depot: Depot, taken: Taken) -> pd.DataFrame:
    sides: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    if depot.previous is not None:
        before = {(booking.duty, booking.driver) for booking in depot.previous}
        for duty, k in sorted(before ^ set(taken)):
            sides[duty][(duty, k) not in before].append(k)
    rows = [
        (depot.duties[duty], *pair) for duty, both in sides.items() for pair in zip_longest(*both)
    ]
    return pd.DataFrame(
        {
            "date": stamps(depot, [row[0] for row in rows]),
            "duty": id_column(row[0].label for row in rows),
            "previous_driver": _drivers(depot, [row[1] for row in rows]),
            "driver": _drivers(depot, [row[2] for row in rows]),
        }
    )


def _timeline(depot: Depot, taken: Taken) -> pd.DataFrame:
    duties = [depot.duties[duty] for duty, _ in taken]
    ended = [
        max((d.end for d in driver.history if d.day < 0), default=None) for driver in depot.everyone
    ]
    rests = [np.nan] * len(taken)
    for row in sorted(range(len(taken)), key=lambda row: (duties[row].day, duties[row].start)):
        last, ended[taken[row][1]] = ended[taken[row][1]], duties[row].end
        for course in depot.everyone[taken[row][1]].courses:
            last = max(last or course.end, course.end) if course.day < duties[row].day else last
        rests[row] = np.nan if last is None else (duties[row].start - last) / MINUTE
    line = timetable(depot, duties)
    line.insert(0, "driver", _drivers(depot, [k for _, k in taken]))
    line["rest_before"] = rests
    line["kind"] = [duty.kind for duty in duties]
    if any(duty.driving is not None for duty in duties):
        line["driving"] = [minutes(x.work if x.driving is None else x.driving) for x in duties]
    for name in ("start", "end") if depot.timezone else ():  # a local time may come twice
        real = np.array([getattr(duty, name) for duty in duties], "datetime64[s]")
        line[f"{name}_utc"] = pd.to_datetime(real.astype("datetime64[us]"), utc=True)
    return line
