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
        if depot.longer is not None:  # the days ahead must be covered all the same
            return False
        return not violations(replace(depot, allow_uncovered=True), [*depot.frozen, *depot.pins])

    otherwise = "It would not be enough to leave duties open."
    return Offer(OR_LEAVE_OPEN, {"allow_uncovered": True}, is_sure, otherwise)


def broken_pins(depot: Depot) -> str | None:
    """What the pins and the courses break even with nothing else rostered."""
    fixed = ["pins"] * bool(depot.pins)
    fixed += ["absences that count as work"] * any(driver.courses for driver in depot.drivers)
    undecided = ("uncovered", *(rule.name for rule in RULES if not rule.monotone))
    broken = (
        [
            v.message
            for v in violations(depot, [*depot.frozen, *depot.pins])
            if v.rule not in undecided
        ]
        if fixed
        else []
    )
    if not broken:
        return None
    when = "after the frozen days" if depot.frozen_days else "on their own"
    more = f" There are {len(broken) - 5} more." if len(broken) > 5 else ""
    return (
        f"The {' and the '.join(fixed)} break the rules {when}. {' '.join(broken[:5])}{more} "
        "Remove or change one in each case."
    )


def nobody_for(slots: Slots, advice: str = OR_LEAVE_OPEN) -> str | None:
    """A duty that no driver may take."""
    depot, stranded = slots.depot, np.flatnonzero(~slots.open_to.any(axis=1) & ~slots.is_optional)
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


def fatal(depot: Depot, shortages: list[Shortage]) -> list[Shortage]:
    """Those that rule a roster out."""
    return [each for each in shortages if not (depot.allow_uncovered and each.open_duties)]


def worst(shortages: list[Shortage]) -> Shortage:
    """One that open duties or more drivers cannot mend, or else the one that takes the most.

    The head count is to blame only if it is short by more than all the groups together.
    """
    found, by_group = max(shortages, key=_gravity), _by_group(shortages)
    if 0 < found.more_drivers <= sum(each.more_drivers for each in by_group):
        return max(by_group, key=_gravity)
    return found


def _by_group(shortages: list[Shortage]) -> list[Shortage]:
    in_order = sorted(shortages, key=_gravity)
    return list({x.holders: x for x in in_order if x.holders and x.more_drivers}.values())


def in_words(depot: Depot, shortages: list[Shortage], cause: str = "") -> str:
    found, by_group = worst(shortages), _by_group(shortages)
    if found in by_group:
        groups = [(*each.holders, each.more_drivers) for each in by_group if each.holders]
        usual = f"Too few drivers are qualified {listed(what for what, _, _ in groups)}"
        needs = [
            f"At least {given + more} drivers must be qualified {what}, not {given}."
            for what, given, more in groups
        ]
    else:
        usual = "Too few drivers" if found.more_drivers else "More drivers would not help"
        given, more = len(depot.drivers), found.more_drivers
        count = f"At least {given + more} drivers are needed, {more} more than the {given} given."
        needs = [count] if more else []
    advice = OR_LEAVE_OPEN if found.open_duties else ""
    sentences = (
        f"{found.headline or usual}.",
        f"{found.reason}.",
        cause,
        *needs,
        found.remark,
        advice,
    )
    return " ".join(filter(None, sentences))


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
