"""`check_roster`, `measure_roster` and `price_roster`, for a roster that was made elsewhere."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import pandas as pd

from mbap_plugin.core.solution import Solution, Status
from mbap_plugin.domains.common import beside_plan, id_column, split_options, violation_frame
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot
from mbap_plugin.domains.roster.keywords import RosterKeywords
from mbap_plugin.domains.roster.model.map_back import DutyId, blank_result, plugin_items
from mbap_plugin.domains.roster.plugin import read_roster
from mbap_plugin.domains.roster.pricing import cost_items
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.duties import open_duties
from mbap_plugin.domains.roster.reading.past import layout_of
from mbap_plugin.domains.roster.reading.published import read_published
from mbap_plugin.domains.roster.results.costs import costs_frame, dated
from mbap_plugin.domains.roster.results.frames import roster_tables
from mbap_plugin.hooks.auditing import PluginAudit, Terms
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.columns import Columns, TableReader, tolerated
from mbap_plugin.tables.ids import id_key, id_list, known_as
from mbap_plugin.tables.inputs import CountOrTable, TableLike
from mbap_plugin.tables.reading import Style, split_sheet
from mbap_plugin.tables.table import Table
from mbap_plugin.tables.time_columns import read_dates


class Audit(NamedTuple):
    violations: pd.DataFrame
    comfort: pd.DataFrame
    costs: pd.DataFrame


def check_roster(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None = None,
    **keywords: Unpack[RosterKeywords],
) -> pd.DataFrame:
    """What a roster breaks: `rule`, `driver`, `date`, `duty`, `message`. Empty if nothing.

    Takes the rules and tables of `roster`. Without `drivers`, they are those that the tables name,
    and hold every skill. Weekly duties without `start` are laid over the dates of the roster.
    What was assumed is in the frame's `attrs["notes"]`.
    """
    return audit(assignments, duties, drivers, **keywords).violations


def measure_roster(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None = None,
    **keywords: Unpack[RosterKeywords],
) -> pd.DataFrame:
    """The comfort of anyone's roster, as `result.comfort` has it. Takes what `check_roster` takes.

    A roster that breaks rules is measured all the same.
    """
    return audit(assignments, duties, drivers, **keywords).comfort


def price_roster(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None = None,
    **keywords: Unpack[RosterKeywords],
) -> pd.DataFrame:
    """The costs of anyone's roster, as `result.costs` has them. Takes what `check_roster` takes.

    A roster that breaks hard rules is priced all the same.
    """
    return audit(assignments, duties, drivers, **keywords).costs


def audit(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None = None,
    **keywords: Unpack[RosterKeywords],
) -> Audit:
    call, rules = split_options(keywords)
    problem, bookings, not_running, notes = read_audited(assignments, duties, drivers, rules)
    result = as_result(problem, bookings)
    plugins, depot = plugin_audit(call, problem), problem.depot
    others = plugins.violations(result, by_label(depot, bookings))
    items = [*cost_items(depot, bookings), *plugin_items(depot, bookings, plugins.rules)]
    costs = costs_frame(items, dated(depot))
    found = [*not_running, *check.violations(problem.depot, bookings), *others]
    frame = violation_frame(found, ("driver", "date", "duty"))
    frame["date"] = pd.to_datetime(frame["date"])
    notes += tuple(check.overlaps_with_leave(problem.depot, bookings))
    frame.attrs["notes"] = result.tables["comfort"].attrs["notes"] = notes
    costs.attrs["notes"] = notes
    return Audit(frame, result.tables["comfort"], costs)


def read_audited(
    assignments: Result | TableLike,
    duties: TableLike,
    drivers: CountOrTable | None,
    rules: dict[str, Any],
) -> tuple[RosterProblem, list[Booking], list[Violation], tuple[str, ...]]:
    """A roster with its problem, its bookings of runs that do not run, and the notes on both."""
    style = Style.of(rules)
    table = read_published(assignments, layouts.ASSIGNMENTS, style)
    rows, notes = TableReader(style).open(table, layouts.ROSTER), list(table.notes)
    duty_table = RosterProblem.read("duties", duties, layouts.DUTIES, style, rules.get("sheet"))
    duty_rows = open_duties(TableReader(style), duty_table)
    if drivers is None and not RosterProblem.has_sheet(duties, "drivers"):
        skills = ";".join(
            {skill: None for each in duty_rows.parse("requires", id_list) for skill in each or ()}
        )
        named = id_column(_named(rows, duties, rules) or [1])
        drivers = Table("drivers", pd.DataFrame({"driver": named, "skills": skills}))
        notes += ["Skills were not checked, as no drivers were given."] if skills else []
    weekly = "date" not in duty_rows and "days" in duty_rows
    if (
        weekly
        and rules.get("start") is None
        and (dates := sorted(filter(None, read_dates(rows, "date"))))
    ):
        rules |= {"start": dates[0], "days": rules.get("days") or (dates[-1] - dates[0]).days + 1}
    has_previous = rules.get("previous") is not None or RosterProblem.has_sheet(duties, "previous")
    if rules.get("frozen_until") is not None and not has_previous:
        rules |= {"previous": table}
    if rules.pop("look_ahead", None):
        notes += ["look_ahead is not used here, as only `roster` plans the further days."]
    problem = beside_plan(RosterProblem, {"duties": duties, "drivers": drivers} | rules, rows)
    bookings, not_running, more = read_roster(problem, table, style.columns)
    notes += [note for note in more if note not in problem.depot.notes]
    return problem, bookings, not_running, (*problem.depot.notes, *tolerated(notes, problem.strict))


def as_result(problem: RosterProblem, bookings: list[Booking]) -> Result:
    taken = sorted((booking.duty, booking.driver) for booking in bookings if booking.duty != OFF)
    result = blank_result(problem.depot, Solution(status=Status.FEASIBLE))
    tables = roster_tables(problem.depot, problem.duties, problem.requests, taken, [])
    return replace(result, tables=tables)


def plugin_audit(call: Call, problem: RosterProblem) -> PluginAudit:
    depot, terms = problem.depot, Terms("roster", ("driver",), ("date", "duty"))
    days: list[list[Any]] = [[] for _ in range(depot.days)]
    for duty in (duty for duty in depot.duties if duty.needed):
        days[duty.day].append(DutyId(depot.date(duty.day), duty.label))
    return PluginAudit(call, problem, terms, [[each.label for each in depot.drivers], *days])


def by_label(depot: Depot, bookings: list[Booking]) -> Iterator[tuple[Any, DutyId]]:
    for driver, day, duty in bookings:
        if duty != OFF:
            yield depot.everyone[driver].label, DutyId(depot.date(day), depot.duties[duty].label)


def _named(roster: Columns, duties: Any, rules: dict[str, Any]) -> list[Any]:
    """A driver who is away throughout is in the absences, but not in the roster."""
    labels, style = roster.distinct_labels("driver"), roster.reader.style
    for layout in layouts.ABOUT_DRIVERS:
        source = rules.get(layout.name)
        may_be_sheet = source is None and layout.name not in RosterProblem.LATE_SHEETS
        if may_be_sheet and RosterProblem.has_sheet(duties, layout.name):
            source = split_sheet(duties)[0]
        if source is not None:
            table = RosterProblem.read(layout.name, source, layout, style, None)
            layout = layout_of(table, style.columns) if layout is layouts.HISTORY else layout
            labels += TableReader(style).open(table, layout).distinct_labels("driver")
    named: dict[str, Any] = {}
    for label in labels:
        named.setdefault(known_as(id_key(label), named), label)
    return list(named.values())
