"""What the report shows of a rota."""

import pandas as pd

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.results.comfort import in_plain_words, result_figures
from mbap_plugin.domains.roster.results.page import headline, shades_of
from mbap_plugin.domains.rota.results.comfort import figures
from mbap_plugin.domains.rota.week import LineId, Lines
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Block, Page
from mbap_plugin.tables.dates import parse_weekday
from mbap_plugin.tables.times import DAY, HOUR, MINUTE, parse_length

_WORDS = {"holder": "line", "answer": "rota", "load": "load"}
_RESTS_SHOWN = 10


def rota_page(
    result: Result, lines: Lines, week_starts: str, rules: tuple[str, ...], least: float | None
) -> Page:
    """`least` is the heaviest load without the tolerance, if that was used."""
    several, first = len(lines.lengths) > 1, parse_weekday(week_starts)
    title = (
        f"Rotas of {listed(lines.lengths)} lines"
        if several
        else f"Rota of {counted(len(lines), 'line')}"
    )
    if not result.solved:
        return Page(title, result, "", _WORDS, rules=rules)
    cells = result.table("timeline")
    starts, ends = (list(map(parse_length, cells[name])) for name in ("start", "end"))
    legend, shades = shades_of(cells["kind"].tolist(), [start / HOUR for start in starts])
    row_of, blocks = {name: row for row, name in enumerate(lines.ids)}, []
    for cell, start, end, shade in zip(cells.to_dict("records"), starts, ends, shades, strict=True):
        row = row_of[LineId(cell["rota"], cell["line"])]
        day = (parse_weekday(cell["weekday"]) - first) % 7
        times = f"{_clock(start)}\u2013{_clock(end)}"
        blocks.append(
            Block(row, day, day + start / DAY, day + end / DAY, str(cell["duty"]), times, shade)
        )
    unshown = [] if several else ["rota"]
    return Page(
        title,
        result,
        "Each week move down one line, and from the last back to the first",
        _WORDS,
        holders=[f"{line} in rota {rota}" if several else str(line) for rota, line in lines.ids],
        loads=result.loads["load"].tolist(),
        blocks=blocks,
        weekdays=[(first + day) % 7 for day in range(7)],
        shades=legend,
        appendix={"The tightest rests": _tightest_rests(result).drop(columns=unshown)},
        rules=rules,
        headline=headline(result, _WORDS, least, ""),
        comfort=result_figures(result.tables, figures),
        comfort_table=in_plain_words(result.table("comfort")).drop(columns=unshown),
    )


def _clock(seconds: float) -> str:
    return f"{int(seconds % DAY // HOUR):02}:{int(seconds % HOUR // MINUTE):02}"


def _tightest_rests(result: Result) -> pd.DataFrame:
    tightest = result.table("timeline").nsmallest(_RESTS_SHOWN, "rest_before")
    shown = tightest[["rota", "line", "weekday", "duty", "start"]].copy()
    shown["rest before it"] = list(map(result.show, tightest["rest_before"]))
    return shown
