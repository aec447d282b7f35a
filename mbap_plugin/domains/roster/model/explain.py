"""Says why there is no roster, in dates, duties and drivers."""

import math
from dataclasses import replace

import numpy as np

from mbap_plugin.core.solution import Obstacle
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.check import violations
from mbap_plugin.domains.roster.depot import Depot, Duty
from mbap_plugin.domains.roster.model.counting.shortage import Shortage
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.hooks.translation import Offer
from mbap_plugin.tables.times import show_length

OR_LEAVE_OPEN = (
    "For the roster that leaves the fewest duties open, set allow_uncovered (--allow-uncovered)."
)


def offer_to_leave_open(depot: Depot) -> Offer:
    """It fails where a rule asks a driver for work that they cannot be given."""

    def is_sure() -> bool:
        return not violations(replace(depot, allow_uncovered=True), [*depot.frozen, *depot.pins])

    otherwise = "It would not be enough to leave duties open."
    return Offer(OR_LEAVE_OPEN, {"allow_uncovered": True}, is_sure, otherwise)


def broken_pins(depot: Depot) -> str | None:
    """What the pins break even with nothing else rostered."""
    undecided = ("uncovered", *(rule.name for rule in RULES if not rule.monotone))
    broken = (
        [
            v.message
            for v in violations(depot, [*depot.frozen, *depot.pins])
            if v.rule not in undecided
        ]
        if depot.pins
        else []
    )
    if not broken:
        return None
    when = "after the frozen days" if depot.frozen_days else "on their own"
    more = f" There are {len(broken) - 5} more." if len(broken) > 5 else ""
    return (
        f"The pins break the rules {when}. {' '.join(broken[:5])}{more} Remove or change one "
        "in each case."
    )


def nobody_for(slots: Slots, advice: str = OR_LEAVE_OPEN) -> str | None:
    """A duty that no driver may take."""
    depot, stranded = slots.depot, np.flatnonzero(~slots.open_to.any(axis=1))
    if not stranded.size:
        return None
    slot = stranded[0]
    duty = depot.duties[slots.duty[slot]]
    qualified = [depot.drivers[k].label for k in np.flatnonzero(slots.qualified[slot])]
    needs = listed([*sorted(duty.requires), *([f"depot {duty.depot}"] if duty.depot else [])])
    if not qualified:
        reason = f"No driver is qualified for {depot.show_duty(duty)}, which requires {needs}."
    elif slots.free_for[slot].any():
        reason = _over_a_cap(slots, duty)
    else:
        reason = (
            f"No one qualified is free for {depot.show_duty(duty)}: each of the drivers "
            f"({listed(qualified)}) "
            "is absent, pinned or frozen elsewhere, or resting beside a duty in history."
        )
    others = dict.fromkeys(
        depot.show_duty(depot.duties[d]) for d in slots.duty[stranded] if d != slots.duty[slot]
    )
    return f"{reason}{f' Nor can anyone take {listed(others, 4)}.' if others else ''} {advice}"


def _over_a_cap(slots: Slots, duty: Duty) -> str:
    name, windows = slots.depot.show_duty(duty), [x for x in slots.windows if duty.day in x.days]
    passed = [window for window in windows if window.amount.of(duty) > window.caps.min()]
    for rule, _, amount, _, full in passed:
        if amount.is_time and amount.of(duty) > full:
            length, cap = show_length(amount.of(duty)), show_length(full)
            return f"The {amount.name} of {name} is {length}, which is over {rule} of {cap}."
    rules = " or ".join(sorted({window.rule for window in passed}))
    return f"{name} would take every driver who is free for it over {rules}."


def worst_shortage(depot: Depot, shortages: list[Shortage]) -> str | None:
    """Of those that rule a roster out. The worst is one that open duties or drivers cannot mend."""
    if not (fatal := [x for x in shortages if not (depot.allow_uncovered and x.open_duties)]):
        return None
    worst = max(fatal, key=_gravity)
    by_group = {x.holders: x for x in sorted(fatal, key=_gravity) if x.holders and x.more_drivers}
    # The head count is to blame only if it is short by more than all the groups together.
    if 0 < worst.more_drivers <= sum(each.more_drivers for each in by_group.values()):
        worst = max(by_group.values(), key=_gravity)
        usual = f"Too few drivers are qualified {listed(what for what, _ in by_group)}"
        needs = [
            f"At least {given + each.more_drivers} drivers must be qualified {what}, not {given}."
            for (what, given), each in by_group.items()
        ]
    else:
        usual = "Too few drivers" if worst.more_drivers else "More drivers would not help"
        given, more = len(depot.drivers), worst.more_drivers
        count = f"At least {given + more} drivers are needed, {more} more than the {given} given."
        needs = [count] if more else []
    sentences = [f"{worst.headline or usual}.", f"{worst.reason}.", *needs]
    sentences += [worst.remark] if worst.remark else []
    return " ".join([*sentences, OR_LEAVE_OPEN] if worst.open_duties else sentences)


def _gravity(shortage: Shortage) -> tuple[bool, float]:
    return not shortage.open_duties, shortage.more_drivers or math.inf


def in_roster_terms(slots: Slots, obstacle: Obstacle) -> str:
    depot = slots.depot
    duties = [
        depot.show_duty(depot.duties[slots.duty[slots.on(j - 1)][i]])
        for j, i in obstacle.nodes
        if j > 0 and i < slots.per_day[j - 1]
    ]
    leave_open = "" if depot.allow_uncovered else f" {OR_LEAVE_OPEN}"
    if obstacle.kind == "allowed" and len(duties) == len(obstacle.nodes):
        drivers = [depot.drivers[k].label for k in obstacle.tuples if k < slots.drivers]
        return (
            f"Only {counted(len(drivers), 'driver')} ({listed(drivers)}) can take the duties "
            f"{listed(duties)}.{leave_open}"
        )
    if obstacle.kind == "matching" and duties:
        return (
            f"The duties {listed(duties)} cannot all be chained with those of the neighbouring "
            f"day.{leave_open}"
        )
    if obstacle.kind == "clique":
        return (
            f"No driver can take two of {listed(duties)}, and there are only "
            f"{slots.drivers}.{leave_open}"
        )
    return f"No roster keeps all the rules at once.{leave_open}"
