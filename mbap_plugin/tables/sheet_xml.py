"""Reads from a sheet's own XML what calamine does not tell: bad cells, signs and the extent."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from mbap_plugin.tables.table import Unreadable

Place = tuple[int, int]  # row and column, from 0

_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?r=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")
# A sheet with no formula, error or negative number is spared the slower reading.
_WORTH_PARSING = re.compile(rb"""[<:]f[\s>/]|t\s*=\s*["']e["']|v>\s*-""")
_LARGE = re.compile(rb"v>\s*-?(\d{6}|[\d.]+[eE]\+?\d)")
_STYLED = re.compile(
    rb"<(\w+:)?c\s[^<>]*(?<!/)>\s*(<(\w+:)?f\b[^<]*(</(\w+:)?f>)?\s*)?"
    rb"<(\w+:)?v>\s*(?P<value>-?\d+(\.\d*)?([eE][-+]?\d+)?)\s*<"
)
_FIRST_DAY, _LAST_DAY = -600_000, 2_958_466  # of the years 257 to 9999, as a workbook counts them
_NO_VALUE = (
    "is a formula without a stored value; open the workbook in a spreadsheet and save it, or "
    "put the value there"
)


@dataclass
class Survey:
    cells: int  # in the grid up to the far corner
    first_year: int  # of the workbook's calendar: 1900 or 1904
    unreadable: dict[Place, Unreadable] = field(default_factory=dict)
    negative: dict[Place, float] = field(default_factory=dict)


def survey(archive: zipfile.ZipFile, number: int) -> Survey:
    """Of the sheet at this place in the workbook."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    data = archive.read(_sheet_file(archive, book.findall(".//{*}sheet")[number]))
    places = _CELL.findall(data)
    columns = max((_column(each.decode()) for each in {c for c, _ in places}), default=0) + 1
    rows = max((int(row) for _, row in places), default=0)
    found = Survey(rows * columns, 1904 if _is_on(book, "workbookPr", "date1904") else 1900)
    if _WORTH_PARSING.search(data):
        _read_cells(data, found, to_be_calculated=_is_on(book, "calcPr", "fullCalcOnLoad"))
    return found


def without_wild_times(archive: zipfile.ZipFile, number: int) -> io.BytesIO | None:
    """A copy in which numbers beyond any calendar have no format, if this sheet has such.

    Formatted as times, they make calamine overflow or panic. As numbers they are ordinary faults.
    """

    def tamed(cell: re.Match[bytes]) -> bytes:
        is_wild = not _FIRST_DAY < float(cell["value"]) < _LAST_DAY
        return re.sub(rb"""\ss=["']\d+["']""", b"", cell[0], count=1) if is_wild else cell[0]

    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    file = _sheet_file(archive, book.findall(".//{*}sheet")[number])
    data = archive.read(file)
    if not _LARGE.search(data) or (mended := _STYLED.sub(tamed, data)) == data:
        return None
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
        for name in archive.namelist():
            target.writestr(name, mended if name == file else archive.read(name))
    copy.seek(0)
    return copy


def _read_cells(data: bytes, found: Survey, to_be_calculated: bool) -> None:
    formulas: dict[Place, tuple[str, str | None]] = {}  # each with its stored value
    arrays: list[tuple[Place, Place, str]] = []  # only their first cell holds the formula
    for place, cell in _cells(data):
        kind, value = cell.get("t", "n"), (cell.findtext("{*}v") or "").strip()
        if kind == "e":
            reason = "is a spreadsheet's error; mend that cell"
            found.unreadable[place] = Unreadable.at(_address(place), value or "#ERROR", reason)
            continue
        if kind == "n" and value.startswith("-"):
            found.negative[place] = float(value)
        if (formula := cell.find("{*}f")) is not None and formula.get("t") == "array":
            corner = formula.get("ref", _address(place)).rpartition(":")[2]
            arrays.append((place, _place(corner), formula.text or ""))
        arrays = [each for each in arrays if each[1][0] >= place[0]]
        around = (text for first, last, text in arrays if first[1] <= place[1] <= last[1])
        if (text := next(around, None) if formula is None else formula.text or "") is not None:
            is_empty_text = kind == "inlineStr" or (kind == "str" and cell.find("{*}v") is not None)
            formulas[place] = (text, value if value or is_empty_text else None)
    # A library that cannot calculate stores 0 for every formula, and asks Excel to do it later.
    placeholders = to_be_calculated and {value for _, value in formulas.values()} <= {"0", None}
    for place, (text, stored) in formulas.items():
        if stored is None or placeholders:
            found.unreadable[place] = Unreadable.at(_address(place), f"={text}", _NO_VALUE)


def _is_on(book: ElementTree.Element, tag: str, setting: str) -> bool:
    return any(each.get(setting) in ("1", "true") for each in book.findall(f"{{*}}{tag}"))


def _sheet_file(archive: zipfile.ZipFile, sheet: ElementTree.Element) -> str:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    attributes = {name.rpartition("}")[2]: value for name, value in sheet.items()}
    target = {link.get("Id"): link.get("Target", "") for link in links}[attributes["id"]]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _cells(data: bytes) -> Iterator[tuple[Place, ElementTree.Element]]:
    """A row or a cell that does not state its place follows the one before."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(data)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element.iterfind("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column(letters) if letters else column + 1
                yield (row, column), cell
            element.clear()


def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _place(address: str) -> Place:
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]) - 1, _column(letters)


def _address(place: Place) -> str:
    letters, left = "", place[1] + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"
