"""Reads a problem's tables into a depot, and finds every fault in them."""

from dataclasses import replace
from functools import partial
from operator import mul

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.domains.common import open_holders
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.reading import costs, doubts, layouts, size, unused
from mbap_plugin.domains.roster.reading.absences import read_absences
from mbap_plugin.domains.roster.reading.bookings import read_running
from mbap_plugin.domains.roster.reading.cells import check_codes
from mbap_plugin.domains.roster.reading.counts_as import settle_courses
from mbap_plugin.domains.roster.reading.duties import (
    drivers_needed,
    open_duties,
    read_duties,
    with_cancelled,
)
from mbap_plugin.domains.roster.reading.history import carry_over, read_history
from mbap_plugin.domains.roster.reading.horizon import (
    dates_among,
    displaced_by_holidays,
    read_horizon,
)
from mbap_plugin.domains.roster.reading.past import layout_of
from mbap_plugin.domains.roster.reading.people import kinds, read_drivers, read_employment
from mbap_plugin.domains.roster.reading.previous import freeze, read_previous, with_leavers
from mbap_plugin.domains.roster.reading.requests import read_requests
from mbap_plugin.domains.roster.reading.rule_checks import check_kinds, check_rules, rules_given
from mbap_plugin.domains.roster.reading.standby import with_retainers
from mbap_plugin.domains.roster.reading.wall_clock import WallClock
from mbap_plugin.domains.roster.settings import Settings, comfort_weights, rule_values
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import is_stamp, parse_weekday


def read_depot(problem: Settings) -> Depot:
    depot = _read(problem)
    if not problem.look_ahead:
        return depot
    if depot.known.stop > depot.days:
        message = "is for days that are not yet rostered, and history has duties after the horizon"
        raise InputError(Fault(f"{message}. Leave one of the two out", "look_ahead"))
    same = {name: getattr(depot, name) for name in ("pins", "previous", "frozen_days")}
    longer = replace(_read(problem, problem.look_ahead), days_ahead=problem.look_ahead, **same)
    return replace(depot, longer=longer)


def _read(problem: Settings, more_days: int = 0) -> Depot:
    """With `more_days` it leaves out what only the horizon has: pins and requests."""
    day_starts = int(problem.day_starts.total_seconds()) if problem.day_starts else 0
    reader, clock = TableReader(problem.style), WallClock(problem.timezone, day_starts)
    reader.unexcused = layouts.PRICES if costs.has_cost_keywords(problem) else ()
    table = open_duties(reader, problem.duties, costs.unread_columns(problem))
    drivers = read_drivers(staff := open_holders(reader, problem.drivers, layouts.DRIVERS))
    first, days, dates = read_horizon(problem, table, clock, more_days)
    if size.is_to_be_solved() and not problem.pieces and problem.frozen_until is None:
        size.check_places(sum(map(mul, drivers_needed(table), map(len, dates))), len(drivers))
    rules = rule_values(problem)
    with_driving = any(name.endswith("_driving") for name in rules_given(rules, drivers))
    read = partial(
        read_duties, table, clock, first, with_driving=with_driving, pieces=problem.pieces
    )
    duties = costs.with_open_cost(read(dates), problem.open_cost)
    if problem.previous is not None and problem.holidays is not None:
        displaced = displaced_by_holidays(table, first, days, dates)
        duties = with_cancelled(duties, read(displaced))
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
        codes=problem.codes or {},
        has_dates="date" in table,
        comfort=comfort_weights(problem),
        tolerance=int(problem.tolerance.total_seconds()),
    )
    depot = costs.with_prices(problem, depot, reader)
    read_employment(staff, depot)
    reader.faults += check_codes(depot, set(filter(None, table.ids("duty"))))
    previous = None if problem.previous is None else reader.open(problem.previous, layouts.PREVIOUS)
    depot = depot if previous is None else with_leavers(previous, depot)
    if problem.absences is not None:
        # The "ID" or "Type" of the duties is another thing in a table of absences.
        others = table.headers.mapped & {"duty", "kind"}
        away = reader.open(problem.absences, layouts.ABSENCES, unmapped=others)
        read_absences(away, clock, depot, table, looks_back=problem.carry_over)
    if problem.history is not None:
        history = reader.open(problem.history, layout_of(problem.history, reader.style.columns))
        known = read_history(
            history,
            clock,
            depot,
            lambda calendar: read(dates_among(problem, table, clock, calendar)),
            with_driving=with_driving,
            pieces=problem.pieces,
        )
        depot = replace(depot, known=known)
    if previous is not None:
        depot = read_previous(previous, depot, depot.days - more_days)
    settle_courses(reader, depot)
    if problem.carry_over:
        carry_over(reader, depot)
    if more_days:
        reader.raise_faults()
        return depot
    if problem.pins is not None:
        pins = read_running(reader.open(problem.pins, layouts.PINS), depot)
        depot = replace(depot, pins=[pin for pin in pins if pin.driver < len(depot.drivers)])
    if problem.requests is not None:
        read_requests(reader.open(problem.requests, layouts.REQUESTS), depot)
    check_rules(reader, depot)
    check_kinds(reader, depot, kinds(table))
    reader.notes += [*_unused_without_comfort(depot), *costs.idle_prices(problem, depot)]
    if clock.mixed:
        message = "some times have an offset from UTC and some have none, so it must be given"
        reader.faults.append(Fault(message, "timezone"))
    reader.raise_faults()
    _note_doubts(problem, depot, table, staff)
    notes, reading = reader.finish("driver"), reader.reading()
    depot = replace(depot, notes=notes, reading=reading, date_order=reader.date_order)
    return with_retainers(freeze(depot, problem.frozen_until))


def _note_doubts(problem: Settings, depot: Depot, duties: Columns, drivers: Columns) -> None:
    # A timestamp says which day it is on, and so do the times of a TODS feed.
    is_feed = {"service_id", "run_id"} <= {spare.name for spare in duties.headers.spares}
    is_exact = is_feed or ("days" not in duties and any(map(is_stamp, duties.cells("start")[:1])))
    knows_day_starts = problem.day_starts is not None or is_exact
    duties.reader.notes += doubts.about_times(depot.duties, depot.rules, knows_day_starts)
    unused.about_duties(duties, drivers, depot)
    unused.about_drivers(drivers, depot)
    doubts.about_spellings(duties.reader, depot)
    duties.reader.notes += doubts.about_joiners(depot) if size.is_to_be_solved() else ()
    for table in duties.reader.opened:
        if table.layout in (layouts.ABSENCES, layouts.PINS, layouts.REQUESTS):
            unused.about_last_dates(table)
        if table.layout is layouts.ABSENCES:
            unused.about_hours_away(table)
            unused.about_duties_barred(table, depot)


def _unused_without_comfort(depot: Depot) -> list[str]:
    notes = []
    unpriced = (each.cost is None for driver in depot.drivers for each in driver.requests)
    if "requests" not in depot.comfort and any(unpriced):
        notes.append("Requests are reported but not sought, as comfort leaves them out.")
    if depot.tolerance and not depot.comfort:
        notes.append("The tolerance is not used, as comfort is off.")
    return notes
