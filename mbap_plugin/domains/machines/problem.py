"""A scheduling problem, as the caller states it."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

from mbap_plugin.domains.machines.reading import (
    CONFLICTS,
    JOBS,
    MACHINES,
    read_shop,
    with_first_row,
)
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.hooks.problem import Count, KeyedField, Problem, TableField
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.inputs import CountOrTable, ReadingOptions, TableLike
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Layout


class MachineProblem(Problem):
    """Takes the arguments of `schedule`, by keyword; docs/machines.md explains them."""

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {
        each.name: each for each in (JOBS, MACHINES, CONFLICTS)
    }
    COUNTED: ClassVar[str] = "machines"

    kind: Literal["machines"] = "machines"
    jobs: KeyedField
    machines: Count | TableField
    conflicts: TableField | None = None
    objective: Literal["makespan", "flowtime"] = "makespan"

    if TYPE_CHECKING:  # what the constructor takes, where the fields say what it keeps

        def __init__(
            self,
            /,
            *,
            jobs: TableLike,
            machines: CountOrTable | None = None,
            conflicts: TableLike | None = None,
            objective: str = "makespan",
            **reading: Unpack[ReadingOptions],
        ) -> None: ...

    @cached_property
    def shop(self) -> Shop:
        """The tables, read and checked."""
        flowtime = self.objective == "flowtime"
        return read_shop(
            TableReader(self.style), self.jobs, self.machines, self.conflicts, flowtime
        )

    def check(self) -> None:
        _ = self.shop

    @classmethod
    def _with_tables(cls, data: dict[str, Any], style: Style, sheet: str | None) -> dict[str, Any]:
        data = super()._with_tables(data, style, sheet)
        if data.get("jobs") and data.get("conflicts") and data["conflicts"].header:
            ids = TableReader(style).open(data["jobs"], JOBS).ids("job")
            data["conflicts"] = with_first_row(data["conflicts"], set(filter(None, ids)))
        return data
