"""The tables of a result that are about each driver: who they are, their weeks, and their leave."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mbap_plugin.domains.common import id_column
from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.domains.roster.results.comfort import Taken
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.tables.times import DAY

AWAY = "away"  # in place of a reason


def people_tables(depot: Depot, taken: Taken) -> dict[str, pd.DataFrame]:
    """`staff` and `absences` only if they say anything."""
    further = {"staff": _staff(depot), "absences": _absences(depot)}
    return {"weeks": _weeks(depot, taken)} | {name: x for name, x in further.items() if len(x)}


def _stamps(depot: Depot, seconds: list[int | None]) -> Any:
    steps = np.array(["NaT" if x is None else x for x in seconds], "timedelta64[s]")
    return np.datetime64(depot.first, "us") + steps


def _weeks(depot: Depot, taken: Taken) -> pd.DataFrame:
    weeks = depot.weeks()
    held: list[list[list[Duty]]] = [[[] for _ in weeks] for _ in depot.everyone]
    for number, k in taken:
        held[k][depot.week(depot.duties[number].day)].append(depot.duties[number])
    rows = [
        (x, *week) for k, x in enumerate(depot.drivers) for week in zip(weeks, held[k], strict=True)
    ]
    credit = [
        depot.credit(x, days) + sum(each.work for each in x.courses if each.day in days)
        for x, days, _ in rows
    ]
    contract = [
        np.nan if x.contract is None else minutes(round(x.contract * x.days_employed(days) / 7))
        for x, days, _ in rows
    ]
    return pd.DataFrame(
        {
            "driver": id_column(driver.label for driver, _, _ in rows),
            "week": _stamps(depot, [days[0] * DAY for _, days, _ in rows]),
            "duties": [len(own) for *_, own in rows],
            "work": [minutes(sum(duty.work for duty in own)) for *_, own in rows],
        }
        | ({"credit": list(map(minutes, credit))} if any(credit) else {})
        | ({"contract": contract} if depot.has_contracts else {})
    )


def _staff(depot: Depot) -> pd.DataFrame:
    columns = {
        "name": [driver.name for driver in depot.drivers],
        "rules": ["; ".join(_own_rules(driver)) or None for driver in depot.drivers],
    }
    given = {name: id_column(values) for name, values in columns.items() if any(values)}
    return pd.DataFrame(
        {"driver": id_column(x.label for x in depot.drivers)} | given if given else {}
    )


def _own_rules(driver: Driver) -> Iterator[str]:
    for rule in (rule for rule in RULES if rule.name in driver.rules):
        yield f"{rule.name} {rule.unit.show(driver.rules[rule.name])}"
    yield from (f"waives {name}" for name in sorted(driver.waives))


def _absences(depot: Depot) -> pd.DataFrame:
    rows = [(driver.label, *row) for driver in depot.drivers for row in _days_away(depot, driver)]
    labels, days, reasons, ways, starts, ends, credits = (
        map(list, zip(*rows, strict=True)) if rows else [[]] * 7
    )
    return pd.DataFrame(
        {
            "driver": id_column(labels),
            "date": _stamps(depot, [day * DAY for day in days]),
            "reason": id_column(reasons),
            "counts_as": id_column(ways),
            "start": _stamps(depot, starts),
            "end": _stamps(depot, ends),
            "credit": list(map(minutes, credits)),
        }
    )


def _days_away(depot: Depot, driver: Driver) -> Iterator[tuple[Any, ...]]:
    """A row for each date of absence, and one for each course. A whole date has no times."""
    paid, courses = {x.day for x in driver.paid_leave}, {x.day: x for x in driver.courses}
    for day in range(depot.days) if driver.absences or courses else ():
        first, last = depot.midnight(day), depot.midnight(day + 1)
        own = [
            x for x in driver.absences if day in x.days or max(first, x.start) < min(last, x.end)
        ]
        if own:
            reasons = dict.fromkeys(driver.reasons[x] for x in own if x in driver.reasons)
            times: list[int | None] = [None, None]
            if not depot.is_absent(driver, day):
                ends = max(first, min(x.start for x in own)), min(last, max(x.end for x in own))
                times = [later * DAY + clock for later, clock in map(depot.clock, ends)]
            way, credit = (
                "paid" if day in paid else "rest",
                depot.credit(driver, range(day, day + 1)),
            )
            yield day, ", ".join(reasons) or AWAY, way, *times, credit
        if course := courses.get(day):
            clocks = (day * DAY + x for x in (course.clock_start, course.clock_end))
            yield day, course.label, "work", *clocks, course.work
