"""Notes on values that are read as written, and may well mean something else."""

from collections.abc import Iterator, Mapping
from typing import Any

from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.tables import times
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.times import HOUR

_LONG_DUTY = 16 * HOUR
_SMALL_HOURS = 3 * HOUR


def about_times(
    duties: list[Duty], rules: Mapping[str, Any], knows_day_starts: bool
) -> Iterator[str]:
    long = {x.label: x for x in duties if x.clock_end - x.clock_start > _LONG_DUTY}
    if long and "max_span" not in rules:
        spans = (
            f"{x.label} ({times.show_length(x.clock_end - x.clock_start)})" for x in long.values()
        )
        yield (
            f"Over 16 hours long: {listed(spans, 4)}. Check that start and end are not swapped. "
            "If so long a duty is meant, set max_span to allow it."
        )
    early = {duty.label: None for duty in duties if 0 < duty.clock_start < _SMALL_HOURS}
    if early and not knows_day_starts:
        yield (
            f"Starting before 03:00, and put on the morning of their own date: {listed(early, 4)}. "
            'If they run in the night after it, set day_starts="03:00" (--day-starts 03:00); if '
            'not, "00:00".'
        )


def about_joiners(depot: Depot) -> Iterator[str]:
    horizon, free = range(depot.days), (x for x in depot.drivers if x.contract is None)
    if labels := [x.label for x in free if 0 < x.days_employed(horizon) < depot.days]:
        yield (
            f"With no contract, a joiner or a leaver is given as many hours as the others, as far "
            f"as the rules allow: {listed(labels, 4)}. Give the drivers a column contract."
        )


def about_spellings(reader: TableReader, depot: Depot) -> None:
    asked = sorted(frozenset[str]().union(*{duty.requires for duty in depot.duties}))
    held = sorted(frozenset[str]().union(*{driver.skills for driver in depot.drivers}))
    reader.note_lookalikes("skills", [*asked, *held] if asked else [])
    homes = {duty.depot for duty in depot.duties} | {driver.depot for driver in depot.drivers}
    places = sorted({name for names in filter(None, homes) for name in names.split(";")})
    reader.note_lookalikes("depots", places)
    kinds = sorted({duty.stated_kind or "" for duty in depot.duties})
    reader.note_lookalikes("kinds", kinds)
    reader.note_lists("skill", [*asked, *held] if asked else [])
    reader.note_lists("depot", places)
    if several := [kind for kind in kinds if ";" in kind]:
        reader.notes.append(f'"{several[0]}" is read as one kind, as a duty has only one.')
