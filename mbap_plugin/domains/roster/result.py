"""A roster, in the caller's terms."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from mbap_plugin.core.errors import InputError, MbapError
from mbap_plugin.core.wording import fewest
from mbap_plugin.domains.roster.reading.cells import AND
from mbap_plugin.domains.roster.results import comfort
from mbap_plugin.domains.roster.results.costs import COST_FIELDS, PAY_MINUTES, Priced
from mbap_plugin.domains.roster.results.page import roster_page
from mbap_plugin.domains.roster.results.workbook import as_lengths, grid_sheet, people_sheets
from mbap_plugin.domains.roster.tods import employee_run_dates
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Page
from mbap_plugin.tables import writing
from mbap_plugin.tables.times import show_minutes

if TYPE_CHECKING:
    from mbap_plugin.domains.roster.results.calendars import Calendars

CALENDARS = (".ics", ".zip")
MINUTE_COLUMNS = ("work", "carry_in", "credit", "contract", "load")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RosterResult(Result, Priced):
    """Loads are minutes. `timeline` has each assignment's times, work and the rest before it."""

    kind: ClassVar[str] = "roster"
    DATES: ClassVar[dict[str, tuple[str, ...]]] = {
        "timeline": ("date", "start", "end", "start_utc", "end_utc"),
        "changes": ("date",),
        "costs": ("date",),
        "pay": ("week",),
        "weeks": ("week",),
        "absences": ("date", "start", "end"),
    }
    ADDED: ClassVar[tuple[str, ...]] = (
        *Result.ADDED,
        "tolerance",
        "objective_without_tolerance",
        "timezone",
        "open_by_choice",
        "by_priority",
        "advice",
        *COST_FIELDS,
    )

    start: str = ""
    days: int = 0
    drivers: int = 0
    drivers_lower_bound: int | None = None  # from `min_drivers`
    uncovered_lower_bound: int | None = None  # with `allow_uncovered`
    changes_lower_bound: int | None = None  # with `previous`
    changed: int | None = None  # assignments that the previous roster did not have
    overtime: bool = False  # whether contracts were subtracted from the loads
    rules: tuple[str, ...] = ()
    tolerance: float | None = None
    objective_without_tolerance: float | None = None  # if it was used
    timezone: str | None = None
    open_by_choice: int | None = None  # of `uncovered`: those at a price, and standby in a repair
    by_priority: bool | None = None  # whether the others were left open by it
    advice: str | None = None  # for the summary

    @property
    def timeline(self) -> pd.DataFrame:
        return self.table("timeline")

    @property
    def uncovered(self) -> pd.DataFrame:
        """The caller's rows for the duties left open, once for each missing driver."""
        return self.table("uncovered")

    @property
    def changes(self) -> pd.DataFrame:
        """Where the roster differs from `previous`: date, duty, previous_driver, driver."""
        return self.table("changes")

    @property
    def comfort(self) -> pd.DataFrame:
        """A row for each driver, with the measures of docs/comfort.md."""
        return self._measured("comfort")

    @property
    def requests(self) -> pd.DataFrame:
        """The caller's requests, with `granted`, `dates_missed` and the `reason` for a refusal."""
        return self._measured("requests")

    @property
    def costs(self) -> pd.DataFrame:
        """A row for each item. They add up to `cost`."""
        columns = ("what", "driver", "date", "duty", "amount", "cost", "message")
        return self._priced_table("costs", columns)

    @property
    def pay(self) -> pd.DataFrame:
        """By driver and calendar week. Times are minutes."""
        return self._priced_table("pay", ("driver", "week", *PAY_MINUTES, "pay"))

    @property
    def weeks(self) -> pd.DataFrame:
        """Each driver's `duties` and `work` in each calendar week, with any credit and contract."""
        if self.solved and "weeks" not in self.tables:
            raise MbapError("this result was stored without its weeks; sum its timeline by week")
        return self.table("weeks")

    def _measured(self, name: str) -> pd.DataFrame:
        if self.solved and name not in self.tables:
            raise MbapError("this result was stored without its comfort; use measure_roster on it")
        return self.table(name)

    @property
    def dates(self) -> list[dt.date]:
        return [dt.date.fromisoformat(self.start) + dt.timedelta(day) for day in range(self.days)]

    @property
    def grid(self) -> pd.DataFrame:
        """Drivers by dates, with a duty in each cell that has one.

        Frozen days may add a row for a driver who has left, or two duties in a cell, as "A + B".
        """
        line, drivers = self.timeline, pd.Index(self.loads["driver"], name="driver")
        if len(leavers := line["driver"][~line["driver"].isin(drivers)]):
            drivers = drivers.append(pd.Index(leavers).unique())
        dates = pd.DatetimeIndex(self.dates, name="date")
        values = pd.DataFrame(None, drivers, dates, dtype=object).to_numpy(copy=True)
        rows = drivers.get_indexer(pd.Index(line["driver"])).tolist()
        places = zip(rows, dates.get_indexer(pd.Index(line["date"])).tolist(), strict=True)
        for place, duty in zip(places, line["duty"].tolist(), strict=True):
            values[place] = duty if pd.isna(values[place]) else f"{values[place]}{AND}{duty}"
        return pd.DataFrame(values, drivers, dates, dtype=object)

    def show(self, load: float) -> str:
        return show_minutes(load)

    def facts(self) -> dict[str, str]:
        lines = super().facts()
        first = {"status": lines.pop("status")}
        counts = {
            "drivers": (self.drivers, self.drivers_lower_bound),
            "uncovered": (self._short, self.uncovered_lower_bound),
            "changes": (self.changed, self.changes_lower_bound),
        }
        for label, (count, bound) in counts.items():
            if self.solved and count is not None and bound is not None:
                first[label] = fewest(count, bound)
        if self.solved and self.by_priority and self._short:
            first["uncovered"] += ", with earlier priorities covered first"
        if self.open_by_choice:
            first["open by choice"] = f"{self.open_by_choice}, as standby or at a price"
        if self.changed is not None and self.changes_lower_bound is None:
            first["changes"] = f"{self.changed}, as part of the cost"
        name = {"heaviest load": "worst overtime"} if self.overtime else {}
        first |= self.cost_facts(comfort.figures, *name.values())
        if self.overtime and self.objective is not None and self.lower_bound is not None:
            # A share of the overtime would be large where the hours are all but equal.
            lines["gap"] = self.show(self.objective - self.lower_bound)
        figures = comfort.result_figures(self.tables)
        last = {label: lines.pop(label) for label in ("time", *self.how_read())}
        return (
            first
            | {name.get(label, label): text for label, text in lines.items()}
            | ({"tolerance": self._use_of_tolerance()} if self.solved and self.tolerance else {})
            | {label: f"{value} {words}" for label, value, words in figures}
            | ({"advice": self.advice} if self.advice else {})
            | last
        )

    @property
    def _short(self) -> int:
        return len(self.tables.get("uncovered", ())) - (self.open_by_choice or 0)

    def _scope_of_bound(self) -> str:
        """These rank above the load, so more of any may be lighter."""
        ranked_above = {
            "open duties": self._short > 0,
            "changes": self.changes_lower_bound is not None,
            "cost": self.cost is not None,
        }
        names = " or ".join(name for name, applies in ranked_above.items() if applies)
        return f" without more {names}" if names else ""

    def _use_of_tolerance(self) -> str:
        least, scope = self.objective_without_tolerance, self._scope_of_bound()
        return comfort.use_of_tolerance(self, self.tolerance or 0, least, scope)

    def sheets(self) -> dict[str, pd.DataFrame]:
        grid = grid_sheet(self.grid, self.tables)
        loads = as_lengths(self.loads, MINUTE_COLUMNS)
        extra = {
            name.title(): self.tables[name]
            for name in ("changes", "uncovered", "requests")
            if len(self.tables.get(name, ()))
        }
        if "comfort" in self.tables:
            extra = {"Comfort": comfort.in_plain_words(self.comfort)} | extra
        return (
            {"Roster": grid, "Assignments": self.assignments, "Loads": loads}
            | self.cost_sheets()
            | extra
            | people_sheets(self.tables)
        )

    def save(self, path: str | Path, calendar: str | None = None) -> None:
        """Also .ics, .zip and .txt. `calendar` names a calendar, and gives it ids of its own."""
        if calendar is None:
            return super().save(path)
        if not isinstance(calendar, str) or not calendar.strip():
            raise InputError(f"calendar must be a name, not {calendar!r}")
        if Path(path).suffix.lower() not in CALENDARS:
            raise InputError(f"calendar is for .ics and .zip files, and not for {path}")
        return self._save(Path(path), self._calendar_writers(calendar))

    def writers(self) -> dict[str, Callable[[], str | bytes]]:
        """Also a calendar of all duties, one for each driver, and TODS's employee_run_dates."""
        tods = {".txt": lambda: writing.to_csv(self.to_tods(), for_spreadsheet=False)}
        return super().writers() | self._calendar_writers(None) | tods

    def _calendar_writers(self, name: str | None) -> dict[str, Callable[[], str | bytes]]:
        def calendars() -> "Calendars":
            from mbap_plugin.domains.roster.results.calendars import Calendars

            drivers = self.grid.index.tolist()
            return Calendars(self.tables, drivers, self.timezone, name)

        return {".ics": lambda: calendars().of_all(), ".zip": lambda: calendars().by_driver()}

    def to_tods(self) -> pd.DataFrame:
        """The rows of employee_run_dates.txt, for duties that came from `read_tods`."""
        return employee_run_dates(self.assignments, self.timeline)

    def page(self) -> Page:
        least, scope = self.objective_without_tolerance, self._scope_of_bound()
        page = roster_page(self, self.dates, self.drivers, self.rules, self.overtime, least, scope)
        return self.with_costs(page)
