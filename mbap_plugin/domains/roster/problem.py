"""A rostering problem, as the caller states it."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, Unpack

import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.keywords import ProblemKeywords
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.depot_reader import read_depot
from mbap_plugin.domains.roster.reading.published import read_published
from mbap_plugin.domains.roster.results.timetable import timetable
from mbap_plugin.domains.roster.settings import Settings
from mbap_plugin.domains.roster.tods import ZONE_OF_FEED
from mbap_plugin.tables import dates
from mbap_plugin.tables.inputs import CountOrTable, TableLike
from mbap_plugin.tables.reading import Style, is_path, read_table
from mbap_plugin.tables.table import Layout, Table, heading


class RosterProblem(Settings):
    """Takes the arguments of `roster`, by keyword; docs/rostering.md explains them."""

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {layout.name: layout for layout in layouts.INPUTS}
    COUNTED: ClassVar[str] = "drivers"
    LATE_SHEET: ClassVar[str] = "requests"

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
        if name == "duties" and isinstance(source, Mapping) and _is_by_day_type(source):
            return _join_day_types(
                {days: read_table(part, layout, style, sheet) for days, part in source.items()}
            )
        return read_table(source, layout, style, sheet)


def _is_by_day_type(source: Mapping[Any, Any]) -> bool:
    parts = source.values()
    return bool(parts) and all(is_path(part) or isinstance(part, pd.DataFrame) for part in parts)


def _join_day_types(parts: dict[str, Table]) -> Table:
    """One weekly table from a table for each kind of day."""
    frames, spelling = [], dict[str, Any]()
    for days, part in parts.items():
        try:
            dates.parse_weekdays(days)
        except ValueError as error:
            raise InputError(f'duties: "{days}" {error}') from None
        headings = list(map(heading, part.frame.columns))
        if {"days", "date"} & set(headings) or len(set(headings)) < len(headings):
            raise InputError(
                f'{part.name} is given for "{days}", so it needs distinct columns, and no date or '
                "days"
            )
        names = [
            spelling.setdefault(key, name)
            for key, name in zip(headings, part.frame.columns, strict=True)
        ]
        frames.append(part.frame.set_axis(names, axis=1).assign(days=days))
    return Table(
        "duties",
        pd.concat(frames, ignore_index=True),
        [part.place(row) for part in parts.values() for row in range(len(part.frame))],
        tuple(note for part in parts.values() for note in part.notes),
        semicolons=any(part.semicolons for part in parts.values()),
    )
