"""What the report shows of a roster."""

import datetime as dt
from typing import Any

import pandas as pd

from mbap_plugin.core.wording import counted
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Block, Page
from mbap_plugin.tables.dates import show_date

_SHADES = ("starts before 08:00", "08:00 to 12:00", "12:00 to 18:00", "after 18:00")
_RESTS_SHOWN = 10


def roster_page(
    result: Result, dates: list[dt.date], driver_count: int, rules: tuple[str, ...], overtime: bool
) -> Page:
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
    blocks = [
        Block(
            row=row_of[driver],
            column=(date - origin).days,
            start=(start - origin) / day,
            end=(end - origin) / day,
            text=str(duty),
            detail=f"{start:%H:%M}\u2013{end:%H:%M}",
            shade=sum(start - date >= pd.Timedelta(hours=hour) for hour in (8, 12, 18)),
        )
        for driver, date, duty, start, end in zip(
            *(line[name].tolist() for name in ("driver", "date", "duty", "start", "end")),
            strict=True,
        )
    ]
    tables = {
        "Duties left open": result.table("uncovered"),
        "Changes from the previous roster": result.table("changes").rename(
            columns={"previous_driver": "was", "driver": "now"}
        ),
    }
    return Page(
        title,
        result,
        f"{counted(len(line), 'duty')}, {counted(len(drivers), 'driver')}",
        words,
        holders=[str(driver) for driver in drivers],
        loads=result.loads["load"].tolist(),
        blocks=blocks,
        dates=dates,
        shades=_SHADES,
        tables=tables,
        appendix={"The tightest rests": _tightest_rests(result)},
        rules=rules,
        caveat=f"It leaves {counted(len(result.table('uncovered')), 'duty')} open."
        if len(result.table("uncovered"))
        else "",
    )


def _tightest_rests(result: Result) -> pd.DataFrame:
    line = (
        result.table("timeline").astype({"rest_before": float}).sort_values("date", kind="stable")
    )
    before = line.astype({"duty": object}).groupby("driver", sort=False)[["duty", "end"]].shift()

    def when(duty: Any, stamp: Any) -> str:
        return "history" if pd.isna(stamp) else f"{duty}, {show_date(stamp.date())} {stamp:%H:%M}"

    tightest = line.dropna(subset="rest_before").nsmallest(_RESTS_SHOWN, "rest_before")
    before = before.loc[tightest.index]
    return pd.DataFrame(
        {
            "driver": tightest["driver"].tolist(),
            "rest": [result.show(rest) for rest in tightest["rest_before"]],
            "from the end of": list(map(when, before["duty"], before["end"])),
            "to the start of": list(map(when, tightest["duty"], tightest["start"])),
        }
    )
