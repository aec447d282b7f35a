"""What the report shows of a roster."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from mbap_plugin.core.solution import Status
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.common import id_column
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME
from mbap_plugin.domains.roster.results.comfort import in_plain_words, result_figures
from mbap_plugin.domains.roster.results.marks import hours_of, marks_of, names_of, own_rules_of
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import SHADES, Block, Page
from mbap_plugin.tables.dates import show_date

_BY_START = ("starts before 08:00", "08:00 to 12:00", "12:00 to 18:00", "after 18:00")
_RESTS_SHOWN = 10


def roster_page(
    result: Result,
    dates: list[dt.date],
    driver_count: int,
    rules: tuple[str, ...],
    overtime: bool,
    least: float | None,
    scope: str,
) -> Page:
    """`least` is the heaviest load without the tolerance, if that was used.

    `scope` ends a claim about the load, and says of which rosters it is true.
    """
    title = f"Roster, {show_date(dates[0])} to {show_date(dates[-1])}"
    words = {
        "holder": "driver",
        "answer": "roster",
        "load": "overtime" if overtime else "load",
    }
    if not result.solved:
        return Page(title, result, counted(driver_count, "driver"), words, rules=rules)
    line, drivers = result.table("timeline"), result.loads["driver"].tolist()
    row_of, origin, day = (
        {driver: row for row, driver in enumerate(drivers)},
        pd.Timestamp(dates[0]),
        pd.Timedelta(days=1),
    )
    hours = [x / pd.Timedelta(hours=1) for x in (line["start"] - line["date"]).tolist()]
    legend, shades = shades_of(line["kind"].tolist() if "kind" in line else [], hours)
    blocks = [
        Block(
            row=row_of[driver],
            column=(date - origin).days,
            start=(start - origin) / day,
            end=(end - origin) / day,
            text=str(duty),
            detail=f"{start:%H:%M}\u2013{end:%H:%M}",
            shade=shade,
        )
        for shade, driver, date, duty, start, end in zip(
            shades,
            *(line[name].tolist() for name in ("driver", "date", "duty", "start", "end")),
            strict=True,
        )
        if driver in row_of  # and has not left
    ]
    tables = {
        "Duties left open": result.table("uncovered"),
        "Changes from the previous roster": result.table("changes").rename(
            columns={"previous_driver": "was", "driver": "now"}
        ),
    }
    if (requests := result.tables.get("requests")) is not None:
        tables["Requests not granted"] = (
            requests[requests["dates_missed"] > 0]
            .drop(columns="granted")
            .rename(columns={"dates_missed": "dates missed", "reason_refused": "why refused"})
        )
    comfort, names = result.tables.get("comfort"), names_of(result.tables)

    def named(frame: pd.DataFrame) -> pd.DataFrame:
        def show(driver: Any) -> Any:
            return f"{names[driver]} ({driver})" if driver in names else driver

        people = (name for name in ("driver", "was", "now") if names and name in frame)
        return frame.assign(**{name: id_column(map(show, frame[name].tolist())) for name in people})

    marks = {
        (row_of[driver], (date - origin).days): mark
        for (driver, date), mark in marks_of(result.tables).items()
        if driver in row_of
    }
    weeks, own_rules = result.tables.get("weeks"), own_rules_of(result.tables)
    last = {"Absences": _stretches_away(result), "The tightest rests": _tightest_rests(result)}
    return Page(
        title,
        result,
        f"{counted(len(line), 'duty')}, {counted(len(drivers), 'driver')}",
        words,
        holders=list(map(str, named(result.loads)["driver"].tolist())),
        loads=result.loads["load"].tolist(),
        blocks=blocks,
        dates=dates,
        shades=legend,
        tables={title: named(frame) for title, frame in tables.items()},
        appendix={title: named(frame) for title, frame in last.items()},
        rules=rules,
        headline=headline(result, words, least, scope),
        comfort=result_figures(result.tables),
        comfort_table=None if comfort is None else named(in_plain_words(comfort)),
        marks=marks,
        weeks_table=None if weeks is None else named(_hours_by_week(weeks, result.show)),
        week_starts=0 if weeks is None else _first_weekday(weeks, dates),
        own_rules=[own_rules.get(driver, "").replace("_", " ") for driver in drivers],
    )


def _first_weekday(weeks: pd.DataFrame, dates: list[dt.date]) -> int:
    """Of a horizon within one week, any that does not cut it."""
    firsts = weeks["week"].drop_duplicates().tolist()
    if len(firsts) > 1:
        return int(firsts[1].weekday())
    return dates[0].weekday() if any(date.weekday() == 0 for date in dates[1:]) else 0


def _hours_by_week(weeks: pd.DataFrame, show: Callable[[float], str]) -> pd.DataFrame:
    """Work and credit, as "38:10 of 39:00" where there is a contract."""
    rows: dict[Any, dict[str, Any]] = {}
    for row in weeks.to_dict("records"):
        text = show(round(row["work"] + row.get("credit", 0)))
        text += f" of {show(round(row['contract']))}" if pd.notna(row.get("contract")) else ""
        own = rows.setdefault(row["driver"], {"driver": row["driver"]})
        own[f"from {show_date(row['week'].date())}"] = text
    return pd.DataFrame(list(rows.values()), dtype=object)


def _stretches_away(result: Result) -> pd.DataFrame:
    """Dates in a row with one reason are one row."""
    found: list[dict[str, Any]] = []
    for row in result.tables.get("absences", pd.DataFrame()).to_dict("records"):
        hours = hours_of(row)
        new = {"driver": row["driver"], "from": row["date"], "to": row["date"], "hours": hours}
        new |= {"reason": row["reason"], "counts as": row["counts_as"], "credit": row["credit"]}
        is_like = found and all(
            found[-1][x] == new[x] for x in ("driver", "hours", "reason", "counts as")
        )
        if is_like and (row["date"] - found[-1]["to"]).days == 1:
            found[-1] |= {"to": row["date"], "credit": found[-1]["credit"] + row["credit"]}
        else:
            found.append(new)
    return pd.DataFrame([x | {"credit": result.show(round(x["credit"]))} for x in found])


def shades_of(kinds: list[str], start_hours: list[float]) -> tuple[Sequence[str], list[int]]:
    """What each shade means, and each duty's: by kind if there are few, or else by start."""
    legend = KINDS_BY_TIME if set(kinds) <= set(KINDS_BY_TIME) else tuple(dict.fromkeys(kinds))
    if kinds and len(legend) <= len(SHADES):
        return legend, list(map(legend.index, kinds))
    return _BY_START, [sum(start >= hour for hour in (8, 12, 18)) for start in start_hours]


def headline(
    result: Result, words: dict[str, str], least: float | None, scope: str
) -> tuple[str, str] | None:
    """Only the heaviest load is ever proven, so no roster is called the best."""
    if result.objective is None or result.lower_bound is None:
        return None
    heaviest, bound = result.show(result.objective), result.show(result.lower_bound)
    load, keeps = words["load"], f"This {words['answer']} keeps the rules"
    left_open = len(result.tables.get("uncovered", ()))
    caveat = f" It leaves {counted(left_open, 'duty')} open." if left_open else ""
    if result.status == Status.OPTIMAL:
        proven = f"its heaviest {load} is proven the least possible{scope}"
        return (
            f"{keeps}, and {proven}",
            f"The heaviest {load} is {heaviest}. Comfort is measured below, and is never proven."
            + caveat,
        )
    sentence = f"The heaviest {load} is {heaviest}, and none can be under {bound}{scope}.{caveat}"
    if least is None:
        return f"{keeps}; a better one may exist", sentence
    spent = result.show(result.objective - least)
    return f"{keeps}, and gives up {spent} of {load} for comfort", sentence


def _tightest_rests(result: Result) -> pd.DataFrame:
    line = (
        result.table("timeline").astype({"rest_before": float}).sort_values("date", kind="stable")
    )
    before = line.astype({"duty": object}).groupby("driver", sort=False)[["duty", "end"]].shift()

    def when(duty: Any, stamp: Any) -> str:
        return "history" if pd.isna(stamp) else f"{duty}, {show_date(stamp.date())} {stamp:%H:%M}"

    tightest = line.dropna(subset="rest_before").nsmallest(_RESTS_SHOWN, "rest_before")
    before = before.loc[tightest.index]
    ends = list(map(when, before["duty"], before["end"]))
    away = result.tables.get("absences", pd.DataFrame()).to_dict("records")
    courses = sorted((x for x in away if x["counts_as"] == "work"), key=lambda x: x["end"])
    for at, (row, end) in enumerate(zip(tightest.to_dict("records"), before["end"], strict=True)):
        for x in (x for x in courses if x["driver"] == row["driver"] and x["date"] < row["date"]):
            ends[at] = ends[at] if x["end"] < end else when(x["reason"], x["end"])
    return pd.DataFrame(
        {
            "driver": tightest["driver"].tolist(),
            "rest": [result.show(rest) for rest in tightest["rest_before"]],
            "from the end of": ends,
            "to the start of": list(map(when, tightest["duty"], tightest["start"])),
        }
    )
