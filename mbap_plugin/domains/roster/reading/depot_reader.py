"""Reads a problem's tables into a depot, and finds every fault in them."""

import datetime as dt
from dataclasses import replace
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import MOST, check_size
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.common import open_holders
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.bookings import read_bookings
from mbap_plugin.domains.roster.reading.people import (
    kinds,
    read_absences,
    read_drivers,
    read_history,
    words,
)
from mbap_plugin.domains.roster.reading.previous import freeze, read_previous
from mbap_plugin.domains.roster.reading.requests import read_requests
from mbap_plugin.domains.roster.reading.rule_checks import check_kinds, check_rules, rules_given
from mbap_plugin.domains.roster.reading.wall_clock import (
    WallClock,
    own_dates,
    read_driving,
    read_shifts,
)
from mbap_plugin.domains.roster.settings import Settings, comfort_weights, rule_values
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import WEEKDAYS, parse_weekday, parse_weekdays
from mbap_plugin.tables.numbers import parse_number


def read_depot(problem: Settings) -> Depot:
    reader, clock = TableReader(problem.style), WallClock(problem.timezone)
    table = reader.open(problem.duties, layouts.DUTIES)
    drivers = read_drivers(open_holders(reader, problem.drivers, layouts.DRIVERS))
    first, days, dates = _horizon(problem, table, clock)
    rules = rule_values(problem)
    with_driving = any(name.endswith("_driving") for name in rules_given(rules, drivers))
    duties = _read_duties(table, clock, first, dates, with_driving)
    reader.raise_faults()  # the other tables would only echo these
    offset = (first.weekday() - parse_weekday(problem.week_starts)) % 7
    depot = Depot(
        first=first,
        days=days,
        week_offset=offset,
        rules=rules,
        known=range(days),
        timezone=problem.timezone,
        allow_uncovered=problem.allow_uncovered,
        duties=duties,
        drivers=drivers,
        has_dates="date" in table,
        comfort=comfort_weights(problem),
        tolerance=int(problem.tolerance.total_seconds()),
    )
    if problem.absences is not None:
        read_absences(reader.open(problem.absences, layouts.ABSENCES), clock, depot)
    if problem.history is not None:
        history = reader.open(problem.history, layouts.HISTORY)
        depot = replace(depot, known=read_history(history, clock, depot, with_driving))
    if problem.pins is not None:
        depot = replace(depot, pins=read_bookings(reader.open(problem.pins, layouts.PINS), depot))
    if problem.requests is not None:
        read_requests(reader.open(problem.requests, layouts.REQUESTS), depot)
    if problem.previous is not None:  # last, as no other table may name a leaver
        depot = read_previous(reader.open(problem.previous, layouts.PREVIOUS), depot)
    check_rules(reader, depot)
    check_kinds(reader, depot, kinds(table))
    reader.notes += _unused_without_comfort(depot)
    if clock.mixed:
        message = "some times have an offset from UTC and some have none, so it must be given"
        reader.faults.append(Fault(message, "timezone"))
    notes = reader.finish("driver")
    return freeze(replace(depot, notes=notes, date_order=reader.date_order), problem.frozen_until)


def _unused_without_comfort(depot: Depot) -> list[str]:
    notes = []
    if "requests" not in depot.comfort and any(driver.requests for driver in depot.drivers):
        notes.append("Requests are reported but not sought, as comfort leaves them out.")
    if depot.tolerance and not depot.comfort:
        notes.append("The tolerance is not used, as comfort is off.")
    return notes


def _horizon(
    problem: Settings, table: Columns, clock: WallClock
) -> tuple[dt.date, int, list[list[dt.date]]]:
    """The first date, the number of days, and each row's dates among them."""
    check_size("days", problem.days or 0, "days")
    if "days" in table and "date" not in table:
        if problem.start is None:
            raise InputError(
                f"{table.table.name} is by days of the week, so give the first date as start "
                "(--start), and the number of days as days (--days; the default is 7)"
            )
        calendar = [problem.start + dt.timedelta(day) for day in range(problem.days or 7)]
        patterns = table.parse("days", parse_weekdays, required=True)
        runs = {
            each: [d for d in calendar if d.weekday() in (each or ())] for each in set(patterns)
        }
        check_size("rows", sum(len(runs[each]) for each in patterns), "the duties, date by date")
        return problem.start, len(calendar), [runs[each] for each in patterns]
    own = own_dates(table, clock)
    known = sorted(date for date in own if date is not None)
    if not known and problem.start is None:
        table.reader.raise_faults()
        raise InputError(f"{table.table.name} has no duties")
    first = problem.start or known[0]
    days = problem.days or max(1, ((known[-1] if known else first) - first).days + 1)
    if days > MOST["days"]:
        middle = known[len(known) // 2]
        stray = max(known[0], known[-1], key=lambda date: abs(date - middle))
        message = f"makes a horizon of {days:,} days from {first}, and the limit is {MOST['days']}"
        table.fault(own.index(stray), "date" if "date" in table else "start", message)
        table.reader.raise_faults()
    inside = {date: [date] if date and 0 <= (date - first).days < days else [] for date in set(own)}
    dates = [inside[date] for date in own]
    if outside := len(known) - sum(map(len, dates)):
        if outside == len(known):
            raise InputError(f"no duty falls in the {counted(days, 'day')} from {first}")
        table.reader.notes.append(f"Left out, as outside the horizon: {counted(outside, 'duty')}.")
    return first, days, dates


def _count(value: Any) -> int:
    number = parse_number(value)
    if not isinstance(number, int) or not 0 <= number <= MOST["drivers"]:
        raise ValueError(f"is not a whole number from 0 to {MOST['drivers']:,}")
    return number


def _read_duties(
    table: Columns, clock: WallClock, first: dt.date, dates: list[list[dt.date]], with_driving: bool
) -> list[Duty]:
    keys, labels = table.ids("duty"), table.labels("duty")
    requires, needed = table.parse("requires", words), table.parse("drivers_needed", _count)
    depots = [depot and depot.casefold() for depot in table.ids("depot", required=False)]
    stated, weekly = kinds(table), "days" in table and "date" not in table
    duties, seen, nothing = [], dict[tuple[dt.date, str], int](), frozenset[str]()
    shifts = list(read_shifts(table, clock, dates))
    driving = read_driving(table, shifts) if with_driving else [None] * table.size
    for row, date, span, work in shifts:
        if (key := keys[row]) is None:
            continue
        if (earlier := seen.setdefault((date, key), row)) != row:
            when = WEEKDAYS[date.weekday()].title() if weekly else date
            table.fault(row, "duty", f"on {when} is already in {table.row_name(earlier)}")
        count = needed[row]
        duty = Duty(
            *(row, key, labels[row], (date - first).days, span.start, span.end, work),
            *(span.clock_start, span.clock_end, requires[row] or nothing, depots[row]),
            *(1 if count is None else count, stated[row], driving[row]),
        )
        duties.append(duty)
    return sorted(duties, key=lambda duty: duty.day) if weekly else duties
