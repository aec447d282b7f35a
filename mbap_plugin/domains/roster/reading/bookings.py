"""Reads tables of (driver, date, duty): pins, a previous roster, or a roster to check."""

from mbap_plugin.core.wording import counted, suggestion
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot
from mbap_plugin.domains.roster.reading.people import driver_numbers
from mbap_plugin.tables.columns import Columns

_HINTS = 20  # looking for a close id is slow, and only the first faults are shown


def read_bookings(
    table: Columns, depot: Depot, is_previous: bool = False, *, blanks: bool = False
) -> list[Booking]:
    """In a roster (`blanks`), a row with no driver is an open duty, and one with no duty a day off.

    A previous roster may reach beyond the horizon.
    """
    required = not (blanks or is_previous)
    numbers = {(duty.day, duty.key): number for number, duty in enumerate(depot.duties)}
    rows = zip(
        driver_numbers(table, depot, required),
        table.dates("date"),
        table.ids("duty", required),
        strict=True,
    )
    bookings, outside, services = [], 0, table.ids("service_id", required=False)
    for row, (driver, date, key) in enumerate(rows):
        if date is None or key is None:
            continue
        day = (date - depot.first).days
        duty = numbers.get((day, key), OFF if key.casefold() == "off" else None)
        if duty is None:  # TODS: a run_id that two services share
            duty = numbers.get((day, f"{services[row]}/{key}"))
        if not 0 <= day < depot.days and (is_previous or (blanks and duty == OFF)):
            outside += is_previous
        elif not 0 <= day < depot.days:
            table.fault(
                row,
                "date",
                f"is outside the horizon, {depot.first} to {depot.date(depot.days - 1)}",
            )
        elif duty is None:
            few = len(table.reader.faults) < _HINTS
            hint = suggestion(key, (other for d, other in numbers if d == day)) if few else ""
            hint += "; to cancel a duty, keep its row with drivers_needed 0" if is_previous else ""
            table.fault(row, "duty", f"is not a duty on {depot.show_day(day)}{hint}")
        elif driver is not None:
            bookings.append(Booking(driver, day, duty))
    if outside:
        table.reader.notes.append(
            f"Not used, as outside the horizon: {counted(outside, 'row')} of previous."
        )
    return bookings if blanks else list(dict.fromkeys(bookings))
