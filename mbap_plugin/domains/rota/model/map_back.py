"""From tuples back to lines and the caller's rows."""

from collections.abc import Hashable
from dataclasses import replace

from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.solution import Obstacle, Solution
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.depot import Booking, Duty
from mbap_plugin.domains.roster.model.costing import cost_fields
from mbap_plugin.domains.roster.model.map_back import rules_in_words
from mbap_plugin.domains.roster.pricing import Item
from mbap_plugin.domains.roster.results.comfort import WITHOUT_TOLERANCE
from mbap_plugin.domains.roster.results.costs import AT_LEAST_COST, cost_tables
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.rota.check import duties_by_line
from mbap_plugin.domains.rota.model.translate import DutyId, bookings_of, duties_by_node
from mbap_plugin.domains.rota.pricing import cost_items, pay_weeks
from mbap_plugin.domains.rota.problem import RotaProblem
from mbap_plugin.domains.rota.result import RotaResult
from mbap_plugin.domains.rota.results.comfort import Held, comfort_frame
from mbap_plugin.domains.rota.results.frames import places, rota_tables
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.hooks.charging import charges
from mbap_plugin.hooks.translation import Added, Translation


def blank_result(problem: RotaProblem, solution: Solution) -> RotaResult:
    """A result with no tables yet."""
    depot = problem.week.depot
    return RotaResult(
        **solution.shared(depot.notes),
        reading=depot.reading,
        lines=tuple(problem.all_lines.lengths),
        week_starts=problem.week_starts,
        rules=rules_in_words(depot),
        tolerance=minutes(depot.tolerance) if depot.tolerance and depot.comfort else None,
    )


def map_back(problem: RotaProblem, translation: Translation, solution: Solution) -> RotaResult:
    week, lines, result = problem.week, problem.all_lines, blank_result(problem, solution)
    if solution.obstacle is not None:
        return replace(result, explanation=_in_rota_terms(week, lines, solution.obstacle))
    if not solution.solved:
        return result
    tables = rota_tables(week, lines, problem.duties, _held(week, lines, solution))
    if (lightest := solution.without_tolerance) is not None:
        tables[WITHOUT_TOLERANCE] = comfort_frame(week, lines, _held(week, lines, lightest))
        result = replace(result, objective_without_tolerance=lightest.objective)
    if (instance := translation.instance) is not None and instance.costs is not None:
        bookings, cheapest = (
            bookings_of(week, lines, solution.tuples),
            solution.cheapest or solution,
        )
        items = all_items(week, lines, bookings, translation.restrictions)
        tables |= cost_tables(items, pay_weeks(week, lines, bookings), places(week, lines))
        result = replace(result, **cost_fields(instance, solution.tuples, solution, items))
        if translation.hints and (tolerance := translation.hints.cost_tolerance):
            allowed = tolerance(cheapest.tuples, as_fraction(cheapest.cost or 0))
            result = replace(result, cost_tolerance=as_number(allowed) or None)
    if solution.cheapest is not None:
        tables[AT_LEAST_COST] = comfort_frame(week, lines, _held(week, lines, solution.cheapest))
    loads = tables["loads"]["load"]
    return replace(result, tables=tables, spread=(loads.max() - loads.min()).item())


def all_items(week: Week, lines: Lines, bookings: list[Booking], added: Added) -> list[Item]:
    """With those of plugins."""
    held: list[dict[Hashable, Duty]] = [
        {DutyId(week.weekday(duty.day), duty.label): duty for duty in duties}
        for duties in duties_by_line(week, lines, bookings)
    ]
    return cost_items(week, lines, bookings) + [
        Item(x.name, x.holder, last and last.day, last, x.amount, x.cost, x.message)
        for x in charges(added, lines.ids, [list(each) for each in held], "Line")
        for last in [held[x.holder].get(x.item)]
    ]


def _held(week: Week, lines: Lines, solution: Solution) -> Held:
    days = duties_by_node(week)
    return [
        [day[i] for day, i in zip(days, nodes, strict=True) if i < len(day)]
        for nodes in solution.tuples[: len(lines), 1:].tolist()
    ]


def _in_rota_terms(week: Week, lines: Lines, obstacle: Obstacle) -> str:
    days = duties_by_node(week)
    duties = [
        f"{days[j - 1][i].label} on {week.weekday(j - 1)}"
        for j, i in obstacle.nodes
        if j and i < len(days[j - 1])
    ]
    are_lines = all(k < len(lines) for k in obstacle.tuples)
    if obstacle.kind == "allowed" and len(duties) == len(obstacle.nodes) and are_lines:
        takers = (
            f"{counted(len(obstacle.tuples), 'line')} ({listed(map(lines.show, obstacle.tuples))})"
        )
        return f"Only {takers} can take the duties {listed(duties)}."
    if obstacle.kind == "matching" and duties:
        return f"The duties {listed(duties)} cannot all be chained with those of the day beside."
    return f"No rota of {listed(lines.lengths)} lines keeps all the rules round its whole cycle."
