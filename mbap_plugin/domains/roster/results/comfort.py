"""A roster's comfort: the frames that count it, and the words for them."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from mbap_plugin.core.solution import Outcome
from mbap_plugin.domains.common import id_column, own_rows
from mbap_plugin.domains.roster.comfort import MEASURES
from mbap_plugin.domains.roster.comfort.measure import Worked
from mbap_plugin.domains.roster.comfort.requests import is_granted
from mbap_plugin.domains.roster.comfort.start_change import mean_change
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.report.page import Figure
from mbap_plugin.tables.table import Table

Taken = list[tuple[int, int]]  # (duty, driver), by their numbers in the depot

WITHOUT_TOLERANCE = "comfort_without_tolerance"  # a table like `comfort`
_STEADY = 30  # minutes of start change
_HEADINGS = {
    "start_change": "start change, min",
    "requests": "requests granted",
}


def _lines(depot: Depot, taken: Taken) -> list[Worked]:
    duties: list[dict[int, Duty]] = [{} for _ in depot.everyone]
    for number, k in taken:
        duties[k].setdefault(depot.duties[number].day, depot.duties[number])
    return [
        Worked(depot, {course.day: course for course in driver.courses} | own, driver.requests)
        for driver, own in zip(depot.drivers, duties, strict=False)
    ]


def comfort_frame(depot: Depot, taken: Taken) -> pd.DataFrame:
    rows = [
        {name: value for measure in MEASURES for name, value in measure.count(worked).items()}
        for worked in _lines(depot, taken)
    ]
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    return pd.DataFrame({"driver": id_column(each.label for each in depot.drivers)} | columns)


def requests_frame(depot: Depot, given: Table | None, taken: Taken) -> pd.DataFrame:
    """The caller's rows. One that stands for several dates is granted only if all of them are."""
    if given is None:
        return pd.DataFrame(columns=["driver", "granted", "dates_missed"])
    missed: Counter[int] = Counter()
    for worked in _lines(depot, taken):
        for request in worked.requests:
            missed[request.row] += not is_granted(request, worked.duties.get(request.day))
    rows = list(range(len(given.frame)))
    granted = id_column(not missed[row] if row in missed else None for row in rows)
    return own_rows(given, rows, {"granted": granted, "dates_missed": [missed[r] for r in rows]})


def advice(depot: Depot, frame: pd.DataFrame) -> str | None:
    """In a repair the changes come first, so a tolerance would buy little."""
    is_sought = "start_change" in depot.comfort and not depot.tolerance and depot.previous is None
    if is_sought and mean_change(frame) > _STEADY:
        return 'for steadier starts, allow less even hours, as tolerance="1h" (--tolerance 1h)'
    return None


def figures(frame: pd.DataFrame) -> list[Figure]:
    return [figure for measure in MEASURES for figure in measure.summary(frame)]


def result_figures(
    tables: Mapping[str, pd.DataFrame], figures: Callable[[pd.DataFrame], list[Figure]] = figures
) -> list[Figure]:
    """With what the tolerance changed. A result from before comfort was measured has none."""
    found = figures(tables["comfort"]) if "comfort" in tables else []
    without = figures(tables[WITHOUT_TOLERANCE]) if WITHOUT_TOLERANCE in tables else []
    old = {figure.label: figure.value for figure in without}
    return [
        Figure(label, value, f"{words} (without the tolerance: {old[label]})")
        if old.get(label, value) != value
        else Figure(label, value, words)
        for label, value, words in found
    ]


def use_of_tolerance(result: Outcome, tolerance: float, least: float | None, scope: str) -> str:
    """`least` is the heaviest load without it, if it was used. `scope` ends a claim about that."""
    allowed = result.show(tolerance)
    if least is None or result.objective is None:
        return f"none of {allowed} used"
    proof = f"proven the least{scope}" if least == result.lower_bound else "the least found"
    used = f"{result.show(result.objective - least)} of {allowed} used"
    return f"{used}, above {result.show(least)} ({proof}); figures without it are rough"


def in_plain_words(frame: pd.DataFrame) -> pd.DataFrame:
    """For a sheet or a page: whole minutes, plain headings, and no columns about no requests."""
    requests = frame.filter(["requests", "requests_missed"])
    shown = frame.drop(columns=["next_days", *([] if requests.to_numpy().any() else requests)])
    shown["start_change"] = id_column(
        None if pd.isna(x) else round(x) for x in frame["start_change"]
    )
    return shown.rename(columns=lambda name: _HEADINGS.get(name, name.replace("_", " ")))
