"""Reads tables of (driver, date, duty): pins, a previous roster, or a roster to check."""

from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot
from mbap_plugin.domains.roster.reading.cells import Cells
from mbap_plugin.domains.roster.reading.people import driver_numbers
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import known_as
from mbap_plugin.tables.time_columns import read_dates

_TO_CANCEL = "; to cancel a duty, keep its row with drivers_needed 0"


def read_bookings(
    table: Columns,
    depot: Depot,
    is_previous: bool = False,
    *,
    blanks: bool = False,
    not_running: list[Violation] | None = None,
) -> list[Booking]:
    """In a roster (`blanks`), a row with no driver is an open duty, and one with no duty a day off.

    A code of absence is added to that driver's absences. A previous roster may reach beyond the
    horizon. A booking of a run of TODS whose service is not on that date is left out, and added to
    `not_running`.
    """
    required, cells = not (blanks or is_previous), Cells(table, depot, _TO_CANCEL * is_previous)
    rows = zip(
        driver_numbers(table, depot, required),
        read_dates(table, "date"),
        table.ids("duty", required),
        strict=True,
    )
    bookings, outside, services = [], 0, table.ids("service_id", required=False)
    # In a roster that we saved, `duty` is what gets edited, and the feed's own columns go stale.
    runs = {x.key.removeprefix(f"{x.service}/") for x in depot.duties if x.service}
    runs = runs if table.table.find("run_id", {}) is None else set()
    for row, (driver, date, key) in enumerate(rows):
        if date is None or key is None:
            continue
        day = (date - depot.first).days
        duties = cells.duties(day, key)
        if (
            None in duties
            and (shared := cells.finder.find(day, f"{services[row]}/{key}")) is not None
        ):
            duties = [shared]  # TODS: a run_id that two services have
        if not 0 <= day < depot.days and (is_previous or (blanks and duties == [OFF])):
            outside += is_previous
        elif not 0 <= day < depot.days:
            table.fault(
                row,
                "date",
                f"is outside the horizon, {depot.first} to {depot.date(depot.days - 1)}",
            )
        elif not_running is not None and key in runs and not _is_of(services[row], duties, depot):
            if driver is not None:
                label, run = depot.everyone[driver].label, f"{services[row]}/{key}"
                text = f"Driver {label} has {run} on {depot.show_day(day)}, when it does not run."
                where = {"driver": label, "date": date, "duty": run}
                not_running.append(Violation("not_running", text, where))
        elif None in duties:
            cells.refuse(row, day, key)
        elif (
            driver is not None
            and duties == [OFF]
            and not required
            and (way := cells.absence_in(day, key))
        ):
            cells.add_absence(depot.everyone[driver], day, key, way)
        elif driver is not None:
            bookings += [Booking(driver, day, duty) for duty in duties if duty is not None]
    cells.finish()
    if outside:
        table.reader.notes.append(
            f"Not used, as outside the horizon: {counted(outside, 'row')} of previous."
        )
    return once_for_pieces(depot, bookings) if blanks else list(dict.fromkeys(bookings))


def read_running(table: Columns, depot: Depot, is_previous: bool = False) -> list[Booking]:
    """With a note for the bookings of runs that do not run."""
    not_running: list[Violation] = []
    booked = read_bookings(table, depot, is_previous, not_running=not_running)
    if not_running:
        rows = f"{counted(len(not_running), 'row')} of {table.layout.name}"
        table.reader.notes.append(f"Not used: {rows}. {not_running[0].message}")
    return booked


def _is_of(service: str | None, duties: list[int | None], depot: Depot) -> bool:
    own = {depot.duties[at].service or "" for at in duties if at is not None and at != OFF}
    return service is None or known_as(service, own) in own


def once_for_pieces(depot: Depot, bookings: list[Booking]) -> list[Booking]:
    """A roster may have a row for each piece of a split duty."""
    split = {x: None for x in bookings if x.duty != OFF and depot.duties[x.duty].further_rows}
    return [*(each for each in bookings if each not in split), *split] if split else bookings
