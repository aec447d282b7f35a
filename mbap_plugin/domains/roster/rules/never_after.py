"""Kinds of duty that may not follow each other on dates in a row."""

from collections.abc import Iterator
from typing import Any

from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.rules.constraints import FREE, Barred, Day
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Rule
from mbap_plugin.domains.roster.rules.units import Unit, read_kind, unless_json

OFF = "OFF"  # kinds are in lower case
Sequences = tuple[tuple[str, ...], ...]


def state(depot: Depot, sequences: Sequences) -> Iterator[Barred]:
    for kinds in sequences:
        days = tuple(FREE if kind == OFF else Day(True, kind) for kind in kinds)
        yield Barred(days, absent_is_free=True)


def check(line: Line, sequences: Sequences) -> Iterator[Finding]:
    known = line.depot.known_days(line.driver)
    worked = tuple(line.by_day[day].kind if day in line.by_day else OFF for day in known)
    barred, lengths = set(sequences), dict.fromkeys(map(len, sequences))
    for at, first in enumerate(known):
        for length in lengths:
            kinds, last = worked[at : at + length], first + length - 1
            if last in known and kinds in barred and line.touches_horizon(first, last):
                text = f"has {', then '.join(kinds)} from {line.depot.show_day(first)}"
                yield line.point_at(last), text


def _read(value: Any) -> Sequences:
    if isinstance(value, str):
        value = unless_json(value, lambda text: [each.split(":") for each in text.split(",")])
    if not _is_list(value) or not all(_is_list(each) and len(each) > 1 for each in value):
        raise ValueError(
            'must list two kinds or more in a row, as [("night", "early")] or as the text '
            "night:early,night:OFF:early"
        )
    folded = ([read_kind(kind) for kind in each] for each in value)
    return tuple(dict.fromkeys(tuple(OFF if x == "off" else x for x in each) for each in folded))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


_UNIT = Unit(
    read=_read,
    shown_as="A:B,...",
    show=lambda sequences: ", ".join(map(":".join, sequences)),
    store=list,
    schema={"type": "array", "items": {"type": "array", "items": {"type": "string"}}},
    kinds=lambda sequences: (kind for each in sequences for kind in each if kind != OFF),
)


RULE = Rule(
    name="never_after",
    unit=_UNIT,
    help="Kinds barred on days in a row, as night:early,night:OFF:early.",
    state=state,
    check=check,
    reach=lambda sequences: max(map(len, sequences), default=0),
)
