"""A scheduling problem, as the caller states it."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Literal,
    SupportsFloat,
    TypeAlias,
    Unpack,
)

import numpy as np
import pandas as pd
import pydantic

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.domains.machines.reading import forms, layouts
from mbap_plugin.domains.machines.reading.conflicts import with_first_row
from mbap_plugin.domains.machines.reading.durations import machines_named, with_job_column
from mbap_plugin.domains.machines.reading.shop_reader import Given, read_shop
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.hooks.problem import Count, KeyedField, Problem, TableField
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables import numbers
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.inputs import CountOrTable, ReadingOptions, TableLike
from mbap_plugin.tables.reading import Style, read_table
from mbap_plugin.tables.table import Layout, Table, cells, plain

AUTO = "auto"
_NO_DEADLINE = [Fault('"auto" needs a deadline (--deadline) to meet', "machines")]

Amount: TypeAlias = SupportsFloat | str | dt.timedelta | np.timedelta64 | dt.time
Capacities: TypeAlias = Iterable[str] | Mapping[str, float]


class ShopKeywords(ReadingOptions, total=False):
    objective: str
    durations: TableLike | None
    capacities: Capacities | None
    max_jobs: int | None
    default_duration: Amount | None
    previous: Result | TableLike | None
    tolerance: Amount | None


def _stored(value: Any) -> Any:
    """A number or a length of time, as JSON holds it."""
    stored = plain(cells(pd.Series([value], dtype=object))[0])
    if isinstance(stored, bool | list) or stored is None:
        raise ValueError("is neither a number nor a length of time")
    return stored


def _named(value: Any) -> Any:
    """Text is as on the command line: "memory,cpu", or "memory=64,cpu=8"."""
    if not isinstance(value, Mapping):
        words = value.split(",") if isinstance(value, str) else value
        words = list(words) if isinstance(words, Iterable) else [words]
        if not all(isinstance(word, str) for word in words):
            raise ValueError("must be a list of columns, or a dict of one machine's values")
        if not any("=" in word for word in words):
            return [word.strip() for word in words]
        value = {name.strip(): cap.strip() for name, _, cap in (x.partition("=") for x in words)}
    for name, cap in value.items():
        if not numbers.is_number(cap) or numbers.parse_number(cap) < 0:
            raise ValueError(f"must give {name} a number of 0 or more")
    return {name: numbers.parse_number(cap) for name, cap in value.items()}


_Setting = Annotated[int | float | str, pydantic.BeforeValidator(_stored)]
_Capacities = Annotated[list[str] | dict[str, int | float], pydantic.BeforeValidator(_named)]


def is_auto(machines: object, deadline: object) -> bool:
    """Without a deadline, that word is the name of a file."""
    return isinstance(machines, str) and machines == AUTO and deadline is not None


class MachineProblem(Problem):
    """Takes the arguments of `schedule`, by keyword; docs/machines.md explains them."""

    LAYOUTS: ClassVar[Mapping[str, Layout]] = {
        each.name: each
        for each in (
            layouts.JOBS,
            layouts.MACHINES,
            layouts.CONFLICTS,
            layouts.DURATIONS,
            layouts.PREVIOUS,
        )
    }
    COUNTED: ClassVar[str] = "machines"

    kind: Literal["machines"] = "machines"
    jobs: KeyedField
    # The table comes last: older versions of pydantic hand its serializer all that reaches it.
    machines: Count | Literal["auto"] | TableField
    conflicts: TableField | None = None
    objective: Literal["makespan", "flowtime"] = "makespan"
    durations: TableField | None = None
    capacities: _Capacities | None = None
    max_jobs: Annotated[int, pydantic.Field(ge=0), pydantic.BeforeValidator(_stored)] | None = None
    default_duration: _Setting | None = None
    deadline: _Setting | None = None
    previous: KeyedField | None = None
    tolerance: _Setting | None = None

    if TYPE_CHECKING:  # what the constructor takes, where the fields say what it keeps

        def __init__(
            self,
            /,
            *,
            jobs: TableLike,
            machines: CountOrTable | None = None,
            conflicts: TableLike | None = None,
            deadline: Amount | None = None,
            **keywords: Unpack[ShopKeywords],
        ) -> None: ...

    @cached_property
    def shop(self) -> Shop:
        """The tables, read and checked. Where the machines are yet to be counted, it has one."""
        given = {each.name: getattr(self, each.name) for each in fields(Given)}
        given |= {"machines": 1} if self.machines == AUTO else {}
        return read_shop(TableReader(self.style), Given(**given))

    def check(self) -> None:
        if self.machines == AUTO:
            self._check_unnamed()
        _ = self.shop

    def _check_unnamed(self) -> None:
        at = self.jobs.find("machines", self.style.columns)
        refused = {
            "durations": self.durations is not None,
            "previous": self.previous is not None,
            'column "machines" in the jobs': at is not None and any(cells(self.jobs.column(at))),
            'objective="flowtime"': self.objective == "flowtime",
        }
        for name in filter(refused.get, refused):
            raise InputError(
                f"the fewest machines are unnamed and alike, so there can be no {name}"
            )
        if isinstance(self.capacities, list) and self.capacities:
            example = f'{{"{self.capacities[0]}": 8}} (--capacities {self.capacities[0]}=8)'
            raise InputError(
                Fault(f"must give one machine's values, such as {example}", "capacities")
            )

    @staticmethod
    def has_sheet(source: object, name: str) -> bool:
        """A sheet called durations is most often the jobs, so those two must be given."""
        return name not in ("durations", "previous") and Problem.has_sheet(source, name)

    @classmethod
    def _with_tables(cls, data: dict[str, Any], style: Style, sheet: str | None) -> dict[str, Any]:
        machines, durations = data.get("machines"), data.get("durations")
        is_counted = is_auto(machines, data.get("deadline"))
        if is_auto(machines, 0) and not is_counted and not os.path.exists(AUTO):
            raise InputError(_NO_DEADLINE)
        has_others = durations is not None or data.get("default_duration") is not None
        if has_others and forms.is_bare_ids(data.get("jobs")):
            data["jobs"] = read_table(data["jobs"], layouts.BARE_JOBS, style)
        data |= {"machines": 1} if is_counted else {}
        data |= {"durations": None} if forms.is_nested(durations) else {}
        data = super()._with_tables(data, style, sheet)
        if not (jobs := data.get("jobs")):
            return data
        if data.get("conflicts") and data["conflicts"].header:
            data["conflicts"] = with_first_row(data["conflicts"], _ids(jobs, style))
        if durations is not None and data["durations"] is None:
            rows = forms.duration_rows(durations, _ids(jobs, style))
            data["durations"] = read_table(rows, layouts.DURATIONS, style)
        if data.get("machines") is None and data.get("durations"):
            named = machines_named(data["durations"], jobs, style, _capacity_names(data))
            data["machines"] = read_table(named, layouts.MACHINES, style)
        return data | ({"machines": AUTO} if is_counted else {})

    @classmethod
    def read(
        cls, name: str, source: TableLike, layout: Layout, style: Style, sheet: str | None
    ) -> Table:
        form = {"machines": forms.machine_rows, "previous": forms.previous_rows}.get(name)
        table = read_table(form(source) if form else source, layout, style, sheet)
        return with_job_column(table, style) if name == "durations" else table

    @classmethod
    def _without_files(cls, data: Mapping[str, Any], source: str = "the problem") -> dict[str, Any]:
        if not is_auto(data.get("machines"), 0):
            return super()._without_files(data, source)
        if data.get("deadline") is None:
            raise InputError(_NO_DEADLINE)
        return super()._without_files({**data, "machines": 1}, source) | {"machines": AUTO}

    @classmethod
    def names_a_file(cls, name: str, source: object) -> bool:
        if name == "durations" and forms.is_nested(source):
            return False
        return super().names_a_file(
            name, forms.previous_rows(source) if name == "previous" else source
        )


def _ids(jobs: Table, style: Style) -> set[str]:
    return set(filter(None, TableReader(style).open(jobs, layouts.BARE_JOBS).ids("job")))


def _capacity_names(data: Mapping[str, Any]) -> list[str]:
    try:
        return list(_named(data.get("capacities", ())))
    except ValueError:  # the field itself will say so
        return []
