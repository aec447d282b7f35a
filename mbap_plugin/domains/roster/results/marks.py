"""What the page and the workbook add to the grid: leave, changes, and starts after midnight."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mbap_plugin.domains.roster.reading.cells import AND
from mbap_plugin.report.page import Mark

Place = tuple[Any, pd.Timestamp]  # a driver and a date


def names_of(tables: Mapping[str, pd.DataFrame]) -> dict[Any, str]:
    return _of_staff(tables, "name")


def own_rules_of(tables: Mapping[str, pd.DataFrame]) -> dict[Any, str]:
    return _of_staff(tables, "rules")


def _of_staff(tables: Mapping[str, pd.DataFrame], column: str) -> dict[Any, str]:
    rows = tables.get("staff", pd.DataFrame()).to_dict("records")
    return {row["driver"]: row[column] for row in rows if pd.notna(row.get(column))}


def hours_of(absence: Mapping[Any, Any]) -> str:
    """Blank for a whole date."""
    start, end = absence["start"], absence["end"]
    return "" if pd.isna(start) else f"{start:%H:%M}\u2013{end:%H:%M}"


def marks_of(tables: Mapping[str, pd.DataFrame]) -> dict[Place, Mark]:
    marks: dict[Place, Mark] = defaultdict(Mark)
    for row in tables.get("absences", pd.DataFrame()).to_dict("records"):
        place = row["driver"], row["date"]
        hours = hours_of(row)
        away = ", ".join(filter(None, (marks[place].away, row["reason"])))
        marks[place] = Mark(away, hours or marks[place].hours)
    lost: dict[Place, list[str]] = {}
    for row in tables["changes"].to_dict("records"):
        if pd.notna(row["driver"]):
            lost.setdefault((row["driver"], row["date"]), [])
        if pd.notna(row["previous_driver"]):
            lost.setdefault((row["previous_driver"], row["date"]), []).append(str(row["duty"]))
    for place, duties in lost.items():
        marks[place] = marks[place]._replace(was=AND.join(duties) or "off")
    return dict(marks)
