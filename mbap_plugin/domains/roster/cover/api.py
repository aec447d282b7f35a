"""`replacements` and `swaps`."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.wording import suggestion
from mbap_plugin.domains.common import id_column, split_options
from mbap_plugin.domains.roster.audit import read_audited
from mbap_plugin.domains.roster.cover.plugin_checks import PluginChecks
from mbap_plugin.domains.roster.cover.search import Offer, Search
from mbap_plugin.domains.roster.cover.swaps import legal_swaps
from mbap_plugin.domains.roster.depot import OFF
from mbap_plugin.domains.roster.keywords import RosterKeywords
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading.cells import DutyFinder
from mbap_plugin.domains.roster.reading.people import known_drivers
from mbap_plugin.domains.roster.results.timetable import minutes, stamps
from mbap_plugin.domains.roster.trading import Published
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.dates import parse_date
from mbap_plugin.tables.ids import id_key, known_as
from mbap_plugin.tables.inputs import CountOrTable, DateLike, TableLike


def replacements(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None = None,
    *,
    date: DateLike,
    duty: object,
    **keywords: Unpack[RosterKeywords],
) -> pd.DataFrame:
    """Who can take a duty of this roster, best first: `driver`, `changes`, `load` and `reason`.

    With 1 change a driver can simply take it, and those on standby come first. All the rest have a
    `reason`. One with 2 changes can take it `provided` that a colleague takes a duty of theirs.
    `load` is in minutes, afterwards. If anything has a price, `cost` is what each offer adds.
    No earlier day is changed, unless `frozen_until` says that the past ends sooner.
    It takes the rules and tables of `check_roster`, and has its notes in `attrs["notes"]`.
    """
    call, rules = split_options(keywords)
    problem, bookings, not_running, notes = read_audited(assignments, duties, drivers, rules)
    depot, wanted = problem.depot, _find_duty(problem, date, duty)
    first_day = depot.duties[wanted].day if problem.frozen_until is None else depot.frozen_days
    search = Search(depot, bookings, wanted, PluginChecks(call, problem, bookings), first_day)
    offers = sorted(map(search.offer, range(len(depot.drivers))), key=Offer.rank)
    frame = pd.DataFrame(
        {
            "driver": id_column(depot.drivers[each.driver].label for each in offers),
            "changes": pd.array([each.changes for each in offers], "Int64"),
            "load": [np.nan if each.changes is None else each.load for each in offers],
            "reason": id_column(each.reason for each in offers),
            "provided": id_column(each.provided for each in offers),
        }
    )
    if depot.is_priced:
        frame["cost"] = [np.nan if each.changes is None else float(each.cost) for each in offers]
    frame.attrs["notes"] = (*notes, *(each.message for each in not_running))
    return frame


def swaps(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None = None,
    *,
    driver: object,
    date: DateLike,
    **keywords: Unpack[RosterKeywords],
) -> pd.DataFrame:
    """The legal trades that give a driver this date off, best first.

    The `partner` takes the driver's duty, and the driver takes the partner's `takes_duty` on
    `takes_date`. That may be an earlier date, unless it is frozen. `load_change` and
    `partner_load_change` are minutes. It takes the rules and tables of `check_roster`.
    """
    call, rules = split_options(keywords)
    problem, bookings, not_running, notes = read_audited(assignments, duties, drivers, rules)
    depot, day = problem.depot, _find_day(problem, date)
    roster, known = Published(depot, bookings), known_drivers(depot.drivers)
    if (k := known.get(known_as(id_key(driver), known))) is None:
        raise InputError(
            Fault(f'"{driver}" is not a known driver{suggestion(driver, known)}', "driver")
        )
    if (count := sum(depot.duties[at].day == day for at in roster.held[k])) != 1:
        has = f"{count} duties, and a swap is of one," if count else "no duty"
        raise InputError(Fault(f'"{driver}" has {has} on {depot.show_day(day)}', "driver"))
    found = legal_swaps(roster, PluginChecks(call, problem, bookings), k, roster.on[k][day])
    frame = pd.DataFrame(
        {
            "partner": id_column(depot.drivers[each.partner].label for each in found),
            "takes_date": stamps(depot, [each.taken for each in found]),
            "takes_duty": id_column(each.taken.label for each in found),
            "load_change": [minutes(each.more_work) for each in found],
            "partner_load_change": [minutes(-each.more_work) for each in found],
            "provided": id_column(each.provided for each in found),
        }
    )
    if depot.is_priced:
        frame["cost"] = [float(each.cost) for each in found]
    if roster.pinned.get((k, day)) == roster.on[k][day]:
        notes += (f"Driver {driver} is pinned on {depot.show_day(day)}, so there is no swap.",)
    frame.attrs["notes"] = (*notes, *(each.message for each in not_running))
    return frame


def _find_day(problem: RosterProblem, date: Any) -> int:
    depot = problem.depot
    try:
        date = pd.Timestamp(date) if isinstance(date, np.datetime64) else date
        day = (parse_date(date, problem.date_order or depot.date_order) - depot.first).days
    except ValueError as error:
        raise InputError(Fault(f'"{date}" {error}', "date")) from None
    if not depot.frozen_days <= day < depot.days:
        span = f"{depot.first} to {depot.date(depot.days - 1)}"
        why = "is frozen" if 0 <= day < depot.days else f"is outside the horizon, {span}"
        raise InputError(Fault(f'"{date}" {why}', "date"))
    return day


def _find_duty(problem: RosterProblem, date: Any, duty: object) -> int:
    depot, day = problem.depot, _find_day(problem, date)
    finder = DutyFinder(depot)
    number = finder.find(day, id_key(duty))
    if number is None or number == OFF or not depot.duties[number].needed:
        hint = suggestion(duty, finder.on[day]) if number is None else ""
        raise InputError(Fault(f'"{duty}" is not a duty on {depot.show_day(day)}{hint}', "duty"))
    return number
