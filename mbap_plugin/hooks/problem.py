"""The base of the built-in problems: tables as the caller gave them, and settings."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import pydantic

from mbap_plugin.core.documents import load_document
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.hooks.domains import import_domains
from mbap_plugin.tables import workbook
from mbap_plugin.tables.inputs import TableLike
from mbap_plugin.tables.reading import Style, is_path, read_table, split_sheet
from mbap_plugin.tables.table import Layout, Table, heading

_ROWS = {"type": "array", "items": {"type": ["object", "array", "string", "number"]}}

TableField = Annotated[
    Table,
    pydantic.PlainSerializer(Table.records),
    pydantic.WithJsonSchema(_ROWS),
]
KeyedField = Annotated[  # it may also be a mapping from its first column to its second
    Table,
    pydantic.PlainSerializer(Table.records),
    pydantic.WithJsonSchema(_ROWS | {"type": ["array", "object"]}),
]
Count = Annotated[int, pydantic.Field(strict=True, ge=0)]


class Problem(pydantic.BaseModel):
    """A problem is checked in full when it is made, and raises `InputError` if anything is wrong.

    Each table may be a frame, a list, or the path of a file. `sheet` picks the first table's sheet.

    Only the constructor and `replace` take text as the name of a file. Every other way to make a
    problem is one that a back end feeds with strangers' JSON, and must not open its own files.
    """

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )
    LAYOUTS: ClassVar[Mapping[str, Layout]] = {}  # by field; the main table comes first
    COUNTED: ClassVar[str] = ""  # the table that may be given as a number
    # Workbooks were accepted with sheets of these names before they had a meaning, and still are.
    LATE_SHEETS: ClassVar[tuple[str, ...]] = ()

    version: Literal[1] = 1
    columns: dict[str, str | int] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    strict: bool = False

    def __init__(
        self, /, *, sheet: str | None = None, encoding: str | None = None, **data: object
    ) -> None:
        known = sorted({name for layout in self.LAYOUTS.values() for name in layout.names})
        columns = data.get("columns") or {}
        for name in columns if isinstance(columns, Mapping) else ():
            if name not in known and not any(
                name in x.numbered_names for x in self.LAYOUTS.values()
            ):
                hint = suggestion(name, known) or f"; they are {listed(known, 40)}"
                raise InputError(f'columns: "{name}" is not one of our column names{hint}')
        style = Style.of(data | {"encoding": encoding})
        try:
            self._build(dict(data), style, sheet)
        except InputError:
            book = data.get(next(iter(self.LAYOUTS), ""))
            late = [x for x in self.LATE_SHEETS if data.get(x) is None and self.has_sheet(book, x)]
            if not late or data.get("strict"):
                raise
            self._build(data | self._without_faulty(late, data, style, sheet), style, sheet)

    def _without_faulty(
        self, late: list[str], data: dict[str, Any], style: Style, sheet: str | None
    ) -> dict[str, Table]:
        """An empty table, with a note, for each of these sheets that has a fault."""
        blanks = {name: read_table([], self.LAYOUTS[name], style) for name in late}
        self._build(data | blanks, style, sheet)  # a fault elsewhere is raised again
        faulty = {}
        for name, blank in blanks.items():
            try:
                self._build(data | blanks | {name: None}, style, sheet)
            except InputError as error:
                note = f"The sheet of {name} is not used, as it has a fault. {error.faults[0]}"
                faulty[name] = dataclasses.replace(blank, notes=(note,))
        return faulty

    def _build(self, data: dict[str, Any], style: Style, sheet: str | None) -> None:
        try:
            super().__init__(**self._with_tables(data, style, sheet))
        except pydantic.ValidationError as error:
            raise InputError(self._faults(error)) from None
        self.check()

    def check(self) -> None:
        """Read every table in full, so that faults show at once."""

    @property
    def style(self) -> Style:
        return Style(self.columns or {}, None, self.date_order, self.decimal, self.strict)

    @classmethod
    def _with_tables(cls, data: dict[str, Any], style: Style, sheet: str | None) -> dict[str, Any]:
        main = next(iter(cls.LAYOUTS), "")
        book = data.get(main)
        for name, layout in cls.LAYOUTS.items():
            source: Any = data.get(name)
            if source is None and cls.has_sheet(book, name):
                source = split_sheet(book)[0]
            if (
                name == cls.COUNTED
                and hasattr(source, "__index__")
                and not hasattr(source, "__len__")
            ):
                data[name] = source if isinstance(source, bool) else source.__index__()
            elif name == cls.COUNTED and isinstance(source, float):
                raise InputError(f"{name} must be a whole number, a list or a table, not {source}")
            elif source is not None:
                data[name] = cls.read(name, source, layout, style, sheet if name == main else None)
        if is_path(book):
            notes = (*data[main].notes, *cls._on_the_rest(book, data[main], data))
            data[main] = dataclasses.replace(data[main], notes=notes)
        return data

    @classmethod
    def _on_the_rest(cls, book: Any, table: Table, data: dict[str, Any]) -> Iterator[str]:
        """Notes on the tables and settings that the main table's file has, and that go unused."""
        lacking = [name for name in cls.LAYOUTS if data.get(name) is None]
        for name in lacking if table.sheets else ():
            for sheet, is_shown in _sheets_called(book, name).items():
                path = split_sheet(book)[0]
                if not is_shown and name == cls.COUNTED:
                    raise InputError(f"{name} must be given. {workbook.how_to_name(path, sheet)}")
                if not is_shown:
                    yield workbook.how_to_name(path, sheet)
                elif sheet not in table.sheets:  # `has_sheet` has passed it over
                    advice = f'To use it, give {name} as "{path.name}#{sheet}".'
                    yield f'The sheet "{sheet}" is not read. {advice}'
        fields = cls.model_fields.keys() - {"kind", "version"}
        if left := [f'"{x}"' for x in table.beside if x in fields and data.get(x) is None]:
            yield (
                f"{table.name} also has {listed(left)}, which is not used. Give the file for each "
                "of its tables, or read it as a whole problem, with from_json or `mbap solve`."
            )

    @staticmethod
    def has_sheet(source: object, name: str) -> bool:
        """Whether the main table's workbook also holds this table, which is then used."""
        return any(_sheets_called(source, name).values())

    @classmethod
    def read(
        cls, name: str, source: TableLike, layout: Layout, style: Style, sheet: str | None
    ) -> Table:
        return read_table(source, layout, style, sheet)

    @classmethod
    def _faults(cls, error: pydantic.ValidationError) -> list[Fault]:
        faults: dict[str, Fault] = {}
        for each in error.errors():
            name, value = str(each["loc"][0]), each["input"]
            message = f"{value!r}: {each['msg']}"
            if each["type"] == "extra_forbidden":
                message = f"is not a setting{suggestion(name, cls.model_fields)}"
            elif each["type"] == "missing" or value is None:
                message = "must be given"
            elif each["type"] == "value_error":
                message = f'"{value}" {each["ctx"]["error"]}'
            elif name == cls.COUNTED:
                message = f"must be a number of 1 or more, a list or a table, not {value!r}"
            faults.setdefault(name, Fault(message, name))
        return list(faults.values())

    def replace(self, **changes: object) -> Self:
        """A problem like this one, with some fields changed."""
        names = type(self).model_fields.keys() - {"version"}  # new tables are not stored ones
        fields: dict[str, Any] = {name: getattr(self, name) for name in names}
        fields.update(changes)
        return type(self)(**fields)

    @classmethod
    def _without_files(cls, data: Mapping[str, Any], source: str = "the problem") -> dict[str, Any]:
        for name in cls.LAYOUTS:
            if cls.names_a_file(name, data.get(name)):
                raise InputError(f'{source}: "{name}" must hold its rows, not the name of a file')
        return dict(data)

    @classmethod
    def names_a_file(cls, name: str, source: object) -> bool:
        """Whether to read this table might open a file."""
        if not isinstance(source, Mapping):
            return isinstance(source, str)
        by_column = any(isinstance(x, list | tuple) for x in source.values())  # text fills a column
        by_key = name in cls.LAYOUTS and cls.LAYOUTS[name].by_key
        return not (by_column or by_key) and any(isinstance(x, str) for x in source.values())

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _validate_without_files(cls, data: Any, build: Callable[[Any], Self]) -> Self:
        """Comes before `__init__` in all of pydantic's validation, also as a field of a model."""
        if isinstance(data, Mapping):
            return build(cls._without_files(data))
        problem = build(data)
        problem.check()  # `from_attributes` skips `__init__`
        return problem

    # pydantic's own versions of the next three skip `__init__`, and keep what was read before.

    @classmethod
    def model_construct(cls, _fields_set: set[str] | None = None, **values: Any) -> Self:
        return cls(**cls._without_files(values))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copied = super().model_copy(deep=deep)
        if not update:
            return copied
        changed = copied.replace(**self._without_files(update))
        changed.model_fields_set.intersection_update({*self.model_fields_set, *update})
        object.__setattr__(changed, "__pydantic_private__", copied.__pydantic_private__)
        return changed

    def copy(self, **arguments: Any) -> Self:
        unchecked = vars(super().copy(**arguments))
        cached = vars(self).keys() - type(self).model_fields.keys()
        return self.model_construct(**{k: v for k, v in unchecked.items() if k not in cached})

    def to_json(self) -> str:
        return self.model_dump_json()

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "the problem") -> Self:
        """Read a problem. On `Problem` itself, the document's `kind` says which."""
        data = load_document(text, source, by_hand=True)
        chosen = cls
        if cls is Problem:
            kinds = problem_kinds()
            if not isinstance(data.get("kind"), str) or data["kind"] not in kinds:
                raise InputError(f'{source} needs a "kind": one of {listed(kinds)}')
            chosen = kinds[data["kind"]]
        return chosen(**chosen._without_files(data, source))


def _sheets_called(source: object, name: str) -> dict[str, bool]:
    """Those that a table has in this workbook, if it is one, and whether each is shown."""
    book = split_sheet(source)[0] if is_path(source) else None
    if book is None or book.suffix.lower() not in workbook.SUFFIXES or not book.is_file():
        return {}
    names = (name, name.removesuffix("s"))
    return {x: shown for x, shown in workbook.sheets_of(book).items() if heading(x) in names}


def problem_kinds() -> dict[str, Any]:
    """The class of each `kind`: the one that gives it as its default, and no subclass of that."""
    import_domains()
    kinds, waiting = {}, Problem.__subclasses__()
    for each in waiting:
        if (kind := each.model_fields.get("kind")) and not kind.is_required():
            kinds[kind.default] = each
        else:
            waiting += each.__subclasses__()
    return kinds
