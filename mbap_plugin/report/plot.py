"""The result as a matplotlib figure. It stays clear of pyplot, and so of its global state."""

import io
from typing import TYPE_CHECKING, Any

from mbap_plugin.core.errors import MbapError
from mbap_plugin.report.page import SHADES, Page

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = ("#e9b44c", "#5fad70", "#4f86c6", "#7d5fb2")
_MOST_LABELS = 60
_MOST_LAYERS_NAMED = 15
_LETTERS_ACROSS = 130


def draw(page: Page) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MbapError("plot needs matplotlib: install the extra, mbap-plugin[plot]") from None
    rows, outcome = range(len(page.holders)), page.outcome
    figure = Figure(figsize=(12, min(14, 2.5 + 0.2 * len(rows))), layout="constrained")
    work, loads = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
    spans: list[list[Any]] = [[] for _ in rows]
    for block in page.blocks:
        spans[block.row].append(block)
    for row, blocks in enumerate(spans):
        colours = [_COLOURS[block.shade if page.shades else 2] for block in blocks]
        if page.layers:  # pale, as they are written on
            colours = [SHADES[block.shade] for block in blocks]
        stretches = [(block.start, block.end - block.start) for block in blocks]
        work.broken_barh(
            stretches, (row - 0.4, 0.8), facecolors=colours, edgecolor="white", linewidth=0.4
        )
    step = 1 + len(rows) // _MOST_LABELS
    work.set_yticks(rows[::step], page.holders[::step], parse_math=False, fontsize=8)
    work.set_ylim(len(rows), -1)
    work.set_ylabel(page.words["holder"])
    if page.dates:
        days = range(0, len(page.dates), 1 + len(page.dates) // 15)
        work.set_xticks(days, [f"{page.dates[day]:%a %d %b}" for day in days], fontsize=8)
    elif page.weekdays:
        work.set_xticks(range(len(page.weekdays)), [name for _, name, _ in page.days()], fontsize=8)
    elif page.layers:
        _label_layers(work, page)
    loads.plot(page.loads, rows, "o", markersize=3, color="#2b6cb0")
    if outcome.lower_bound is not None:
        loads.axvline(outcome.lower_bound, color="#c53030", linestyle="--", linewidth=1)
    loads.locator_params(axis="x", nbins=3)
    loads.xaxis.set_major_formatter(lambda load, _: outcome.show(float(load)))
    loads.set_xlabel(f"{page.words['load']}, and its bound")
    figure.suptitle(f"{page.title}: {outcome.status}", parse_math=False)

    def as_png() -> bytes:
        figure.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()

    figure._repr_png_ = as_png  # type: ignore[attr-defined]  # notebooks show it without pyplot
    return figure


def _label_layers(axes: "Axes", page: Page) -> None:
    """A column for each layer. Its blocks are named if the names have room."""
    count = len(page.layers)
    step = 1 + (count - 1) // _MOST_LAYERS_NAMED
    room = _LETTERS_ACROSS * step // count
    names = [_shortened(name, room) for name in page.layers[::step]]
    axes.set_xticks(range(0, count, step), names, parse_math=False, fontsize=8, ha="left")
    axes.set_xlim(0, count)
    axes.set_xlabel("layer")
    axes.grid(axis="x", color="#e3e8ee")
    if len(page.holders) >= _MOST_LABELS or step > 1:
        return
    texts = [f" {block.text} ({block.detail})" for block in page.blocks]
    if max(map(len, texts), default=0) > room:
        texts = [f" {_shortened(block.text, room - 1)}" for block in page.blocks]
    for block, text in zip(page.blocks, texts, strict=True):
        axes.text(block.start, block.row, text, va="center", fontsize=8, parse_math=False)


def _shortened(text: str, room: int) -> str:
    """It keeps the end, where names in a series differ."""
    return text if len(text) <= room else f"{text[: room - 3]}\u2026{text[-2:]}"
