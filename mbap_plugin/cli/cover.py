"""`mbap replacements`."""

import json
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags
from mbap_plugin.cli.rosters import duty_source, duty_words
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import show_money
from mbap_plugin.tables.times import show_minutes

_WANTED = (
    flags.Flag("date", str, "DATE", "The date of the duty."),
    flags.Flag("duty", str, "ID", "The duty that needs a driver."),
    flags.DUTIES,
)


@flags.with_flags(_WANTED, flags.ROSTER, flags.READING, flags.COMMON)
def replacements(
    file: Annotated[str, typer.Argument(help="The published roster.")], settings: dict[str, Any]
) -> int:
    """List who can take one duty, best first, and why each of the others cannot."""
    from mbap_plugin.tables.table import records

    if missing := [f"--{flag.name}" for flag in _WANTED if flag.name not in settings]:
        raise InputError(f"give {' and '.join(missing)}")
    as_json, duties = settings.pop("json", False), duty_words(settings)

    def search(words: list[str], settings: dict[str, Any]) -> Any:
        return mbap.replacements(file, duty_source(words, settings), **settings)

    with advice.corrected(duties, settings, search):
        found = search(duties, settings)
    for note in found.attrs["notes"]:
        console.say(f"Note: {note}", aside=True)
    rows = records(found)
    console.say(json.dumps({"version": 1, "replacements": rows}) if as_json else _describe(rows))
    return console.SOLVED if found["changes"].notna().any() else console.REFUSED


def _describe(rows: list[dict[str, Any]]) -> str:
    width = max(len(str(row["driver"])) for row in rows)
    titles = {1: "Can take it", 2: "Can take it with one more change", None: "Cannot take it"}
    parts = []
    for changes, title in titles.items():
        lines = [_line(row, width) for row in rows if row["changes"] == changes]
        if lines or changes == 1:
            parts.append("\n".join([f"{title}:", *(lines or ["  nobody"])]))
    return "\n\n".join(parts)


def _line(row: dict[str, Any], width: int) -> str:
    if row["changes"] is None:
        return f"  {row['reason']}"
    line = f"  {row['driver']!s:<{width}}  load {show_minutes(row['load'])}"
    line += f"  cost {show_money(row['cost'])}" if "cost" in row else ""
    return f"{line}  if {row['provided']}" if row["provided"] else line
