"""Turns flags, and the settings file that may stand in for them, into keywords."""

import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import suggestion
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.samples import sample_rules
from mbap_plugin.domains.roster.rules.units import Unit

_PATHS = (
    "absences",
    "pins",
    "history",
    "previous",
    "requests",
    "holidays",
    "conflicts",
    "durations",
    "edges",
    "duties",
    "jobs",
    "out",
    "report",
)
_SWITCH = dict.fromkeys(("on", "true", "yes"), True)
_SWITCH |= dict.fromkeys(("off", "false", "no", "none"), False)
_BY_PART = ("soft", "pay")
_HOLDERS = ("drivers", "machines")
_RULE_UNITS = {rule.name: rule.unit for rule in RULES}


def as_keywords(flags: dict[str, Any], spare: Sequence[str]) -> dict[str, Any]:
    """The file may also have the `spare` keys, which are then left out."""
    config = flags.pop("config", None)
    for name in {"rules", "soft", "pay", "codes", "capacities", *_RULE_UNITS} & flags.keys():
        if isinstance(flags[name], list | tuple):
            flags[name] = ",".join(flags[name]) or None
    settings = _read_config(config, flags, spare) if config else {}
    columns = settings.pop("columns", {})
    flags |= {x: _merged(x, settings[x], flags[x]) for x in _BY_PART if x in settings and flags[x]}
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
    files = flags.get("history")
    if isinstance(files, str) and "," in files and not os.path.exists(files.partition("#")[0]):
        settings["history"] = files.split(",")
    if "holidays" in settings:
        settings["holidays"] = _holidays(settings["holidays"])
    if isinstance(gaps := settings.get("paid_gaps"), str):
        if gaps.lower() not in _SWITCH:
            raise InputError(f"--paid-gaps {gaps}: write yes or no")
        settings["paid_gaps"] = _SWITCH[gaps.lower()]
    if isinstance(lines := settings.get("lines"), str) and re.fullmatch(r"[\d, ]+", lines):
        counts = [int(count) for count in lines.replace(",", " ").split()]
        settings["lines"] = counts[0] if len(counts) == 1 else counts
    return settings | ({"columns": columns} if columns else {})


def _merged(name: str, in_file: Any, flag: str) -> Any:
    """A flag wins for the parts that it names. A faulty one is passed on, to be refused."""
    from mbap_plugin.domains.roster.prices import read_pay, read_soft

    parts: list[dict[str, Any]] = []
    for given in (in_file, flag):
        try:
            parts.append(read_pay(given) if name == "pay" else read_soft(given))
        except ValueError:
            return given
    first, second = parts
    premiums = first.get("premiums", {}) | second.get("premiums", {}) if name == "pay" else {}
    return first | second | ({"premiums": premiums} if premiums else {})


def _rule_value(text: str, unit: Unit) -> str | int | None:
    if text.lower() == "none":
        return None
    return int(text) if not unit.is_length and text.isdecimal() else text


def _comfort_value(text: str) -> bool | dict[str, float]:
    if text.lower() in _SWITCH:
        return _SWITCH[text.lower()]
    pairs = (pair.partition("=") for pair in text.split(","))
    try:
        return {name.strip().replace("-", "_"): float(weight) for name, _, weight in pairs}
    except ValueError:
        raise InputError(
            f"--comfort {text}: write on, off, or weights such as start_change=2,kinds=0"
        ) from None


def _holidays(given: Any) -> Any:
    """A file, or pairs such as 2027-03-17=Sun."""
    words = [given] if isinstance(given, str) else given
    if not isinstance(words, list | tuple) or not all(isinstance(x, str) for x in words):
        return given
    if len(words) == 1 and ("=" not in words[0] or os.path.exists(words[0])):
        return words[0]
    pairs = [pair.strip().split("=") for word in words for pair in word.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("--holidays: give one file, or pairs such as 2027-03-17=Sun")
    return pairs


def _count_or_ids(value: str) -> Any:
    if value.removeprefix("-").isdecimal():
        return int(value)
    return [part.strip() for part in value.split(",")] if "," in value else value


def _read_config(path: Path, flags: dict[str, Any], spare: Sequence[str]) -> dict[str, Any]:
    from mbap_plugin.tables.text_file import decode

    try:
        text, notes = decode(path.read_bytes(), path.name, None)
        if notes:
            raise ValueError("save it as UTF-8")
        data = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as TOML: {error}") from None
    known = [*flags, *(["columns"] if "column" in flags else [])]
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
        is_file &= not (name == "holidays" and "=" in str(value))
        if is_file and isinstance(value, str):
            value = str(path.parent / value)  # beside the file, wherever the command is run
        if name == "history" and isinstance(value, list):
            value = [str(path.parent / x) if isinstance(x, str) else x for x in value]
        if name in ("column", "blocked", "unpaid", "deduct", "job_types") and isinstance(
            value, str
        ):
            value = [value]
        if name in known:
            settings[name] = value
    return settings
