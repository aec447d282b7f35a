"""A roster's translation: its instance with labels and hints, or the reason why there is none."""

import datetime as dt
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from mbap_plugin.core.hints import Hints
from mbap_plugin.domains.roster.model import explain
from mbap_plugin.domains.roster.model.causes import with_causes
from mbap_plugin.domains.roster.model.counting.arguments import Arguments
from mbap_plugin.domains.roster.model.counting.shortage import fewest_open
from mbap_plugin.domains.roster.model.frozen import as_worked
from mbap_plugin.domains.roster.model.layers import Layers, open_duty_penalty
from mbap_plugin.domains.roster.model.remedies import remedies
from mbap_plugin.domains.roster.model.rows import joint_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.times import MINUTE, show_minutes


class DutyId(NamedTuple):
    """The label of a duty on a date."""

    date: dt.date
    duty: Any


def translate(problem: RosterProblem) -> Translation:
    """With `look_ahead`, the rules hold for the horizon alone and with the further days too."""
    arguments = horizon = Arguments(Slots(as_worked(problem.depot)))
    if problem.depot.longer is not None:
        arguments = Arguments(Slots(as_worked(problem.depot.longer)))
    slots, depot = arguments.slots, arguments.slots.depot
    reason = explain.broken_pins(problem.depot)
    if not depot.allow_uncovered:
        reason = reason or explain.nobody_for(slots)
    offer = explain.offer_to_leave_open(problem.depot)
    inquiry = partial(with_causes, problem, arguments)
    if reason:
        return Translation(impossible=reason, context=slots, offer=offer)
    if found := explain.fatal(depot, arguments.shortages):
        reason = explain.in_words(depot, found)
        return Translation(impossible=reason, context=slots, offer=offer, explain=inquiry)
    layers, price = Layers(slots, horizon.slots), open_duty_penalty(slots)

    def load_bound(penalty: int) -> Fraction:
        uncovered = penalty // price if depot.allow_uncovered else 0
        return horizon.load_bound(uncovered) / MINUTE

    least_penalty = price * fewest_open(arguments.shortages, depot.days)
    return Translation(
        layers.instance(joint_rows(arguments.rows, horizon.rows)),
        _labels(slots),
        remedies=remedies(problem),
        context=slots,
        hints=Hints(layers.near_previous(), least_penalty, load_bound),
        show=show_minutes,
        offer=offer,
        explain=inquiry if arguments.shapes_lines else None,
    )


def _labels(slots: Slots) -> list[list[Any]]:
    """The days ahead have none, so a plugin's rules are about the horizon."""
    depot = slots.depot
    labels: list[list[Any]] = [[driver.label for driver in depot.drivers]]
    for day in range(depot.days - depot.days_ahead):
        duties = (depot.duties[number] for number in slots.duty[slots.on(day)])
        labels.append([DutyId(depot.date(day), duty.label) for duty in duties])
    return labels + [[]] * depot.days_ahead
