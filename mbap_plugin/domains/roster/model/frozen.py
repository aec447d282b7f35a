"""What is settled, as the model needs it: the duties of frozen days, and courses, are pinned."""

from collections import Counter, defaultdict
from dataclasses import replace

from mbap_plugin.domains.roster.depot import Booking, Depot, joined


def as_worked(depot: Depot) -> Depot:
    """A depot with no leavers, whose frozen duties are pinned. Duties keep their numbers.

    A tuple has one node a day, so two duties that a driver worked on one date become a further one.
    """
    depot = _with_courses(depot)
    if depot.previous is None:
        return depot
    staying = [each for each in depot.previous if each.driver < len(depot.drivers)]
    held: dict[tuple[int, int], list[int]] = defaultdict(list)
    for driver, day, duty in staying:
        if day < depot.frozen_days:
            held[driver, day].append(duty)
    duties, worked = list(depot.duties), []
    for (driver, day), numbers in held.items():
        if len(numbers) > 1:
            duties.append(joined([duties[number] for number in numbers]))
        worked.append(Booking(driver, day, len(duties) - 1 if len(numbers) > 1 else numbers[0]))
    holders = Counter(booking.duty for booking in worked)
    duties = [
        duty._replace(needed=holders[number], requires=frozenset(), depot=None, extra_cost=None)
        if duty.day < depot.frozen_days
        else duty
        for number, duty in enumerate(duties)
    ]
    previous = [*worked, *(each for each in staying if each.day >= depot.frozen_days)]
    return replace(depot, duties=duties, pins=[*worked, *depot.pins], previous=previous, leavers=[])


def _with_courses(depot: Depot) -> Depot:
    """Each becomes a further duty, which its driver has always had."""
    courses = [(k, course) for k, driver in enumerate(depot.drivers) for course in driver.courses]
    if not courses:
        return depot
    held = [Booking(k, x.day, number) for number, (k, x) in enumerate(courses, len(depot.duties))]
    return replace(
        depot,
        duties=[*depot.duties, *(course for _, course in courses)],
        drivers=[replace(driver, courses=[]) for driver in depot.drivers],
        pins=[*depot.pins, *(each for each in held if each.day >= depot.frozen_days)],
        previous=None if depot.previous is None else [*depot.previous, *held],
    )
