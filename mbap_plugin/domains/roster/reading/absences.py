"""Reads who is away, from which duties, and what that counts as."""

import datetime as dt
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME, Absence, Bar, Depot
from mbap_plugin.domains.roster.reading import counts_as
from mbap_plugin.domains.roster.reading.absence_times import AbsenceTimes, day_by_day, timed_rows
from mbap_plugin.domains.roster.reading.people import driver_numbers, kinds, not_negative
from mbap_plugin.domains.roster.reading.size import is_to_be_solved
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_key, id_list, known_as
from mbap_plugin.tables.times import DAY

_NO_REST = ("paid", "work")
_WORKING_WEEK = 5  # days
_TOO_LONG = "is for a day at most; give date and end_date, and each day's start and end as times"
_Names = frozenset[str]


def read_absences(
    table: Columns, clock: WallClock, depot: Depot, duties: Columns, looks_back: bool
) -> None:
    """With `looks_back`, rows by weekday alone also hold before the horizon."""
    if (
        not {"date", "days"} & table.position.keys()
        and not {"start", "end_date"} <= table.position.keys()
    ):
        table.require(*(("start", "end") if "start" in table or "end" in table else ("date",)))
    numbers, credits = driver_numbers(table, depot), not_negative(table, "credit")
    faults = len(table.reader.faults)
    rows, reader = timed_rows(table), AbsenceTimes(table, clock, depot)
    only = _only_from(table, depot, duties)
    kinds_on = {(x.day, x.kind) for x in depot.duties} if "kind" in table else set()
    ways, reasons = table.parse("counts_as", counts_as.read_way), table.parse("reason", id_key)
    outside, seen, doubtful, unpaid = 0, dict[tuple[Any, ...], int](), [], []
    for row, number, credit in (
        zip(rows, numbers, credits, strict=True) if len(table.reader.faults) == faults else ()
    ):
        way, reason = ways[row.at], reasons[row.at]
        if only[row.at] and way in _NO_REST:
            table.fault(row.at, "counts_as", "is not for a row that bars only some duties")
            way = None
        row = day_by_day(row) if way == "work" else row
        if number is None or not (absences := reader.absences(row, looks_back or way in _NO_REST)):
            continue
        if (earlier := seen.setdefault((number, *absences), row.at)) != row.at and credit:
            message = f"has this absence in {table.row_name(earlier)} too"
            table.fault(row.at, "driver", f"{message}, which would credit it twice")
        # A credit is shared evenly among an absence's days, or its hours.
        inside = sum(map(reader.share_inside, absences))
        is_endless = row.date is None and not isinstance(row.start, dt.date)
        share = inside if is_endless else inside / len(absences)
        driver, each = (
            depot.everyone[number],
            Fraction(credit or 0, 1 if is_endless else len(absences)),
        )
        if way == "work" and any(x.end - x.start > DAY for x in absences):
            table.fault(row.at, "counts_as", _TOO_LONG)
        elif way == "work":
            for absence in absences:
                work = None if credit is None else each
                counts_as.add_courses(table, depot, driver, absence, work, reason)
            continue
        if names := only[row.at]:
            driver.bars += [Bar(absence, *names) for absence in absences]
            if names[1] and (credit or not _has_any(absences, names[1], kinds_on)):
                doubtful.append(row.at)
        else:
            driver.absences += absences
            driver.reasons |= dict.fromkeys(absences, reason) if reason else {}
            unpaid += [driver] if credit is None and _is_long(absences, depot) else []
        for absence in absences if way == "paid" else ():
            driver.paid_leave += counts_as.paid_days(depot, absence, each)
        driver.credit += round((credit or 0) * share)
        driver.credits += [(absence, each) for absence in absences if each]
        outside += bool(credit) and share < 1 and not is_endless and not looks_back
    if outside:
        table.reader.notes.append(
            f"Only the share inside the horizon is credited for {counted(outside, 'absence')}."
        )
    if unpaid and is_to_be_solved():
        table.reader.notes.append(
            f"An absence has no credit, so the hours are made up on other days, for "
            f"{listed(dict.fromkeys(x.label for x in unpaid), 4)}. Give it a credit (0 if that is "
            "meant), or give a joiner or a leaver a start_date or an end_date."
        )
    if doubtful:
        table.reader.notes.append(
            f"{table.table.name} {listed(map(table.row_name, doubtful), 3)}: the driver is barred "
            "only from that kind of duty, and may take others. If kind is the reason for being "
            "away, rename the column."
        )


def _is_long(absences: list[Absence], depot: Depot) -> bool:
    """A working week or more in a row, with other days left to work."""
    lengths = (min(x.days.stop, depot.days) - max(x.days.start, 0) for x in absences)
    return _WORKING_WEEK <= max(lengths) < depot.days - 2


def _has_any(absences: list[Absence], of_kinds: _Names, kinds_on: set[tuple[int, str]]) -> bool:
    """Whether such a duty runs then. If there are only others, the kind may be a reason."""
    running = {kind for day, kind in kinds_on if any(day in each.days for each in absences)}
    return not running or not running.isdisjoint(of_kinds)


def _only_from(table: Columns, depot: Depot, duties: Columns) -> list[tuple[_Names, _Names] | None]:
    """By row: the duties and the kinds that it bars, or `None` for all.

    A cell that names neither, such as the kind "sick", is a late column's fault and bars all.
    It shows a column of reasons, in which "training" is one too.
    """
    if "duty" not in table and "kind" not in table:
        return [None] * table.size
    known_keys = set(filter(None, duties.ids("duty")))
    known_kinds = {*depot.kinds, *filter(None, kinds(duties))}
    known_kinds |= set(KINDS_BY_TIME if None in kinds(duties) else ())

    def names(known: set[str], what: str, spelt: Callable[[str], str], value: Any) -> _Names:
        whole = spelt(id_key(value))
        found = [whole] if whole in known else [spelt(each) for each in id_list(value)]
        if not known.issuperset(found):
            raise ValueError(f"is not a {what}, so the driver is away from every duty")
        return frozenset(found)

    read_keys = partial(names, known_keys, "duty", lambda key: known_as(key, known_keys))
    read_kinds = partial(names, known_kinds, "kind of duty", str.casefold)
    columns = table.parse("duty", read_keys), table.parse("kind", read_kinds)
    given = zip(table.cells("duty"), table.cells("kind"), strict=True)
    if any(columns[1]) and columns[1].count(None) > table.cells("kind").count(None):
        text = 'the column "kind" holds reasons, so each row that has one bars every duty'
        table.reader.notes.append(f"{table.table.name}: {text}.")
        columns = columns[0], [None] * table.size
    return [
        (keys or frozenset(), of_kinds or frozenset())
        if (keys or of_kinds) and [x is None for x in cells] == [keys is None, of_kinds is None]
        else None
        for keys, of_kinds, cells in zip(*columns, given, strict=True)
    ]
