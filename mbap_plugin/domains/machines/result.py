"""A schedule, in the caller's terms."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from mbap_plugin.core.wording import counted, fewest
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Block, Page
from mbap_plugin.tables.times import MINUTE, show_length


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScheduleResult(Result):
    """A machine's load is when its last job ends."""

    kind: ClassVar[str] = "machines"

    ADDED: ClassVar[tuple[str, ...]] = (
        *Result.ADDED,
        "machines",
        "machines_lower_bound",
        "changed",
        "changes_lower_bound",
        "tolerance",
        "objective_without_tolerance",
    )

    in_minutes: bool = False  # whether durations were given as times
    flowtime: float | None = None  # the sum of all jobs' ends
    machines: int | None = None  # how many there are
    machines_lower_bound: int | None = None  # from `min_machines`
    changed: int | None = None  # jobs whose machine is not the one in `previous`, new ones too
    changes_lower_bound: int | None = None
    tolerance: float | None = None  # as an amount
    objective_without_tolerance: float | None = None  # the least that was found

    @property
    def timeline(self) -> pd.DataFrame:
        """job, machine, start and end. They are lengths of time if the durations were."""
        line = self.table("timeline")
        times = ("start", "end") if self.in_minutes else ()
        return line.assign(
            **{x: pd.to_timedelta(line[x], unit="min").dt.round("us") for x in times}
        )

    @property
    def changes(self) -> pd.DataFrame:
        """Where the schedule differs from `previous`: job, previous_machine, machine."""
        self.require_solution()
        return self.tables.get(
            "changes", pd.DataFrame(columns=["job", "previous_machine", "machine"])
        )

    def facts(self) -> dict[str, str]:
        lines = super().facts()
        first = {"status": lines.pop("status")} | self._counts()
        if self.tolerance is not None and self.objective_without_tolerance is not None:
            least = self.show(self.objective_without_tolerance)
            first["tolerance"] = f"{self.show(self.tolerance)} above {least}, the least load found"
        return first | lines

    def _counts(self) -> dict[str, str]:
        counts = {
            "machines": (self.machines, self.machines_lower_bound),
            "changes": (self.changed, self.changes_lower_bound),
        }
        return {
            label: fewest(count, bound)
            for label, (count, bound) in counts.items()
            if self.solved and count is not None and bound is not None
        }

    def show(self, load: float) -> str:
        return show_length(load * MINUTE) if self.in_minutes else super().show(load)

    def sheets(self) -> dict[str, pd.DataFrame]:
        return {"Assignments": self.assignments, "Loads": self.loads} | self._changed("Changes")

    def _caveat(self) -> str:
        if self.machines_lower_bound is not None:
            return "That is for so few machines."
        is_second = self.changed is not None and self.tolerance is None
        return "That is for schedules with so few changes." if is_second else ""

    def _changed(self, title: str) -> dict[str, pd.DataFrame]:
        return {title: self.changes} if len(self.changes) else {}

    def page(self) -> Page:
        words = {"holder": "machine", "answer": "schedule", "load": "load"}
        if not self.solved:
            return Page("Schedule", self, words=words)
        machines, line = self.loads["machine"].tolist(), self.table("timeline")
        row_of = {machine: row for row, machine in enumerate(machines)}
        blocks = [
            Block(
                row_of[machine],
                0,
                start,
                end,
                str(job),
                f"{self.show(start)} to {self.show(end)}",
                0,
            )
            for job, machine, start, end in zip(
                *(line[name].tolist() for name in line.columns), strict=True
            )
        ]
        subtitle = f"{counted(len(line), 'job')}, {counted(len(machines), 'machine')}"
        return Page(
            "Schedule",
            self,
            subtitle,
            words,
            list(map(str, machines)),
            self.loads["load"].tolist(),
            blocks,
            tables=self._changed("Changes from the previous schedule"),
            caveat=self._caveat(),
        )
