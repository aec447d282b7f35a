"""Decodes and splits CSV and TSV files, however they were saved."""

import codecs
import csv
import io
import itertools
import re

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import listed
from mbap_plugin.tables.header_row import HEADER_WITHIN, Rows, best_header

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Another code page read as Western gives runs of accents, or symbols and capitals inside words.
_NOT_WESTERN = re.compile(
    r"[\xc0-\xff]{4}|[a-z][\xc0-\xd6\xd8-\xde]|[A-Za-z][\xa1-\xa9\xab-\xb1\xb3\xb5\xb6\xb8\xb9\xbc-\xbf"
    r"\u0192\u201a\u201e\u2020\u2021\u02c6\u2030][A-Za-z]|\b[\xc0-\xff]{3}\b|[\xa3\xa5\xaf][a-z]{2}"
)
_FENCE = re.compile(r"(`{3,}|~{3,}) ?\w*")
_ESCAPED = re.compile(r"'+[=+\-@\t\r]")


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page had to be assumed."""
    head = data[:400]
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if not marked and not encoding and head.count(0) > len(head) / 5:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or encoding or "utf-8").lstrip("\ufeff"), ()
    except LookupError:
        raise InputError(f'encoding: there is no encoding "{encoding}"') from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
    text = data.decode("cp1252", errors="replace")
    mixed = re.search(r"[^\x00-\x7f\ufffd]", data.decode("utf-8", errors="replace"))
    if marked or encoding or mixed or "\ufffd" in text or _NOT_WESTERN.search(text):
        advice = 'save it as UTF-8, or name its code page with encoding (--encoding), as "cp1250"'
        raise InputError(
            Fault(f"the text is not {marked or encoding or 'UTF-8'}; {advice}", name, line)
        )
    note = f"{name} is not UTF-8 and was read as Windows-1252; if names look wrong, set encoding."
    return text, (note,)


def split(text: str, name: str, headings: set[str]) -> tuple[Rows, str]:
    """The rows that hold something, with their line numbers, and the separator."""
    if "\0" in text:
        raise InputError(f"{name} is not a text file; CSV, TSV, xlsx, JSON and Parquet can be read")
    text = text.rstrip("\x1a")
    check_size("rows", max(text.count("\n"), text.count("\r")), name)
    declared = re.match(r'"?sep=(.)"?[ \t,;]*(?=\r|\n)', text)
    if declared:
        text = text[declared.end() :]
    separator = (
        declared[1] if declared else max(",;\t|", key=lambda s: _fit(text[:65536], s, headings))
    )
    check_size("cells", text.count(separator), name)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: Rows = []
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and rows and _swallows(row, separator, len(rows[-1][1])):
                raise csv.Error("a quotation mark here swallows the rows after it")
            if any(cells := tuple(map(str.strip, row))):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Fault(f"cannot be split into cells: {error}", name, line)) from None
    if "'" in text:  # undo the guard that we put before what a spreadsheet would run
        rows = [(n, tuple(c[1:] if _ESCAPED.match(c) else c for c in row)) for n, row in rows]
    return rows, separator


def without_fences(rows: Rows, name: str) -> tuple[Rows, tuple[str, ...]]:
    """Text that is copied from a chat or a wiki often comes between two lines of backticks."""
    fences = [line for line, row in rows if _FENCE.fullmatch(row[0]) and not any(row[1:])]
    if not fences:
        return rows, ()
    note = f"{name}: left out, as a code fence: row {listed(fences)}."
    kept = [each for each in rows if each[0] not in fences]
    is_enclosed = len(fences) == 2 and fences[1] - fences[0] > 2
    if is_enclosed and kept[-1][0] > fences[1]:
        kept = [each for each in kept if each[0] < fences[1]]
        note += " So is all that follows it."
    return kept, (note,)


def _swallows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like a whole further row."""
    lines = (line for cell in row for line in cell.splitlines()[1:])
    return any(line.count(separator) >= width - 1 for line in lines)


def _fit(sample: str, separator: str, headings: set[str]) -> tuple[int, int]:
    """How well a separator fits: known headers found, then rows that it splits."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(itertools.islice(reader, HEADER_WITHIN))
    except csv.Error:
        return 0, 0
    return best_header(rows, headings)[1], sum(len(row) > 1 for row in rows)
