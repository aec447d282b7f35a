"""For each kind of duty: the lengths of its runs, how many there are, and the rest after a run."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mbap_plugin.core.wording import counted, listed, suggestion
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.rules.constraints import Amount, Cap, Constraint, Day
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.rule import Finding, Parts, Rule
from mbap_plugin.domains.roster.rules.stating import (
    calendar_caps,
    horizon,
    rolling_caps,
    short_rests,
    short_runs,
)
from mbap_plugin.domains.roster.rules.units import (
    COUNT,
    COUNT_FROM_0,
    LENGTH,
    Unit,
    read_kind,
    unless_json,
)
from mbap_plugin.tables.times import DAY, show_length


class KindRules(NamedTuple):
    kind: str
    min_run: int | None = None
    max_run: int | None = None
    max_per_week: int | None = None
    rest_after: int | None = None
    max_total: int | None = None


_PARTS = {"min_run": COUNT, "max_run": COUNT, "max_per_week": COUNT_FROM_0, "rest_after": LENGTH}
_PARTS["max_total"] = COUNT_FROM_0


def state(depot: Depot, kinds: Sequence[KindRules]) -> Iterator[Constraint]:
    for rules in kinds:
        yield from _state_kind(depot, rules)


def _state_kind(depot: Depot, rules: KindRules) -> Iterator[Constraint]:
    def is_of_kind(duty: Duty) -> bool:
        return duty.kind == rules.kind

    amount = Amount(f"{rules.kind} duty", is_of_kind, is_time=False)
    if rules.min_run is not None:
        yield from short_runs(depot, rules.min_run, Day(True, rules.kind))
    if rules.max_run is not None:
        yield from rolling_caps(depot, rules.max_run + 1, rules.max_run, amount)
    if rules.max_per_week is not None:
        yield from calendar_caps(depot, 1, rules.max_per_week, amount)
    if rules.max_total is not None:
        yield Cap(horizon(depot), rules.max_total, amount)
    for day in depot.duties_by_day if rules.rest_after else ():

        def ends_the_run(duty: Duty, tomorrow: int = day + 1) -> bool:
            return duty.day != tomorrow or not is_of_kind(duty)

        least = rules.rest_after or 0
        yield from short_rests(depot, day, least, is_of_kind, ends_the_run, only_next=True).values()


def check(line: Line, kinds: Sequence[KindRules]) -> Iterator[Finding]:
    for rules in kinds:
        yield from _check_runs(line, rules)
        yield from _check_weeks(line, rules)
        yield from _check_rests(line, rules)
        yield from _check_total(line, rules)


def _check_runs(line: Line, rules: KindRules) -> Iterator[Finding]:
    def belongs(duty: Duty | None) -> bool:
        return duty is not None and duty.kind == rules.kind

    noun = f"{rules.kind} duty"
    for days in line.runs_shorter_than(rules.min_run, belongs) if rules.min_run else ():
        short = (rules.min_run or 0) - len(days)
        yield line.point_at(days[-1]), f"works only {line.show_run(days, noun)}", short
    for days, _ in line.runs(belongs) if rules.max_run else ():
        if over := line.stretches_in(days, (rules.max_run or 0) + 1):
            yield line.point_at(days[-1]), f"works {line.show_run(days, noun)}", over


def _check_weeks(line: Line, rules: KindRules) -> Iterator[Finding]:
    for week, duties in line.weeks.items() if rules.max_per_week is not None else ():
        own = [duty for duty in duties if duty.kind == rules.kind]
        if (over := line.added_beyond(rules.max_per_week or 0, own, lambda _: 1)) > 0:
            count = counted(len(own), f"{rules.kind} duty")
            yield line.rostered(own)[-1], f"works {count} in the week {line.show_week(week)}", over


def _check_total(line: Line, rules: KindRules) -> Iterator[Finding]:
    own = [duty for duty in line.in_horizon if duty.kind == rules.kind]
    if rules.max_total is not None and (over := line.added_beyond(rules.max_total, own, bool)) > 0:
        yield own[-1], f"works {counted(len(own), f'{rules.kind} duty')} in all", over


def _check_rests(line: Line, rules: KindRules) -> Iterator[Finding]:
    for before, after in line.successions() if rules.rest_after else ():
        goes_on = after.kind == rules.kind and after.day <= before.day + 1
        is_short = after.start - before.end < (rules.rest_after or 0)
        if before.kind == rules.kind and not goes_on and is_short:
            duty, text, short = line.short_rest(before, after, rules.rest_after or 0)
            yield duty, f"{text}, after a run of {rules.kind} duties", short


def _reach(kinds: Sequence[KindRules]) -> int:
    parts = ((x.min_run or 0, x.max_run or 0, (x.rest_after or 0) // DAY + 1) for x in kinds)
    return max(map(max, parts), default=0)


def _read(value: Any) -> tuple[KindRules, ...]:
    value = unless_json(value, _from_flag) if isinstance(value, str) else value
    if not isinstance(value, Mapping) or not all(isinstance(x, Mapping) for x in value.values()):
        raise ValueError(
            'must give rules by kind, as {"night": {"max_run": 4}} or as the text night.max_run=4'
        )
    kinds = tuple(_read_parts(read_kind(kind), parts) for kind, parts in value.items())
    if len({rules.kind for rules in kinds}) < len(kinds):
        raise ValueError("names a kind twice")
    return kinds


def _from_flag(text: str) -> dict[str, dict[str, str]] | None:
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for part in text.split(","):
        if not (found := re.fullmatch(r"(.+)\.([\w-]+) *=(.+)", part.strip())):
            return None
        kinds[found[1]][found[2]] = found[3]
    return kinds


def _read_parts(kind: str, given: Mapping[Any, Any]) -> KindRules:
    values = {}
    for key, value in given.items():
        if (name := str(key).replace("-", "_")) not in _PARTS:
            hint = suggestion(name, _PARTS) or f"; they are {listed(_PARTS)}"
            raise ValueError(f'has "{key}" for {kind}, which is not a rule of a kind{hint}')
        try:
            values[name] = None if value is None else _PARTS[name].read(value)
        except ValueError as error:
            raise ValueError(f'has "{value}" as {name} of {kind}, which {error}') from None
    rules = KindRules(kind, **values)
    if rules.min_run and rules.max_run and rules.min_run > rules.max_run:
        raise ValueError(f"has a min_run above the max_run for {kind}")
    return rules


def _store(kinds: Sequence[KindRules]) -> dict[str, dict[str, Any]]:
    return {
        kind: {
            name: show_length(value) if _PARTS[name] is LENGTH else value
            for name, value in zip(_PARTS, values, strict=True)
            if value is not None
        }
        for kind, *values in kinds
    }


def _show(kinds: Sequence[KindRules]) -> str:
    stored = _store(kinds).items()
    return ", ".join(f"{kind}.{name}={x}" for kind, parts in stored for name, x in parts.items())


def _stricter(one: Sequence[KindRules], other: Sequence[KindRules]) -> tuple[KindRules, ...]:
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for kind, *values in (*one, *other):
        for name, value in zip(_PARTS, values, strict=True):
            if value is not None:
                pick = min if name.startswith("max") else max
                found[kind][name] = pick(value, found[kind].get(name, value))
    return tuple(KindRules(kind, **parts) for kind, parts in found.items())


def _by_part(kinds: Sequence[KindRules]) -> dict[str, tuple[KindRules]]:
    return {
        f"{kind}.{name}": (KindRules(kind, **{name: value}),)
        for kind, *values in kinds
        for name, value in zip(_PARTS, values, strict=True)
        if value is not None
    }


def _read_part(name: str, value: Any) -> tuple[KindRules]:
    kind, _, part = name.rpartition(".")
    return (KindRules(kind, **{part: _PARTS[part].read(value)}),)


_SCHEMAS = {name: {"type": "string" if x is LENGTH else "integer"} for name, x in _PARTS.items()}
_UNIT = Unit(
    read=_read,
    shown_as="KIND.RULE=X,...",
    show=_show,
    store=_store,
    schema={"type": "object", "additionalProperties": {"type": "object", "properties": _SCHEMAS}},
    kinds=lambda kinds: (rules.kind for rules in kinds),
)


RULE = Rule(
    name="kinds",
    unit=_UNIT,
    help="min_run, max_run, max_per_week, max_total or rest_after, as night.max_run=4.",
    state=state,
    check=check,
    reach=_reach,
    stricter=_stricter,
    parts=Parts(tuple(_PARTS), _by_part, _read_part),
)
