"""Finds the shortage behind an infeasible roster, and which of the caller's tables makes it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.model import explain
from mbap_plugin.domains.roster.model.counting.arguments import Arguments
from mbap_plugin.domains.roster.model.frozen import as_worked
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.model.whole_lines import WholeLines
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.hooks.inquiry import GaveUp
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.time_columns import read_dates

_TABLES = {
    "history": "the history",
    "pins": "the pins",
    "absences": "the absences",
    "frozen_until": "the frozen days",
    "look_ahead": "look_ahead",
}


def with_causes(
    problem: RosterProblem, arguments: Arguments, time_left: Callable[[], float]
) -> str | None:
    """`None` if neither counting nor whole lines show a shortage."""
    depot, sorts = arguments.slots.depot, 0
    if not (found := explain.fatal(depot, arguments.shortages)):
        with suppress(GaveUp):
            lines = WholeLines(depot, time_left)
            found, sorts = list(filter(None, [lines.shortage()])), lines.sorts
    if not found:
        return None
    days, causes = explain.worst(found).days, list[str]()

    def removes_it(changes: dict[str, Any]) -> bool:
        if time_left() <= 0:
            raise GaveUp
        try:
            return _can_cover(
                as_worked(problem.replace(**changes).depot.planned), days, sorts, time_left
            )
        except InputError:  # another table needs what is gone
            return False

    with suppress(GaveUp):
        for words, changes in _circumstances(problem, days):
            causes += [words] if removes_it(changes) else []
    cause = f"This would not arise without {', or without '.join(causes)}." if causes else ""
    return explain.in_words(depot, found, cause)


def _can_cover(depot: Depot, days: range, sorts: int, time_left: Callable[[], float]) -> bool:
    """By counting, and with any `sorts` by whole lines too."""
    shortages = explain.fatal(depot, Arguments(Slots(depot)).shortages)
    days = range(days.start, min(days.stop, depot.days))
    if any(set(days).intersection(each.days) or not each.days for each in shortages):
        return False
    if not sorts or not days:
        return True
    if shortages:
        return False
    (lines := WholeLines(depot, time_left)).refine(sorts)
    return lines.can_cover(days)


def _circumstances(problem: RosterProblem, days: range) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with the change that takes it away. Only holidays on those days can matter."""
    if (holidays := problem.holidays) is not None and not problem.depot.has_dates:
        reader = TableReader(problem.style)
        reader.date_order = problem.depot.date_order
        dates = read_dates(reader.open(holidays, layouts.HOLIDAYS), "date")
        numbers = [(date - problem.depot.first).days if date else -1 for date in dates]
        if within := sorted({day for day in numbers if day in days}):
            others = replace(holidays, frame=holidays.frame[[x not in within for x in numbers]])
            shown = listed(map(problem.depot.show_day, within))
            yield f"the holiday{'s' * (len(within) > 1)} on {shown}", {"holidays": others}
    for name, words in _TABLES.items():
        if getattr(problem, name):
            yield words, {name: type(problem).model_fields[name].default}
