"""The report: one page with no outside resources. The template escapes all that users wrote."""

import html
import math
from collections.abc import Mapping
from typing import Any

import jinja2

from mbap_plugin.report.page import SHADES, Block, Page
from mbap_plugin.tables.table import plain_columns

_DAYS_PER_CALENDAR = 28
_MOST_TABLE_ROWS = 2000
_READ = "read "  # begins the label of a fact about the input


def render(page: Page) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    rows: list[list[Block]] = [[] for _ in page.holders]
    for block in sorted(page.blocks, key=lambda block: block.start):
        rows[block.row].append(block)
    days = range(len(page.days()))
    return templates.get_template("report.html.jinja").render(
        page=page,
        outcome=page.outcome,
        facts={label: text.partition(", ") for label, text in _main_facts(page).items()},
        reading={x: text for x, text in page.outcome.facts().items() if x.startswith(_READ)},
        shades=SHADES,
        rows=rows,
        days=page.days(),
        cells={(block.row, block.column): block for block in page.blocks},
        periods=[days[at : at + _DAYS_PER_CALENDAR] for at in days[::_DAYS_PER_CALENDAR]],
        chart=_load_chart(page) if page.loads else None,
        length=max((block.end for block in page.blocks), default=0) or 1,
        ticks=_ticks,
        tables=_listings(page.tables),
        appendix=_listings(page.appendix),
        weeks=None if page.weeks_table is None else _listing(page.weeks_table, len(rows)),
        comfort=None if page.comfort_table is None else _listing(page.comfort_table, len(rows)),
    )


def embed(page: Page) -> str:
    """The report in a frame, so that its styles stay out of a notebook's."""
    style = "width:100%;height:36em;border:0;background:white"
    return (
        f'<iframe sandbox="allow-scripts" style="{style}" '
        f'srcdoc="{html.escape(render(page))}"></iframe>'
    )


def _listings(tables: Mapping[str, Any]) -> list[tuple[str, tuple[Any, ...]]]:
    return [
        (name, _listing(frame, _MOST_TABLE_ROWS)) for name, frame in tables.items() if len(frame)
    ]


def _listing(frame: Any, most: int) -> tuple[Any, ...]:
    """The headings, the first rows, and how many there are in all."""
    return list(frame.columns), list(zip(*plain_columns(frame.head(most)), strict=True)), len(frame)


def _main_facts(page: Page) -> dict[str, str]:
    elsewhere = {"status", "advice", *(figure.label for figure in page.comfort)}
    return {
        label: text
        for label, text in page.outcome.facts().items()
        if label not in elsewhere and not label.startswith(_READ)
    }


def _ticks(low: float, high: float, clock: bool) -> list[float]:
    """About five round values. On a clock, they are whole minutes, or round hours."""
    rough = (high - low) / 6 or 1
    power = 10 ** math.floor(math.log10(rough))
    steps = [power * factor for factor in (1, 2, 5, 10)]
    if clock:
        steps = [
            1,
            2,
            5,
            10,
            15,
            30,
            *(60 * hours * 10**k for k in range(12) for hours in (1, 2, 5)),
        ]
    step = next(step for step in steps if step >= rough)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _load_chart(page: Page) -> dict[str, Any]:
    """Dots, not bars, since the scale leaves out zero to show small differences."""
    ranked = sorted(zip(page.loads, page.holders, strict=True), key=lambda pair: -pair[0])
    bound = page.outcome.lower_bound if page.outcome.lower_bound is not None else ranked[0][0]
    low, high = min(ranked[-1][0], bound), ranked[0][0]
    margin = (high - low) * 0.18 or abs(high) * 0.02 or 1
    margin = max(margin, abs(high) * 1e-12)  # a float would lose a smaller one
    return {"ranked": ranked, "bound": bound, "low": low - margin, "high": high + margin}
