"""A rostering problem, as the caller states it."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, Unpack

import pandas as pd

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.keywords import ProblemKeywords
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.day_types import parts_of, read_parts
from mbap_plugin.domains.roster.reading.depot_reader import read_depot
from mbap_plugin.domains.roster.reading.past import history_parts, read_past
from mbap_plugin.domains.roster.reading.printed import read_sheet
from mbap_plugin.domains.roster.reading.published import from_tods, read_published
from mbap_plugin.domains.roster.reading.tods_feed import ZONE_OF_FEED
from mbap_plugin.domains.roster.results.timetable import timetable
from mbap_plugin.domains.roster.settings import Settings
from mbap_plugin.tables.inputs import CountOrTable, TableLike
from mbap_plugin.tables.reading import Style, is_path, read_table
from mbap_plugin.tables.table import Layout, Table


class RosterProblem(Settings):
    """Takes the arguments of `roster`, by keyword; docs/rostering.md explains them."""

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {layout.name: layout for layout in layouts.INPUTS}
    COUNTED: ClassVar[str] = "drivers"
    LATE_SHEETS: ClassVar[tuple[str, ...]] = ("requests", "holidays")

    kind: Literal["roster"] = "roster"

    if TYPE_CHECKING:  # what the constructor takes, where the fields say what it keeps

        def __init__(
            self,
            /,
            *,
            duties: TableLike,
            drivers: CountOrTable | None = None,
            **keywords: Unpack[ProblemKeywords],
        ) -> None: ...

    @cached_property
    def depot(self) -> Depot:
        """The tables and rules, read and checked."""
        return read_depot(self)

    def timetable(self) -> pd.DataFrame:
        """Each duty on each date: `date`, `duty`, `start` and `end` as timestamps, and `work`."""
        return timetable(self.depot, [duty for duty in self.depot.duties if duty.needed])

    def check(self) -> None:
        _ = self.depot

    def model_post_init(self, context: Any, /) -> None:
        """A feed's time zone is the default. It is not the caller's, so it leaves with the feed."""
        if self.timezone is None and (zone := self.duties.frame.attrs.get(ZONE_OF_FEED)):
            object.__setattr__(self, "timezone", zone)
            self.model_fields_set.discard("timezone")

    def replace(self, **changes: object) -> Self:
        given = self.timezone if "timezone" in self.model_fields_set else None
        return super().replace(**{"timezone": given} | changes)

    @classmethod
    def read(
        cls, name: str, source: TableLike, layout: Layout, style: Style, sheet: str | None
    ) -> Table:
        if name == "previous":
            return read_published(source, layout, style)
        if name == "history":
            return read_past(source, style)
        if name == "duties":
            parts = parts_of(source)
            return read_parts(parts, style, sheet) if parts else read_sheet(source, style, sheet)
        table = read_table(source, layout, style, sheet)
        return from_tods(table, style) if name == "pins" else table

    @classmethod
    def names_a_file(cls, name: str, source: object) -> bool:
        if name == "history" and any(map(is_path, history_parts(source))):
            return True
        parts = parts_of(source) if name == "duties" else None
        return any(is_path(part) for _, part in parts or ()) or super().names_a_file(name, source)
