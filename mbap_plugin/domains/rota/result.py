"""A rota, in the caller's terms."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from mbap_plugin.domains.roster.results.comfort import (
    in_plain_words,
    result_figures,
    use_of_tolerance,
)
from mbap_plugin.domains.roster.results.costs import COST_FIELDS, PAY_MINUTES, Priced
from mbap_plugin.domains.rota.reading.published import with_shape
from mbap_plugin.domains.rota.results.comfort import figures
from mbap_plugin.domains.rota.results.dating import Calendar
from mbap_plugin.domains.rota.results.page import rota_page
from mbap_plugin.domains.rota.week import LineId, Lines
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Page
from mbap_plugin.tables.dates import parse_weekday, show_weekday
from mbap_plugin.tables.inputs import CountOrTable, DateLike
from mbap_plugin.tables.times import MINUTE, show_minutes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RotaResult(Result, Priced):
    """Loads are minutes. `timeline` has each cell's times, work and the rest before it."""

    kind: ClassVar[str] = "rota"
    ADDED: ClassVar[tuple[str, ...]] = (*Result.ADDED, *COST_FIELDS)

    lines: tuple[int, ...] = ()  # how many each rota has
    lines_lower_bound: int | None = None  # with lines="auto"
    week_starts: str = "mon"
    rules: tuple[str, ...] = ()
    tolerance: float | None = None
    objective_without_tolerance: float | None = None  # if it was used

    def __post_init__(self) -> None:
        object.__setattr__(self, "lines", tuple(self.lines))  # JSON has only lists

    @property
    def assignments(self) -> pd.DataFrame:
        """The caller's own rows, once for each cell, with `rota`, `line` and `weekday`."""
        return with_shape(self.table("assignments"), self.lines, self.week_starts)

    @property
    def timeline(self) -> pd.DataFrame:
        return self.table("timeline")

    @property
    def comfort(self) -> pd.DataFrame:
        """A row for each line, with the measures of docs/rotas.md."""
        return self.table("comfort")

    @property
    def costs(self) -> pd.DataFrame:
        """A row for each item of a week on all lines. They add up to `cost`."""
        columns = ("what", "rota", "line", "weekday", "duty", "amount", "cost", "message")
        return self._priced_table("costs", columns)

    @property
    def pay(self) -> pd.DataFrame:
        """By line. Times are minutes."""
        return self._priced_table("pay", ("rota", "line", *PAY_MINUTES, "pay"))

    @property
    def grid(self) -> pd.DataFrame:
        """Lines by weekdays, with a duty in each cell that has one."""
        ids, first = Lines(self.lines).ids, parse_weekday(self.week_starts)
        days = [show_weekday(first + day) for day in range(7)]
        row_of, values = {name: row for row, name in enumerate(ids)}, np.full((len(ids), 7), None)
        cells = (self.timeline[name].tolist() for name in ("rota", "line", "weekday", "duty"))
        for rota, line, weekday, duty in zip(*cells, strict=True):
            values[row_of[LineId(rota, line)], days.index(weekday)] = duty
        index: pd.Index = pd.MultiIndex.from_tuples(ids, names=LineId._fields)
        index = index if len(self.lines) > 1 else index.get_level_values("line")
        return pd.DataFrame(values, index, pd.Index(days, name="weekday"), dtype=object)

    def dated(
        self,
        start: DateLike,
        weeks: int,
        drivers: CountOrTable | None = None,
        *,
        since: DateLike | None = None,
    ) -> pd.DataFrame:
        """`driver`, `date` and `duty` for so many weeks, ready for `previous` or `check_roster`.

        The k-th driver has the k-th line in the week of `since`, or else in that of `start`.
        """
        calendar = Calendar(Lines(self.lines), self.week_starts, start, weeks, drivers, since)
        return calendar.lay_out(self.timeline, range(calendar.days), ["duty"])

    def history(
        self,
        start: DateLike,
        weeks: int,
        drivers: CountOrTable | None = None,
        *,
        since: DateLike | None = None,
    ) -> pd.DataFrame:
        """The work before and after those weeks, for `history`, so that a repair fits the rota."""
        calendar = Calendar(Lines(self.lines), self.week_starts, start, weeks, drivers, since)
        lengths = {name: f"{name}_minutes" for name in ("work", "driving") if name in self.timeline}
        rows = calendar.lay_out(self.timeline, calendar.around, ["start", "end", "kind", *lengths])
        return rows.rename(columns=lengths)

    def show(self, load: float) -> str:
        return show_minutes(load)

    def facts(self) -> dict[str, str]:
        usual = super().facts()
        facts = {"status": usual.pop("status")}
        last = {label: usual.pop(label) for label in ("time", *self.how_read())}
        if self.solved:
            facts["lines"] = " + ".join(map(str, self.lines)) + self._proof_of_lines()
        facts |= self.cost_facts(figures) | usual
        if self.solved and self.tolerance:
            least = self.objective_without_tolerance
            facts["tolerance"] = use_of_tolerance(self, self.tolerance, least, "")
        comfort = result_figures(self.tables, figures)
        return facts | {label: f"{value} {words}" for label, value, words in comfort} | last

    def _proof_of_lines(self) -> str:
        if (bound := self.lines_lower_bound) is None:
            return ""
        return (
            ", proven the fewest"
            if bound == sum(self.lines)
            else f", and at least {bound} are needed"
        )

    def main_table(self) -> pd.DataFrame:
        """The grid with its days off spelt out, so that it can serve as a pattern."""
        grid = self.grid
        return grid.mask(grid.isna(), "OFF").rename_axis(columns=None).reset_index()

    def sheets(self) -> dict[str, pd.DataFrame]:
        load = pd.to_timedelta((self.loads["load"].astype(float) * MINUTE).round(), unit="s")
        return {
            "Rota": self.main_table().assign(load=load),
            "Assignments": self.assignments,
            "Loads": self.loads.assign(load=load),
            "Comfort": in_plain_words(self.comfort),
        } | self.cost_sheets()

    def page(self) -> Page:
        least = self.objective_without_tolerance
        page = rota_page(self, Lines(self.lines), self.week_starts, self.rules, least)
        return self.with_costs(page)
