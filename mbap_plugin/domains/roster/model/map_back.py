"""From tuples back to drivers and the caller's rows."""

from collections import Counter
from dataclasses import replace

import numpy as np

from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.solution import Solution
from mbap_plugin.domains.roster.check import overlaps_with_leave, violations
from mbap_plugin.domains.roster.depot import Booking, Depot
from mbap_plugin.domains.roster.model.explain import in_roster_terms
from mbap_plugin.domains.roster.model.layers import open_duty_penalty
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.domains.roster.results.comfort import WITHOUT_TOLERANCE, Taken, comfort_frame
from mbap_plugin.domains.roster.results.frames import roster_tables
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.roster.rules import RULES


def rules_in_words(depot: Depot) -> tuple[str, ...]:
    in_force = (rule for rule in RULES if rule.is_in_force(depot.rules))
    values = [(rule, depot.rules[rule.name]) for rule in in_force]
    return tuple(f"{rule.name} {rule.unit.show(x)}" for rule, x in values if x or rule.needs)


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


def _who_takes(depot: Depot, slots: Slots, solution: Solution) -> tuple[Taken, list[int]]:
    """The duties with their drivers, and those that are left open."""
    holders = np.argsort(solution.tuples.T[1:], axis=1)
    holder = np.concatenate(
        [row[:count] for row, count in zip(holders, slots.per_day, strict=True)]
    )
    later = (slots.day >= depot.frozen_days) & (slots.day < depot.days)
    pairs = list(zip(slots.duty[later].tolist(), holder[later].tolist(), strict=True))
    taken = [(duty, k) for duty, k in pairs if k < slots.drivers]
    left_open = [duty for duty, k in pairs if k >= slots.drivers]
    worked = [(booking.duty, booking.driver) for booking in depot.frozen]
    return sorted(worked + taken), sorted(_left_open_while_frozen(depot) + left_open)


def _left_open_while_frozen(depot: Depot) -> list[int]:
    needed = {at: x.needed for at, x in enumerate(depot.duties) if x.day < depot.frozen_days}
    return list((Counter(needed) - Counter(each.duty for each in depot.frozen)).elements())


def _check_days_ahead(longer: Depot, slots: Slots, solution: Solution) -> None:
    """The result has none of them, so its own check cannot."""
    taken, left_open = _who_takes(longer, slots, solution)
    found = violations(longer, [Booking(k, longer.duties[duty].day, duty) for duty, k in taken])
    first = longer.days - longer.days_ahead
    if found or any(longer.duties[duty].day >= first for duty in left_open):
        why = found[0].message if found else "A duty is open."
        raise VerificationError(f"The days of look_ahead failed their check. {why}")


def map_back(problem: RosterProblem, slots: Slots, solution: Solution) -> RosterResult:
    depot = problem.depot
    result = blank_result(depot, solution)
    if solution.obstacle is not None:
        return replace(result, explanation=in_roster_terms(slots, solution.obstacle))
    if not solution.solved:
        return result
    taken, uncovered = _who_takes(depot, slots, solution)
    if depot.longer is not None:
        _check_days_ahead(depot.longer, slots, solution)
    tables = roster_tables(depot, problem.duties, problem.requests, taken, uncovered)
    bookings = [Booking(k, depot.duties[duty].day, duty) for duty, k in taken]
    result = replace(result, notes=(*result.notes, *overlaps_with_leave(depot, bookings)))
    if (lightest := solution.without_tolerance) is not None:
        tables[WITHOUT_TOLERANCE] = comfort_frame(depot, _who_takes(depot, slots, lightest)[0])
        result = replace(result, objective_without_tolerance=lightest.objective)
    loads = tables["loads"]["load"]
    result = replace(result, tables=tables, spread=(loads.max() - loads.min()).item())
    if solution.penalty is None or solution.penalty_bound is None:
        return result
    price = open_duty_penalty(slots) if depot.allow_uncovered else 2**62
    (left_open, changed), (least_open, least_changed) = (
        divmod(x, price) for x in (solution.penalty, solution.penalty_bound)
    )
    if depot.allow_uncovered:
        result = replace(
            result, uncovered_lower_bound=least_open + len(_left_open_while_frozen(depot))
        )
    if depot.previous is not None:
        if least_open < left_open:
            least_changed = max(solution.minor_penalty_bounds or [0]) % price
        result = replace(result, changed=changed, changes_lower_bound=least_changed)
    return result
