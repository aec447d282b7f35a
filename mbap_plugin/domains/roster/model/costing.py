"""Holds the solver's cost against the checker's, and says what is then proven."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Solution, Status
from mbap_plugin.domains.roster.depot import CostTolerance
from mbap_plugin.domains.roster.pricing import PAY_ITEMS, Item

_HALF_A_CENT = Fraction(1, 200)
_ROUNDING = Fraction(1, 10_000)  # of the cost, at most, where prices were rounded


def allowance(
    tolerance: CostTolerance, cost: Fraction, items: Callable[[], list[Item]]
) -> Fraction:
    """How much may be spent beyond this cost, which has these items."""
    pay = total(x for x in items() if x.what in PAY_ITEMS) if tolerance.of_pay else 0
    return tolerance.amount + tolerance.of_cost * cost + tolerance.of_pay * pay


def total(items: Iterable[Item]) -> Fraction:
    return sum((item.cost for item in items), Fraction(0))


def cost_fields(
    instance: Instance, tuples: Ints, solution: Solution, items: list[Item]
) -> dict[str, Any]:
    """For a result whose `tuples` the checker has found to have these items."""
    table, counted = instance.cost_table, total(items)
    assert table is not None
    stated, slack = table.in_money(instance.cost(tuples)), 0 if table.exact else counted * _ROUNDING
    if not 0 <= counted - stated <= slack + (not table.exact) * _HALF_A_CENT:
        raise VerificationError(
            f"The result failed its check and is withheld. Its items add up to {float(counted)}, "
            f"and the solver has {float(stated)}."
        )
    fields = {"cost": as_number(counted), "cost_lower_bound": solution.cost_lower_bound}
    if (cheapest := solution.cheapest) is not None:
        fields |= {"least_cost": cheapest.cost, "objective_at_least_cost": cheapest.objective}
    return fields | ({"status": Status.FEASIBLE} if counted - stated >= _HALF_A_CENT else {})
