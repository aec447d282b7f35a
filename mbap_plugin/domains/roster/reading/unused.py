"""Notes on unused columns whose contents suggest that they matter."""

import datetime as dt
import re
import statistics

from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.reading.costs import MOST_PAID
from mbap_plugin.domains.roster.reading.layouts import DUTIES
from mbap_plugin.domains.roster.reading.people import words
from mbap_plugin.tables import times
from mbap_plugin.tables.clues import Spare, how_to_map
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.dates import parse_date, shown_order
from mbap_plugin.tables.table import heading
from mbap_plugin.tables.time_columns import read_date_order, read_dates
from mbap_plugin.tables.times import DAY, HOUR, MINUTE

_OTHER_TIMES = {"on", "off", "in", "out", "from", "to", "driving", "drive", "spread", "span"}
_EVENT = re.compile("start|end|finish|depart|arriv|report|break|relief")
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "status"}
_HOMES = {"garage", "base", "home", "site", "location", "yard", "division"}
_BEGINNINGS = {"start", "starts", "from", "hired", "hire", "joined"}
_ENDS = {"end", "ends", "until", "to", "left", "leaving", "expiry", "expires"}
_PAY = {"pay", "paid", "bezahlt", "bez"}
_BREAKS = {"break", "breaks", "meal", "lunch", "unpaid", "pause"}


def about_duties(table: Columns, drivers: Columns, depot: Depot) -> None:
    if not (spares := [each for each in table.headers.spares if each.values]):
        return _about_skills(table, drivers)
    sampled = {row for spare in spares for row in spare.values}
    by_row = {duty.row: duty for duty in depot.duties if duty.row in sampled}
    for spare in spares:
        if heading(spare.name) == "job_type" and len(set(map(str, spare.values.values()))) > 1:
            table.headers.note(
                spare,
                f", so {listed(dict.fromkeys(spare.values.values()))} go to the same drivers. "
                "Give the drivers those skills and map it with "
                f"{how_to_map({'requires': spare.name})}; or keep only some runs of a TODS feed, "
                "with job_types (--job-types)",
            )
        elif heading(spare.name) == "priority" and not spare.is_aside:
            table.headers.note(spare, " without allow_uncovered")
        elif heading(spare.name) == "driver" and not spare.is_full:
            table.headers.note(spare, ". To keep those drivers on their duties, give them as pins")
        elif not spare.is_aside:
            _about_figures(table, spare, by_row, depot)
    return _about_skills(table, drivers)


def _about_figures(table: Columns, spare: Spare, by_row: dict[int, Duty], depot: Depot) -> None:
    shares = _shares_of_span(spare, by_row)
    is_length = bool(shares) and statistics.median(shares) <= 1  # real sheets have slips
    clocks = {} if spare.is_numeric else spare.parsed("times")
    outside = [
        (clock - x.clock_start) % DAY > x.clock_end - x.clock_start
        for row, clock in clocks.items()
        if (x := by_row.get(row)) and clock
    ]
    lacks_work = not table.headers.has("work")
    if lacks_work and _BREAKS & set(spare.words) and (is_length or clocks):
        table.headers.note(
            spare, ", so breaks count as work. If they are unpaid, add a column work"
        )
    elif lacks_work and is_length and _may_be_work(shares):
        if _OTHER_TIMES.isdisjoint(spare.words) and not _EVENT.search(heading(spare.name)):
            table.headers.offer(spare, "work")
    elif heading(spare.name) == "paid" and shares and not is_length:
        table.headers.note(spare, " without pay")
    elif _PAY & {*spare.words} and shares and 1 < max(shares) <= MOST_PAID and "paid" not in table:
        advice = f"give pay, and map it with {how_to_map({'paid': spare.name})}"
        table.headers.note(spare, f", and is longer than a duty. If it is the paid time, {advice}")
    elif not is_length and 2 * sum(outside) > len(outside) and not spare.parsed("dates"):
        table.headers.note(
            spare,
            ", and has times outside start to end. If a duty begins or ends there, map it as start "
            "or end; a second piece is start2 and end2",
        )
    elif not spare.is_numeric and any(
        (date - depot.first).days > by_row[row].day + by_row[row].clock_end // DAY
        for row, date in spare.parsed("dates").items()
        if row in by_row
    ):
        table.headers.note(
            spare,
            ", and has dates after a duty's end. For a duty of several days, write its end as a "
            "date and a time; for one that recurs, give a row for each date",
        )


def _may_be_work(shares: list[float]) -> bool:
    fitting = [share for share in shares if 0.25 <= share <= 1]
    return (
        len(fitting) >= 0.9 * len(shares) and min(fitting) < 1 and statistics.median(shares) >= 0.5
    )


def _shares_of_span(spare: Spare, by_row: dict[int, Duty]) -> list[float]:
    """If it holds lengths. Bare numbers are taken as hours or minutes, if they differ."""
    values = {row: spare.values[row] for row in spare.parsed("lengths") if row in by_row}
    spans = [by_row[row].clock_end - by_row[row].clock_start for row in values]
    if not spare.is_numeric:
        return [
            times.parse_length(x) / span for x, span in zip(values.values(), spans, strict=True)
        ]
    amounts = [spare.parsed("numbers").get(row, 0) for row in values]
    if len(set(amounts)) < 2 and not _BREAKS & set(spare.words):
        return []
    unit = HOUR if max(amounts, default=0) <= 24 else MINUTE
    return [amount * unit / span for amount, span in zip(amounts, spans, strict=True)]


def _about_skills(duties: Columns, drivers: Columns) -> None:
    """Two columns that share their words say who may take what."""

    def columns(table: Columns, ours: str) -> list[tuple[Spare | None, set[str]]]:
        spares = () if ours in table else table.headers.spares
        given = [(x, x.values.values()) for x in spares if not x.is_numeric]
        found: list[tuple[Spare | None, set[str]]] = [
            (spare, {word for x in values for word in words(x)}) for spare, values in given
        ]
        own = {word for each in set(table.parse(ours, words)) for word in each or ()}
        return [*found, (None, own)] if ours in table else found

    for held_in, held in columns(drivers, "skills"):
        for asked_in, asked in columns(duties, "requires"):
            is_telling = (
                asked and asked <= held and asked.isdisjoint(("yes", "no", "true", "false"))
            )
            spares = [each for each in (asked_in, held_in) if each is not None]
            if not is_telling or not spares or any(_REMARKS & {*each.words} for each in spares):
                continue
            if len(spares) == 2 and len(held) == 1 and spares[1].is_full:
                continue  # every driver has it, as at a single garage
            is_home = len(spares) == 2 and spares[0].name == spares[1].name
            is_home &= bool(_HOMES & {*spares[0].words})
            if asked_in is not None:
                duties.headers.offer(asked_in, "depot" if is_home else "requires")
            if held_in is not None and not is_home:
                drivers.headers.offer(held_in, "skills")


def about_hours_away(table: Columns) -> None:
    spares = (each for each in table.headers.spares if not each.is_numeric)
    timed = [each for each in spares if each.parsed("times") and not each.parsed("dates")]
    if "start" not in table and len(timed) == 2:
        mapping = how_to_map({"start": timed[0].name, "end": timed[1].name})
        text = f", so whole days are barred. For hours, map it with {mapping}"
        table.headers.note(timed[0], text)


def about_duties_barred(table: Columns, depot: Depot) -> None:
    """Absences whose rows name duties or kinds, in a column that is called something else."""
    known = {"duty": {duty.key.casefold() for duty in depot.duties}, "kind": set(depot.kinds)}
    for spare in (each for each in table.headers.spares if each.values):
        named = {word for cell in spare.values.values() for word in words(cell)}
        is_telling = not spare.is_numeric or spare.rank("duty", DUTIES.clues["duty"]) is not None
        for ours in (x for x in known if is_telling and x not in table and named <= known[x]):
            text = f", so every duty is barred. To bar only those that it names, call it {ours}"
            table.headers.note(spare, text)


def about_drivers(table: Columns, depot: Depot) -> None:
    last = depot.date(depot.days - 1)
    for spare in table.headers.spares:
        dates = [] if spare.is_numeric else spare.parsed("dates").values()
        has_ended = bool(_ENDS & {*spare.words}) and any(date < last for date in dates)
        has_not_begun = bool(_BEGINNINGS & {*spare.words}) and any(x > depot.first for x in dates)
        if has_ended or has_not_begun:
            mapping = how_to_map({"end_date" if has_ended else "start_date": spare.name})
            advice = f"If some cannot, map it with {mapping}"
            table.headers.note(spare, f", so all can work throughout. {advice}")
        is_spelt_out = any(len(str(value)) > 2 for value in spare.values.values())  # not M and F
        if is_spelt_out and spare.parsed("weekdays") and not spare.is_aside:
            table.headers.note(
                spare,
                ", and has days of the week. To keep a driver off on them, give absences "
                "with a column days",
            )


def about_last_dates(table: Columns) -> None:
    """In a table with one date a row, a later one is likely to end a stretch."""
    if "date" not in table or table.headers.has("end_date") or table.headers.has("end"):
        return
    for spare in (x for x in table.headers.spares if not x.is_numeric and x.parsed("dates")):
        order, own = read_date_order(table, "date"), read_dates(table, "date", required=False)
        ends = {row: _as_date(spare.values[row], order) for row in spare.parsed("dates")}
        gaps = [(end - date).days for row, end in ends.items() if end and (date := own[row])]
        if gaps and min(gaps) >= 0 and max(gaps) > 0:
            if "end_date" in table.layout.names:
                table.headers.offer(spare, "end_date")
            else:
                table.headers.note(spare, ", and has later dates. Give a row for each date")


def _as_date(value: object, order: str | None) -> dt.date | None:
    try:
        return parse_date(value, order or shown_order(value) or "dmy")
    except ValueError:
        return None
