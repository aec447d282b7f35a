"""From tuples back to drivers and the caller's rows."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.solution import Solution, Status, relative_gap
from mbap_plugin.core.wording import show_money
from mbap_plugin.domains.roster.check import overlaps_with_leave, violations
from mbap_plugin.domains.roster.depot import OFF, Booking, Depot, Duty
from mbap_plugin.domains.roster.model.costing import allowance, cost_fields
from mbap_plugin.domains.roster.model.explain import in_roster_terms
from mbap_plugin.domains.roster.model.layers import Layers
from mbap_plugin.domains.roster.model.ranks import NOT_STRICT, Ranks
from mbap_plugin.domains.roster.pricing import Item, cost_items, pay_weeks
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.domains.roster.results.comfort import (
    WITHOUT_TOLERANCE,
    Taken,
    advice,
    comfort_frame,
)
from mbap_plugin.domains.roster.results.costs import (
    AT_LEAST_COST,
    cost_tables,
    dated,
    open_at_a_price,
)
from mbap_plugin.domains.roster.results.frames import roster_tables
from mbap_plugin.domains.roster.results.refusals import with_reasons
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.hooks.charging import charges
from mbap_plugin.hooks.translation import Added, Translation

_FEW_PLACES = (
    "So many duties take extra drivers that each was given places for only some. So the bounds "
    "are rough; for better ones, give extra_cost to fewer duties, or roster fewer days."
)


class DutyId(NamedTuple):
    """The label of a duty on a date."""

    date: dt.date
    duty: Any


class Context(NamedTuple):
    layers: Layers
    is_complete: bool  # as `with_extras` says
    load_bound: Callable[[int], Fraction]


def rules_in_words(depot: Depot) -> tuple[str, ...]:
    in_force = (rule for rule in RULES if rule.is_in_force(depot.rules))
    values = [(rule, depot.rules[rule.name]) for rule in in_force]
    shown = [f"{rule.name} {rule.unit.show(x)}" for rule, x in values if x or rule.needs]
    return (*shown, *(f"{name} bends at {show_money(x)}" for name, x in depot.soft.items()))


def blank_result(depot: Depot, solution: Solution) -> RosterResult:
    """A result with no tables yet."""
    return RosterResult(
        **solution.shared(depot.notes),
        reading=depot.reading,
        timezone=depot.timezone,
        start=depot.first.isoformat(),
        days=depot.days,
        drivers=len(depot.drivers),
        overtime=depot.has_contracts,
        rules=rules_in_words(depot),
        tolerance=minutes(depot.tolerance) if depot.tolerance and depot.comfort else None,
    )


class Outcomes:
    """Reads tuples as who takes what, and as what that costs."""

    def __init__(self, problem: RosterProblem, layers: Layers, added: Added = ()) -> None:
        self._depot, self._slots, self._added = problem.depot, layers.slots, added

    def tidied(self, tuples: Ints) -> Ints:
        """A duty's drivers hold its needed places first, so that none is both open and extra."""
        slots, tuples = self._slots, tuples.copy()
        for day in np.unique(slots.day[slots.is_extra]).tolist():
            duty = slots.duty[slots.on(day)]
            holder = tuples[:, day + 1].argsort()[: len(duty)]
            run = np.cumsum(np.diff(duty, prepend=-1) != 0)
            tuples[holder[np.lexsort((holder >= slots.drivers, run))], day + 1] = range(len(duty))
        return tuples

    def who_takes(self, tuples: Ints, depot: Depot | None = None) -> tuple[Taken, list[int]]:
        """The duties with their drivers, and those that are left open."""
        depot, slots = depot or self._depot, self._slots
        holders = zip(np.argsort(self.tidied(tuples).T[1:], axis=1), slots.per_day, strict=True)
        holder = np.concatenate([row[:count] for row, count in holders])
        later = (slots.day >= depot.frozen_days) & (slots.day < depot.days)
        later &= slots.duty < len(depot.duties)  # the others are courses
        is_taken, worked = (
            later & (holder < slots.drivers),
            [(x.duty, x.driver) for x in depot.frozen],
        )
        taken = zip(slots.duty[is_taken].tolist(), holder[is_taken].tolist(), strict=True)
        left_open = slots.duty[later & ~is_taken & ~slots.is_extra].tolist()
        return sorted([*worked, *taken]), sorted(_left_open_while_frozen(depot) + left_open)

    def bookings(self, tuples: Ints, depot: Depot | None = None) -> list[Booking]:
        duties = (depot or self._depot).duties
        return [Booking(k, duties[duty].day, duty) for duty, k in self.who_takes(tuples, depot)[0]]

    def items(self, tuples: Ints) -> list[Item]:
        bookings = self.bookings(tuples)
        return [
            *cost_items(self._depot, bookings),
            *plugin_items(self._depot, bookings, self._added),
        ]

    def allowance(self, tuples: Ints, cost: Fraction) -> Fraction:
        tolerance = self._depot.cost_tolerance
        if tolerance.of_pay and self._depot.pay is None:
            return Fraction(0)
        return allowance(tolerance, cost, lambda: self.items(tuples))

    def check_days_ahead(self, tuples: Ints) -> None:
        """The result has none of them, so its own check cannot."""
        if (longer := self._depot.longer) is None:
            return
        found = violations(longer, self.bookings(tuples, longer))
        left_open, first = self.who_takes(tuples, longer)[1], longer.days - longer.days_ahead
        if found or any(longer.duties[duty].day >= first for duty in left_open):
            why = found[0].message if found else "A duty is open."
            raise VerificationError(f"The days of look_ahead failed their check. {why}")


def plugin_items(depot: Depot, bookings: list[Booking], added: Added) -> list[Item]:
    if not any(restriction.costs for _, restriction in added):
        return []
    held: list[dict[Hashable, Duty]] = [{} for _ in depot.everyone]
    for k, day, number in (each for each in bookings if each.duty != OFF):
        held[k][DutyId(depot.date(day), depot.duties[number].label)] = depot.duties[number]
    labels = [driver.label for driver in depot.drivers]
    return [
        Item(x.name, x.holder, last and last.day, last, x.amount, x.cost, x.message)
        for x in charges(added, labels, [list(each) for each in held], "Driver")
        for last in [held[x.holder].get(x.item)]
    ]


def _left_open_while_frozen(depot: Depot) -> list[int]:
    needed = {at: x.needed for at, x in enumerate(depot.duties) if x.day < depot.frozen_days}
    return list((Counter(needed) - Counter(each.duty for each in depot.frozen)).elements())


def map_back(problem: RosterProblem, translation: Translation, solution: Solution) -> RosterResult:
    depot, context, instance = problem.depot, translation.context, translation.instance
    if instance is None:
        return blank_result(depot, solution)
    solution = solution if context.is_complete else _unproven(solution, instance, context)
    result, layers = blank_result(depot, solution), context.layers
    if solution.obstacle is not None:
        return replace(result, explanation=in_roster_terms(layers.slots, solution.obstacle))
    if not solution.solved:
        return result
    outcomes = Outcomes(problem, layers, translation.restrictions)
    outcomes.check_days_ahead(solution.tuples)
    taken, uncovered = outcomes.who_takes(solution.tuples)
    tables = roster_tables(depot, problem.duties, problem.requests, taken, uncovered)
    bookings = outcomes.bookings(solution.tuples)
    has_plugins = bool(translation.restrictions)
    tables["requests"] = with_reasons(tables["requests"], depot, bookings, has_plugins=has_plugins)
    result = replace(result, advice=advice(depot, tables["comfort"]))
    result = replace(result, notes=(*result.notes, *overlaps_with_leave(depot, bookings)))
    if (lightest := solution.without_tolerance) is not None:
        tables[WITHOUT_TOLERANCE] = comfort_frame(depot, outcomes.who_takes(lightest.tuples)[0])
        result = replace(result, objective_without_tolerance=lightest.objective)
    if instance.costs is not None:
        items, cheapest = outcomes.items(solution.tuples), solution.cheapest or solution
        tables |= cost_tables(items, list(pay_weeks(depot, bookings)), dated(depot))
        fields = cost_fields(instance, outcomes.tidied(solution.tuples), solution, items)
        allowed = outcomes.allowance(cheapest.tuples, as_fraction(cheapest.cost or 0))
        result = replace(result, **fields, cost_tolerance=as_number(allowed) or None)
    if solution.cheapest is not None:
        tables[AT_LEAST_COST] = comfort_frame(
            depot, outcomes.who_takes(solution.cheapest.tuples)[0]
        )
    loads = tables["loads"]["load"]
    result = replace(result, tables=tables, spread=(loads.max() - loads.min()).item())
    return _with_counts(result, depot, layers.ranks, solution, (taken, uncovered))


def _with_counts(
    result: RosterResult,
    depot: Depot,
    ranks: Ranks,
    solution: Solution,
    roster: tuple[Taken, list[int]],
) -> RosterResult:
    """Of open duties and changes."""
    (taken, uncovered), frozen = roster, len(_left_open_while_frozen(depot))
    later = (x for x in map(depot.duties.__getitem__, uncovered) if x.day >= depot.frozen_days)
    is_repair = depot.previous is not None
    by_choice = sum(x.open_cost is not None or (x.standby and is_repair) for x in later)
    result = replace(result, open_by_choice=by_choice or None)
    if depot.allow_uncovered:
        result = replace(result, uncovered_lower_bound=ranks.least_open(solution) + frozen)
        result = replace(result, by_priority=len(ranks.weights) > 1 or None)
    if not ranks.is_strict and len(uncovered) > frozen + by_choice:
        result = replace(result, status=Status.FEASIBLE, notes=(*result.notes, NOT_STRICT))
    if depot.previous is None:
        return result
    changed = len({*taken} - {(booking.duty, booking.driver) for booking in depot.previous})
    least = ranks.least_changes(solution) if ranks.per_change else None
    notes = (*result.notes, *open_at_a_price(depot, taken, uncovered))
    return replace(result, changed=changed, changes_lower_bound=least, notes=notes)


def _unproven(solution: Solution, instance: Instance, context: Context) -> Solution:
    """With too few places for extra drivers, only a bound that allows for more is true."""
    if not solution.solved:
        why = "No roster was found. With so many duties that take extra drivers, that is no proof."
        explanation = why if solution.obstacle else solution.explanation
        return Solution(status=Status.UNKNOWN, explanation=explanation, notes=solution.notes)
    fixed = instance.costs.fixed if instance.costs else 0
    bound = as_number(context.load_bound(solution.penalty or 0))
    return replace(
        solution,
        status=Status.FEASIBLE,
        lower_bound=bound,
        gap=relative_gap(solution.objective, bound),
        proved_by="workload bound",
        penalty_bound=0,
        minor_penalty_bounds=None,
        cost_lower_bound=max(as_number(Fraction(fixed)), solution.wider_cost_bound or 0),
        notes=(*solution.notes, _FEW_PLACES),
    )
