"""Flags that several commands share, and the settings file that may stand in for them."""

import inspect
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import suggestion
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.samples import SAMPLES, sample_rules
from mbap_plugin.domains.roster.rules.units import LENGTH, Unit


class Flag(NamedTuple):
    name: str
    kind: Any
    shown_as: str | None
    help: str
    hidden: bool = False


def _rule_flag(rule: Rule) -> Flag:
    default = "" if rule.default is None else f" [default: {rule.default}]"
    kind = list[str] if rule.unit.store else str  # so that a repeat adds, and loses no rule
    return Flag(rule.name, kind, rule.unit.shown_as, rule.help + default)


SOLVING = (
    Flag("time_limit", float, "SECONDS", "For the whole call. [default: 30]"),
    Flag("method", str, "NAME", "auto, mip, m1, m2, greedy, search, cpsat, or a plugin's engine."),
    Flag("gap", float, "SHARE", "Stop within this share of the bound, such as 0.01."),
    Flag("seed", int, "N", "With --workers 1, a run that ends early repeats exactly."),
    Flag("workers", int, "N", "Cores to use at once. [default: up to 2]"),
    Flag("progress", bool, None, "Report progress even when not on a terminal."),
)
COMMON = (
    Flag("blocked", list[str], "PLUGIN", "Do not load this plugin. May be repeated."),
    Flag("json", bool, None, "Print one JSON object instead of a summary."),
    Flag("config", Path, "FILE", "A TOML file whose keys are these flags; flags win."),
)
OUTPUTS = (
    Flag("out", Path, "FILE", "Write the result: .csv, .json or .xlsx."),
    Flag("report", Path, "FILE", "Write a page to read and print: .html."),
)
READING = (
    Flag("column", list[str], "OURS=THEIRS", "Map a column, as start=report. May be repeated."),
    Flag("sheet", str, "NAME", "The main table's sheet. Any table can be FILE.xlsx#SHEET."),
    Flag("encoding", str, "NAME", "Of text files that are not Unicode, such as cp1250."),
    Flag("date_order", str, "dmy|mdy", "For dates such as 03/04/2027."),
    Flag("decimal", str, ".|,", "For numbers such as 1,234."),
)
COMFORT = (
    Flag("tolerance", str, "LENGTH", "How much heavier the heaviest load may be, for comfort."),
    Flag(
        "requests", str, "FILE", "driver; date or days; duty (or OFF) or kind; optionally weight."
    ),
    Flag("comfort", str, "on|off|NAME=N,...", "Weights by measure, as kinds=2. [default: on]"),
    Flag("no_comfort", bool, None, "The same as --comfort off."),
)
ROSTER = (
    Flag("drivers", str, "N|auto|FILE|A,B", "A count, the fewest possible, a table, or ids."),
    Flag("absences", str, "FILE", "driver, and date or start and end; optionally credit."),
    Flag("pins", str, "FILE", "driver, date, duty (or OFF)."),
    Flag("history", str, "FILE", "driver, date, start, end: work just outside the horizon."),
    Flag("previous", str, "FILE", "A published roster to change as little as possible."),
    Flag("frozen_until", str, "DATE", "Keep the previous roster up to and including this date."),
    Flag("start", str, "DATE", "The first date; needed for weekly tables."),
    Flag("days", int, "N", "How many days to roster."),
    Flag("timezone", str, "ZONE", "Count real time when clocks change, as Europe/Dublin."),
    Flag(
        "rules",
        list[str],
        "NAME",
        f"Start from a sample: {', '.join(SAMPLES)}. Other settings win.",
    ),
    *map(_rule_flag, RULES),
    Flag("week_starts", str, "DAY", "[default: mon]"),
    Flag("allow_uncovered", bool, None, "Leave the fewest duties open rather than give up."),
    *COMFORT,
    Flag("unpaid", list[str], "TYPE", "For TODS: an event_type that is not work. May be repeated."),
)
LINES = (
    Flag("lines", str, "N|auto|N,N", "A count, the fewest possible, or a count for each rota."),
    Flag("pattern", str, "ROWS|FILE", "Cells to keep, as RRLLLLL,EEEEERR or as a grid."),
)
_OF_A_WEEK = {
    *(rule.name for rule in RULES),
    "rules",
    "week_starts",
    "tolerance",
    "comfort",
    "no_comfort",
}
# A roster's other flags are taken, so that the answer can say what to do in their place.
ROTA = (
    *LINES,
    *(x._replace(hidden=x.name not in _OF_A_WEEK) for x in ROSTER if x.name != "unpaid"),
)
MACHINES = (
    Flag("machines", str, "N|FILE|A,B", "A count, a table, or ids."),
    Flag("conflicts", str, "FILE", "Pairs of jobs that never share a machine."),
    Flag("objective", str, "NAME", "makespan or flowtime. [default: makespan]"),
)

_PATHS = (
    "absences",
    "pins",
    "history",
    "previous",
    "requests",
    "conflicts",
    "duties",
    "jobs",
    "out",
    "report",
)
_HOLDERS = ("drivers", "machines")
_RULE_UNITS = {rule.name: rule.unit for rule in RULES}

Command = Callable[..., int]


def with_flags(*groups: tuple[Flag, ...]) -> Callable[[Command], Command]:
    """Give a command these flags. It gets those that were set, as a dict, in its last parameter."""
    flags = [flag for group in groups for flag in group]

    def decorate(command: Command) -> Command:
        def call(**given: Any) -> int:
            chosen = {flag.name: given.pop(flag.name) for flag in flags}
            return command(**given, settings=_settings(chosen))

        own = list(inspect.signature(command).parameters.values())[:-1]
        call.__signature__ = inspect.Signature(own + list(map(_parameter, flags)))  # type: ignore[attr-defined]
        call.__name__, call.__doc__, call.__annotations__ = command.__name__, command.__doc__, {}
        return call

    return decorate


def _parameter(flag: Flag) -> inspect.Parameter:
    spelt, text = f"--{flag.name.replace('_', '-')}", flag.help
    option = typer.Option(
        spelt, metavar=flag.shown_as, help=text, show_default=False, hidden=flag.hidden
    )
    kind = Annotated[flag.kind | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(
        flag.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
    )


def _settings(flags: dict[str, Any]) -> dict[str, Any]:
    config = flags.pop("config", None)
    for name in {"rules", *_RULE_UNITS} & flags.keys():
        if isinstance(flags[name], list | tuple):
            flags[name] = ",".join(flags[name]) or None
    settings = _read_config(config, flags) if config else {}
    columns = settings.pop("columns", {})
    settings |= {name: value for name, value in flags.items() if value not in (None, [])}
    if "rules" in settings:
        settings = sample_rules(str(settings.pop("rules"))) | settings
    for pair in settings.pop("column", ()):
        ours, equals, theirs = pair.partition("=")
        if not equals:
            raise InputError(f"--column {pair}: write it as OURS=THEIRS, such as start=report")
        columns[ours.strip()] = theirs.strip()
    if flags.get("no_comfort") and flags.get("comfort"):
        raise InputError("give --comfort or --no-comfort, and not both")
    if settings.pop("no_comfort", False) and flags.get("comfort") is None:
        settings["comfort"] = False
    if isinstance(settings.get("comfort"), str):
        settings["comfort"] = _comfort_value(settings["comfort"])
    for name, value in settings.items():
        if isinstance(value, str) and name in _RULE_UNITS:
            settings[name] = _rule_value(value, _RULE_UNITS[name])
        elif isinstance(value, str) and name in _HOLDERS and not os.path.exists(value):
            settings[name] = _count_or_ids(value)
    if isinstance(lines := settings.get("lines"), str) and re.fullmatch(r"[\d, ]+", lines):
        counts = [int(count) for count in lines.replace(",", " ").split()]
        settings["lines"] = counts[0] if len(counts) == 1 else counts
    return settings | ({"columns": columns} if columns else {})


def _rule_value(text: str, unit: Unit) -> str | int | None:
    if text.lower() == "none":
        return None
    return int(text) if unit is not LENGTH and text.isdecimal() else text


def _comfort_value(text: str) -> bool | dict[str, float]:
    switch = {"on": True, "true": True, "off": False, "false": False, "none": False}
    if text.lower() in switch:
        return switch[text.lower()]
    pairs = (pair.partition("=") for pair in text.split(","))
    try:
        return {name.strip().replace("-", "_"): float(weight) for name, _, weight in pairs}
    except ValueError:
        raise InputError(
            f"--comfort {text}: write on, off, or weights such as start_change=2,kinds=0"
        ) from None


def _count_or_ids(value: str) -> Any:
    if value.removeprefix("-").isdecimal():
        return int(value)
    return [part.strip() for part in value.split(",")] if "," in value else value


def _read_config(path: Path, flags: dict[str, Any]) -> dict[str, Any]:
    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as TOML: {error}") from None
    known = [*flags, *(["columns"] if "column" in flags else [])]
    # One file of rules serves both `roster` and `check`.
    spare = [flag.name for flag in (*SOLVING, *OUTPUTS)]
    settings = {}
    for key, value in data.items():
        name = key.replace("-", "_")
        if name not in known and name not in spare:
            raise InputError(f'{path}: "{key}" is not a setting{suggestion(name, known)}')
        if name == "columns" and not isinstance(value, dict):
            raise InputError(f'{path}: columns must be a table, such as {{ start = "report" }}')
        is_file = name in _PATHS or (name in _HOLDERS and isinstance(value, str) and "." in value)
        is_file |= (
            name == "pattern"
            and isinstance(value, str)
            and os.path.isfile(path.parent / value.partition("#")[0])
        )
        if is_file and isinstance(value, str):
            value = str(path.parent / value)  # beside the file, wherever the command is run
        if name in ("column", "blocked", "unpaid") and isinstance(value, str):
            value = [value]
        if name in known:
            settings[name] = value
    return settings
