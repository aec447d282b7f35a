"""Reads the drivers, with their absences and the duties they work outside the horizon."""

import datetime as dt
from typing import Any

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import Absence, Depot, Driver, Duty
from mbap_plugin.domains.roster.reading.layouts import OWN_RULES
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named
from mbap_plugin.domains.roster.reading.wall_clock import (
    WallClock,
    own_dates,
    read_driving,
    read_shifts,
)
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.units import COUNT, COUNT_FROM_0, LENGTH
from mbap_plugin.tables import dates
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import id_list
from mbap_plugin.tables.table import heading
from mbap_plugin.tables.times import DAY


def words(value: Any) -> frozenset[str]:
    """Skills, whatever their letter case."""
    return frozenset(word.casefold() for word in id_list(value))


def kinds(table: Columns) -> list[str | None]:
    """Kinds of duty, whatever their letter case."""
    return [kind and kind.casefold() for kind in table.ids("kind", required=False)]


def driver_numbers(table: Columns, depot: Depot, required: bool = True) -> list[int | None]:
    known = {driver.key: number for number, driver in enumerate(depot.everyone)}
    return table.lookup("driver", known, "driver", required)


def _not_negative(table: Columns, name: str) -> list[int | None]:
    column, lengths = table.lengths(name)
    for row, length in enumerate(lengths):
        if length is not None and length < 0:
            table.fault(row, column, "is negative")
    return lengths


def _own_values(table: Columns, rule: Rule) -> list[Any]:
    if rule.unit is LENGTH:
        return _not_negative(table, rule.name)
    may_be_0 = rule.unit is COUNT and rule.stricter is min  # for a driver who takes no work
    return table.parse(rule.name, (COUNT_FROM_0 if may_be_0 else rule.unit).read)


def read_drivers(table: Columns) -> list[Driver]:
    labels, skills = table.labels("driver"), table.parse("skills", words)
    depots, carried = table.ids("depot", required=False), table.lengths("carry_in")[1]
    contracts = _not_negative(table, "contract")
    own_rules = {rule.name: _own_values(table, rule) for rule in OWN_RULES}
    headings = set(map(heading, table.table.frame.columns))
    table.reader.notes += [
        f'{table.table.name}: the column "{rule.name}" is not used; all have the same rule.'
        for rule in RULES
        if rule.name in headings and not rule.per_driver
    ]
    if 0 < (blank := contracts.count(None)) < len(contracts):
        table.reader.notes.append(
            f"All work counts as overtime for {counted(blank, 'driver')} with no contract."
        )
    return [
        Driver(
            key,
            labels[row],
            skills[row] or frozenset(),
            (depots[row] or "").casefold() or None,
            carried[row] or 0,
            contracts[row],
            {name: own for name, column in own_rules.items() if (own := column[row]) is not None},
        )
        for key, row in table.unique_ids("driver").items()
    ]


def read_history(table: Columns, clock: WallClock, depot: Depot, with_driving: bool) -> range:
    """Returns the days that are now known."""
    numbers, seen = driver_numbers(table, depot), dict[tuple[int, int], int]()
    own = [[date] if date else [] for date in own_dates(table, clock)]
    where, stated = "date" if "date" in table else "start", kinds(table)
    # Where a depot names its own kinds, a row with a duty's times is of that duty's kind.
    usual = {(x.clock_start, x.clock_end): x.stated_kind for x in depot.duties if x.stated_kind}
    unmatched = 0
    shifts = list(read_shifts(table, clock, own))
    driving = read_driving(table, shifts) if with_driving else [None] * table.size
    for row, date, span, work in shifts:
        day = (date - depot.first).days
        if (number := numbers[row]) is None:
            continue
        if 0 <= day < depot.days:
            table.fault(
                row, where, "is inside the horizon; history lies outside it, and pins inside"
            )
        elif (earlier := seen.setdefault((number, day), row)) != row:
            table.fault(row, where, f"is already in {table.row_name(earlier)} for this driver")
        else:
            duty = Duty(row, "", "the duty in history", day, span.start, span.end, work, *span[2:])
            duty = duty._replace(
                stated_kind=stated[row] or usual.get(span[2:]), driving=driving[row]
            )
            depot.drivers[number].history.append(duty)
            unmatched += bool(usual) and duty.kind not in depot.kinds
    uses = ["fair shares"] * ("kinds" in depot.comfort) + list(kinds_named(depot.rules))
    if unmatched and uses:
        table.reader.notes.append(
            f"Not counted toward {listed(uses)}, as of no kind that the duties have: "
            f"{counted(unmatched, 'row')} of history. Give it a column kind."
        )
    days = [0, depot.days - 1, *(day for _, day in seen)]
    return range(min(days), max(days) + 1)


def read_absences(table: Columns, clock: WallClock, depot: Depot) -> None:
    if "date" not in table:
        table.require("start", "end", otherwise=' (or "date")')
    numbers, credits = driver_numbers(table, depot), _not_negative(table, "credit")
    order, faults = table.date_order("date", "start", "end"), len(table.reader.faults)
    own = table.dates("date", required=False)

    def read(name: str) -> list[dt.date | int | None]:
        clock_time = table.clock_parser(name)

        def one(value: Any) -> dt.date | int:
            if dates.is_stamp(value):
                return dates.parse_stamp(value, order)
            short = len(str(value).removesuffix(".0")) < 5 or ":" in str(value)[:3]
            if short or isinstance(value, dt.time | dt.timedelta):
                return clock_time(value)
            return dates.parse_date(value, order)

        return table.parse(name, one)

    starts, stops = read("start"), read("end")
    horizon = WallClock(clock.zone.key if clock.zone else None).span(
        depot.first, 0, depot.days * DAY
    )
    outside, seen = 0, dict[tuple[int, Absence], int]()
    for row, number in enumerate(numbers if len(table.reader.faults) == faults else ()):
        absence = _absence(table, row, clock, depot, own[row], starts[row], stops[row])
        if absence is None or number is None:
            continue
        if (earlier := seen.setdefault((number, absence), row)) != row and credits[row]:
            table.fault(
                row,
                "driver",
                f"has this absence in {table.row_name(earlier)} too, which would credit it twice",
            )
        # A credit is shared evenly among an absence's days, or its hours.
        own_span = (absence.days.start, absence.days.stop) if absence.days else absence[1:]
        first, last = (0, depot.days) if absence.days else horizon[:2]
        inside = max(0, min(own_span[1], last) - max(own_span[0], first)) / (
            own_span[1] - own_span[0]
        )
        depot.drivers[number].absences.append(absence)
        depot.drivers[number].credit += round((credits[row] or 0) * inside)
        outside += bool(credits[row]) and inside < 1
    if outside:
        table.reader.notes.append(
            f"Only the share inside the horizon is credited for {counted(outside, 'absence')}."
        )


def _absence(
    table: Columns,
    row: int,
    clock: WallClock,
    depot: Depot,
    date: dt.date | None,
    start: dt.date | int | None,
    end: dt.date | int | None,
) -> Absence | None:
    if start is None and end is None:
        start = end = date
    if start is None or end is None or (date is None and isinstance(start, int)):
        table.fault(row, "driver", "needs a date, or a start and an end that say which day")
        return None
    # A frame holds dates as timestamps at midnight.
    if (
        isinstance(start, dt.datetime)
        and isinstance(end, dt.datetime)
        and start.time() == end.time() == dt.time()
    ):
        start, end = start.date(), end.date()
    if type(start) is dt.date and type(end) is dt.date:
        absence = Absence(range((start - depot.first).days, (end - depot.first).days + 1))
    else:
        # A plain date beside a time is the whole of that day.
        if not isinstance(start, dt.datetime | int):
            start = dt.datetime.combine(start, dt.time())
        if not isinstance(end, dt.datetime | int):
            end = dt.datetime.combine(end + dt.timedelta(1), dt.time())
        day = clock.date_of(start) if isinstance(start, dt.datetime) else date or depot.first
        absence = Absence(range(0), *clock.span(day, start, end)[:2])
    if not absence.days and absence.end <= absence.start:
        table.fault(row, "end", "is not after the start")
        return None
    return absence
