"""A roster's translation: its instance with labels and hints, or the reason why there is none."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.hints import Hints
from mbap_plugin.domains.roster.depot import NO_ROW
from mbap_plugin.domains.roster.model import explain
from mbap_plugin.domains.roster.model.bending import soft_offers
from mbap_plugin.domains.roster.model.causes import with_causes
from mbap_plugin.domains.roster.model.costs import state_costs
from mbap_plugin.domains.roster.model.counting.arguments import Arguments
from mbap_plugin.domains.roster.model.counting.shortage import fewest_open
from mbap_plugin.domains.roster.model.extras import with_extras
from mbap_plugin.domains.roster.model.frozen import as_worked
from mbap_plugin.domains.roster.model.layers import Layers
from mbap_plugin.domains.roster.model.map_back import Context, DutyId, Outcomes
from mbap_plugin.domains.roster.model.remedies import remedies
from mbap_plugin.domains.roster.model.rows import joint_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import MINUTE, show_minutes


def translate(problem: RosterProblem) -> Translation:
    """With `look_ahead`, the rules hold for the horizon alone and with the further days too."""
    modelled, is_complete = with_extras(as_worked(problem.depot))
    arguments = horizon = Arguments(Slots(modelled))
    if problem.depot.longer is not None:
        longer = as_worked(problem.depot.longer)
        extras = {(duty.day, duty.key): duty.extras for duty in modelled.duties}
        duties = [x._replace(extras=extras.get((x.day, x.key), 0)) for x in longer.duties]
        arguments = Arguments(Slots(replace(longer, duties=duties)))
    slots, depot = arguments.slots, arguments.slots.depot
    reason = explain.broken_pins(problem.depot)
    if not depot.allow_uncovered:
        reason = reason or explain.nobody_for(slots)
    offer = explain.offer_to_leave_open(problem.depot)
    inquiry = partial(with_causes, problem, arguments)
    bending = partial(soft_offers, problem.depot, problem.soft)
    if reason:
        return Translation(impossible=reason, offer=offer, further_offers=bending)
    if found := explain.fatal(depot, arguments.shortages):
        reason = explain.in_words(depot, found)
        return Translation(impossible=reason, offer=offer, further_offers=bending, explain=inquiry)

    layers = Layers(slots, horizon.slots)
    fewest = fewest_open(arguments.shortages, depot.days)

    def load_bound(penalty: int) -> Fraction:
        return horizon.load_bound(layers.ranks.most_open(penalty)) / MINUTE

    def cost_tolerance(tuples: Ints, cost: Fraction) -> Fraction:
        return Outcomes(problem, layers).allowance(tuples, cost)

    near, least_penalty = layers.near_previous(), layers.ranks.least_penalty(fewest)
    return Translation(
        layers.instance(joint_rows(arguments.rows, horizon.rows), state_costs(layers)),
        _labels(slots),
        remedies=remedies(problem),
        context=Context(layers, is_complete, load_bound),
        hints=Hints(
            near,
            least_penalty,
            load_bound,
            cost_tolerance=cost_tolerance if problem.depot.has_tolerance else None,
            has_more_copies=not is_complete,
        ),
        show=show_minutes,
        offer=offer,
        further_offers=bending,
        explain=inquiry if arguments.shapes_lines else None,
        takes_costs=True,
    )


def _labels(slots: Slots) -> list[list[Any]]:
    """Courses and the days ahead have none, so a plugin's rules are about the horizon."""
    depot = slots.depot
    labels: list[list[Any]] = [[driver.label for driver in depot.drivers]]
    for day in range(depot.days - depot.days_ahead):
        duties = (depot.duties[number] for number in slots.duty[slots.on(day)])
        labels.append(
            [None if x.row == NO_ROW else DutyId(depot.date(day), x.label) for x in duties]
        )
    return labels + [[]] * depot.days_ahead
