"""`mbap replacements` and `mbap swaps`."""

import json
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags
from mbap_plugin.cli.rosters import duty_source, duty_words
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import show_money
from mbap_plugin.tables.dates import parse_date, show_date
from mbap_plugin.tables.times import show_minutes

_WANTED = (
    flags.Flag("date", str, "DATE", "The date of the duty."),
    flags.Flag("duty", str, "ID", "The duty that needs a driver."),
    flags.DUTIES,
)
_TO_BE_FREED = (
    flags.Flag("driver", str, "ID", "Who wants the date off."),
    flags.Flag("date", str, "DATE", "The date that they want off."),
    flags.DUTIES,
)


@flags.with_flags(_WANTED, flags.ROSTER, flags.READING, flags.COMMON)
def replacements(
    file: Annotated[str, typer.Argument(help="The published roster.")], settings: dict[str, Any]
) -> int:
    """List who can take one duty, best first, and why each of the others cannot."""
    as_json = settings.pop("json", False)
    rows = _rows(mbap.replacements, file, settings, _WANTED)
    console.say(json.dumps({"version": 1, "replacements": rows}) if as_json else _describe(rows))
    return console.SOLVED if any(row["changes"] for row in rows) else console.REFUSED


@flags.with_flags(_TO_BE_FREED, flags.ROSTER, flags.READING, flags.COMMON)
def swaps(
    file: Annotated[str, typer.Argument(help="The published roster.")], settings: dict[str, Any]
) -> int:
    """List the trades that give one driver a date off, best first."""
    as_json = settings.pop("json", False)
    rows = _rows(mbap.swaps, file, settings, _TO_BE_FREED)
    lines = [f"Driver {settings['driver']} takes in return:", *map(_swap, rows)]
    text = (
        "\n".join(lines)
        if rows
        else "No swap is legal. For cover without one, try `mbap replacements`."
    )
    console.say(json.dumps({"version": 1, "swaps": rows}) if as_json else text)
    return console.SOLVED if rows else console.REFUSED


def _rows(
    call: Any, file: str, settings: dict[str, Any], needed: tuple[flags.Flag, ...]
) -> list[dict[str, Any]]:
    from mbap_plugin.tables.table import records

    if missing := [f"--{flag.name}" for flag in needed if flag.name not in settings]:
        raise InputError(f"give {' and '.join(missing)}")
    duties = duty_words(settings)

    def search(words: list[str], settings: dict[str, Any]) -> Any:
        return call(file, duty_source(words, settings), **settings)

    with advice.corrected(duties, settings, search):
        found = search(duties, settings)
    for note in found.attrs["notes"]:
        console.say(f"Note: {note}", aside=True)
    return records(found)


def _swap(row: dict[str, Any]) -> str:
    sign, date = "+" * (row["load_change"] >= 0), show_date(parse_date(row["takes_date"]))
    line = f"  {row['takes_duty']} on {date} from {row['partner']}"
    line += f"  load {sign}{show_minutes(row['load_change'])}"
    line += f"  cost {show_money(row['cost'])}" if "cost" in row else ""
    return f"{line}  if {row['provided']}" if row["provided"] else line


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
