"""The answer to a problem, in the caller's own terms."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from mbap_plugin.core.documents import dump_document, load_document, without_unset
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.solution import Outcome, Status
from mbap_plugin.hooks.domains import import_domains
from mbap_plugin.report.page import Page
from mbap_plugin.tables import saving, writing
from mbap_plugin.tables.table import frame_of, record_keys, records

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Outcome):
    """`tables` holds the frames by name: `assignments`, `loads`, and whatever a domain adds."""

    kind: ClassVar[str] = "result"
    DATES: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # by table, our own timestamp columns
    ADDED: ClassVar[tuple[str, ...]] = ("reading",)  # fields that the first stored results lack

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()  # the files that it came from, which `save` will not replace
    reading: Mapping[str, str] | None = None  # by table: which column served for what

    @classmethod
    def of(cls, solution: Outcome, **tables: pd.DataFrame) -> Self:
        """A result with a solution's status and figures, and these tables."""
        return cls(**solution.shared(), tables=tables)

    def facts(self) -> dict[str, str]:
        return super().facts() | self.how_read()

    def how_read(self) -> dict[str, str]:
        """The last lines of the summary."""
        return {f"read {table}": text for table, text in (self.reading or {}).items()}

    def table(self, name: str) -> pd.DataFrame:
        self.require_solution()
        return self.tables[name]

    @property
    def assignments(self) -> pd.DataFrame:
        """The caller's own rows, with who or what takes each."""
        return self.table("assignments")

    @property
    def loads(self) -> pd.DataFrame:
        """One row for each driver or machine, idle ones included."""
        return self.table("loads")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as plain data."""
        return dict(json.loads(self.to_json()))

    def to_json(self) -> str:
        hidden = ("tables", "inputs")
        data = {
            each.name: getattr(self, each.name) for each in fields(self) if each.name not in hidden
        }
        tables = {name: records(frame) for name, frame in self.tables.items()}
        columns = {name: record_keys(frame) for name, frame in self.tables.items()}
        empty = {"assignments": None, "loads": None}
        return dump_document(
            {"kind": self.kind}
            | without_unset(data, self.ADDED)
            | empty
            | tables
            | {"columns": columns}
        )

    @staticmethod
    def from_json(text: str | bytes) -> "Result":
        data = load_document(text, "the result")
        import_domains()
        kinds: dict[str, type[Result]] = {Result.kind: Result}
        kinds |= {each.kind: each for each in Result.__subclasses__() if each.kind != Result.kind}
        try:
            cls = kinds[data["kind"]]
            tables = {name: frame_of(data[name], names) for name, names in data["columns"].items()}
            for name, frame in tables.items():
                for column in filter(frame.__contains__, cls.DATES.get(name, ())):
                    frame[column] = pd.to_datetime(frame[column], format="ISO8601")
            values = {each.name: data[each.name] for each in fields(cls) if each.name in data}
            values |= {"status": Status(data["status"]), "notes": tuple(data["notes"])}
            return cls(**values, tables=tables)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"the result is malformed: {error!r}") from None

    def main_table(self) -> pd.DataFrame:
        """What a CSV file holds."""
        return self.assignments

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The sheets of the workbook, before its summary."""
        return {name.title(): frame for name, frame in self.tables.items()}

    def save(self, path: str | Path) -> None:
        """Write by extension: .csv (the main table), .json, .xlsx or .html; see docs/files.md."""
        self._save(Path(path), self.writers())

    def _save(self, path: Path, writers: Mapping[str, Callable[[], str | bytes]]) -> None:
        saving.check_name(path, writers, map(Path, self.inputs))
        saving.write_file(path, writers[path.suffix.lower()]())

    def writers(self) -> dict[str, Callable[[], str | bytes]]:
        """By extension. A domain may add its own."""
        return {
            ".csv": lambda: writing.to_csv(self.main_table()),
            ".json": self.to_json,
            ".xlsx": self._workbook,
            ".html": self.to_html,
        }

    def _workbook(self) -> bytes:
        self.require_solution()
        lines = [*self.facts().items(), *(("note", note) for note in self.notes)]
        summary = pd.DataFrame(lines, columns=["item", "value"])
        return writing.to_workbook(self.sheets() | {"Summary": summary})

    def page(self) -> Page:
        """What the report and the plot show. A domain adds its own views."""
        return Page(
            "Result", self, tables={name.title(): frame for name, frame in self.tables.items()}
        )

    def to_html(self) -> str:
        """One self-contained page that works offline and prints well."""
        from mbap_plugin.report.html import render

        return render(self.page())

    def plot(self) -> "Figure":
        """A matplotlib figure of who does what, and of the loads against the bound."""
        from mbap_plugin.report.plot import draw

        self.require_solution()
        return draw(self.page())

    def _repr_html_(self) -> str:
        from mbap_plugin.report.html import embed

        return embed(self.page())
