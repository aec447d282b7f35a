"""Reads the roster to be repaired: who has left since, and what its frozen days already break."""

import datetime as dt
from dataclasses import replace

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.depot import OFF, Absence, Depot, Driver
from mbap_plugin.domains.roster.reading.bookings import read_running
from mbap_plugin.domains.roster.reading.people import known_drivers
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_key, known_as

_VIOLATIONS_SHOWN = 5


def with_leavers(table: Columns, depot: Depot) -> Depot:
    """The other tables may still name them."""
    known = known_drivers(depot.drivers)
    named = table.distinct_labels("driver")
    as_text = table.table.header_row and all(isinstance(x.label, str) for x in depot.drivers)
    left = (x for x in named if known_as(id_key(x), known) not in known)
    gone = [Driver(id_key(x), id_key(x) if as_text else x) for x in left]
    ids_disagree = len(gone) == len(named) > 1
    return depot if ids_disagree else replace(depot, leavers=gone)


def read_previous(table: Columns, depot: Depot, days: int) -> Depot:
    """Its first so many days, which leaves out those of `look_ahead`."""
    booked = read_running(table, replace(depot, days=days), True)
    bookings = [each for each in booked if each.duty != OFF]
    if left := [leaver.label for leaver in depot.leavers]:
        table.reader.notes.append(
            f"Taken to have left, as they are in previous but not in drivers: {listed(left)}. "
            "Their duties are given out again."
        )
    return replace(depot, previous=bookings)


def freeze(depot: Depot, until: dt.date | None) -> Depot:
    """Up to `until`, the previous roster stands above all rules and pins."""
    if until is None:
        return depot
    if depot.previous is None:
        raise InputError("frozen_until needs previous: the roster whose first days are to stay")
    days = min(depot.days, max(0, (until - depot.first).days + 1))
    later = [pin for pin in depot.pins if pin.day >= days]
    notes = (*depot.notes, *_past_mending(depot, days))
    return replace(depot, pins=later, frozen_days=days, notes=notes)


def _past_mending(depot: Depot, days: int) -> list[str]:
    """What the first days break. All are absent after them, so no rule asks for more."""
    away = Absence(range(days, depot.days))
    past = replace(
        depot,
        duties=[duty if duty.day < days else duty._replace(needed=0) for duty in depot.duties],
        drivers=[
            replace(x, absences=[*x.absences, away], courses=[c for c in x.courses if c.day < days])
            for x in depot.everyone
        ],
        leavers=[],
        allow_uncovered=False,
        pins=[pin for pin in depot.pins if pin.day < days],
    )
    found = check.violations(past, [each for each in depot.previous or () if each.day < days])
    gone = [leaver.label for leaver in depot.leavers]
    asking = [rule.name for rule in RULES if rule.asks_for_hours]
    texts = [x.message for x in found if x.where.get("driver") not in gone and x.rule not in asking]
    notes = [f"On frozen days, and left as it is: {text}" for text in texts[:_VIOLATIONS_SHOWN]]
    if (more := len(texts) - len(notes)) > 0:
        notes.append(
            f"The frozen days break {counted(more, 'more rule')}. To list all, check previous "
            "with check_roster (`mbap check`), without frozen_until."
        )
    return notes
