"""A rota as an instance: a layer of lines, then one for each weekday."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.costs import Costs
from mbap_plugin.core.cycle import Cycle
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.depot import Booking, Duty
from mbap_plugin.domains.roster.model.bending import soft_offers
from mbap_plugin.domains.roster.model.costing import allowance
from mbap_plugin.domains.roster.model.costs import state_costs
from mbap_plugin.domains.roster.model.layers import Layers
from mbap_plugin.domains.roster.model.remedies import lifting
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.rota.model import counting
from mbap_plugin.domains.rota.model.comfort import price_comfort
from mbap_plugin.domains.rota.model.folding import Unrolled, fold
from mbap_plugin.domains.rota.pricing import cost_items
from mbap_plugin.domains.rota.week import Cell, Lines, Week
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import DAY, MINUTE, show_minutes


class DutyId(NamedTuple):
    """The label of a duty on a weekday."""

    weekday: str
    duty: Any


def translate(week: Week, lines: Lines) -> Translation:
    n, unrolled = len(lines), Unrolled(week)
    check_size("possible edges", 7 * n * n, "the rota")
    reason = counting.worst_shortage(counting.shortages(week, unrolled, n), n)
    bending = partial(_soft_offers, week)
    if reason := reason or counting.misfit_of_pattern(week, lines):
        return Translation(impossible=reason, further_offers=bending)

    def cost_tolerance(tuples: Ints, cost: Fraction) -> Fraction:
        items = partial(cost_items, week, lines, bookings_of(week, lines, tuples))
        return allowance(week.depot.cost_tolerance, cost, items)

    def load_bound(_: int) -> Fraction:
        return counting.load_bound(week, n) / MINUTE

    return Translation(
        instance_of(week, lines, unrolled),
        labels(week, lines),
        remedies=_remedies(week, lines),
        slow_remedies=True,
        show=show_minutes,
        hints=Hints(
            load_bound=load_bound,
            cost_tolerance=cost_tolerance if week.depot.has_tolerance else None,
        ),
        further_offers=bending,
        takes_costs=True,
    )


def _soft_offers(week: Week, explanation: str) -> Iterator[tuple[str, dict[str, Any]]]:
    soft = {name: as_number(price) for name, price in week.depot.soft.items()}
    for sentence, changes in soft_offers(week.depot, soft, explanation):
        yield sentence.replace("roster", "rota"), changes


def bookings_of(week: Week, lines: Lines, tuples: Ints) -> list[Booking]:
    """A booking's driver is its line."""
    number = {(duty.day, duty.key): at for at, duty in enumerate(week.depot.duties)}
    return [
        Booking(k, day[i].day, number[day[i].day, day[i].key])
        for k, nodes in enumerate(tuples[: len(lines), 1:].tolist())
        for day, i in zip(duties_by_node(week), nodes, strict=True)
        if i < len(day)
    ]


def labels(week: Week, lines: Lines) -> list[list[Any]]:
    days = duties_by_node(week)
    return [lines.ids, *([DutyId(week.weekday(x.day), x.label) for x in day] for day in days)]


def duties_by_node(week: Week) -> list[list[Duty]]:
    """For each day, in the order of its slots. The idle nodes come after them."""
    by_day = week.depot.duties_by_day
    return [[x for x in by_day.get(day, ()) for _ in range(x.needed)] for day in range(7)]


def instance_of(week: Week, lines: Lines, unrolled: Unrolled) -> Instance:
    """Open duties go to spare tuples, each a ring. So many never need to hold two days in a row."""
    days = duties_by_node(week)
    spare = 3 * max(sum(duty.open_cost is not None for duty in day) for day in days)
    n = len(lines) + spare
    check_size("possible edges", 7 * n * n, "the rota")
    windows, events, soft = fold(unrolled, n)
    priced, costs = price_comfort(week, lines, n, len(events)), None
    if week.depot.is_priced:
        one_week = replace(week.unrolled(1, len(lines)), soft={})
        costs = state_costs(Layers(Slots(one_week), spare=spare)) or Costs()
        costs = replace(costs, charges=[*costs.charges, *soft])
    *edges, joining = _edges(days, n, unrolled.slots.rules.rest)
    weights = [[x.work / MINUTE for x in day] + [0] * (n - len(day)) for day in days]
    never_heaviest = -sum(map(max, weights))
    return Instance(
        [[0] * len(lines) + [never_heaviest] * spare, *weights],
        [np.ones((n, n), np.bool_), *edges],
        allowed=_allowed(week, lines, days, spare) or None,
        comfort=priced.comfort,
        cycle=Cycle(
            [*lines.lengths, *[1] * spare], joining, windows, events + priced.events, priced.windows
        ),
        costs=costs,
    )


def _edges(days: list[list[Duty]], n: int, rest: int) -> list[Bools]:
    """From each day to the next, and from the last to the first of the next week."""
    edges = [np.ones((n, n), np.bool_) for _ in days]
    for day, cut in enumerate(edges):
        ends = np.array([duty.end for duty in days[day]])
        starts = np.array([duty.start + 7 * DAY * (day == 6) for duty in days[(day + 1) % 7]])
        cut[: len(ends), : len(starts)] = ends[:, None] + rest <= starts
    return edges


def _allowed(
    week: Week, lines: Lines, days: list[list[Duty]], spare: int
) -> dict[tuple[int, int], Bools]:
    allowed = {}
    for day, cells in enumerate(zip(*lines.filled(week.pattern), strict=True)):
        for i in range(len(lines) + spare) if spare or any(cells) else ():
            duty = days[day][i] if i < len(days[day]) else None
            may_be_open = duty is None or duty.open_cost is not None
            takes = {cell: _takes(cell, duty) for cell in set(cells)}
            allowed[day + 1, i] = np.array([takes[cell] for cell in cells] + [may_be_open] * spare)
    return allowed


def _takes(cell: Cell | None, duty: Duty | None) -> bool:
    if cell is None or duty is None:
        return cell is None or not cell.worked
    return cell.worked and cell.kind in (None, duty.kind) and cell.duty in (None, duty.key)


def _remedies(week: Week, lines: Lines) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    if week.pattern:
        found["without the pattern"] = {"pattern": None}
    elif len(lines.lengths) == 1:
        counts = (count for count in (len(lines) + 1, len(lines) - 1) if count)
        found |= {f"with {counted(count, 'line')}": {"lines": count} for count in counts}
    if len(lines.lengths) > 1:
        found[f"with one rota of {len(lines)} lines"] = {"lines": len(lines)}
    for rule in RULES:
        found |= lifting(rule, week.depot)
    return found
