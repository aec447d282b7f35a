"""Judges a schedule from the tables alone. It shares nothing with the translation."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.wording import listed
from mbap_plugin.domains.machines.shop import ASSIGNMENTS, Shop, amounts
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.columns import TableReader
from mbap_plugin.tables.table import Table

_TOLERANCE = 1e-9  # of the times in a table, which are written as floats


class Placement(NamedTuple):
    job: int
    machine: int
    start: Fraction | None
    end: Fraction | None


def read_placements(reader: TableReader, table: Table, shop: Shop) -> list[Placement]:
    rows = reader.open(table, ASSIGNMENTS)
    jobs = rows.lookup("job", {job.key: number for number, job in enumerate(shop.jobs)}, "job")
    known = {machine.key: number for number, machine in enumerate(shop.machines)}
    machines = rows.lookup("machine", known, "machine", required=False)
    times = zip(amounts(rows, "start")[0], amounts(rows, "end")[0], strict=True)
    reader.raise_faults()
    return [
        Placement(job, machine, *when)
        for job, machine, when in zip(jobs, machines, times, strict=True)
        if job is not None and machine is not None
    ]


def makespan(shop: Shop, placements: list[Placement]) -> Fraction:
    ends: dict[int, Fraction] = {}
    for job, machine, _, _ in placements:
        ends[machine] = (
            ends.get(machine, shop.machines[machine].available_from) + shop.jobs[job].duration
        )
    return max(ends.values(), default=Fraction(0))


def violations(shop: Shop, placements: list[Placement]) -> list[Violation]:
    on_machine: dict[int, list[Placement]] = defaultdict(list)
    machines_of: dict[int, set[int]] = defaultdict(set)
    for placement in placements:
        on_machine[placement.machine].append(placement)
        machines_of[placement.job].add(placement.machine)
    counts = Counter(placement.job for placement in placements)
    findings: list[tuple[str, int, int | None, str]] = [
        (
            "duplicate" if counts[job] else "unscheduled",
            job,
            None,
            f"is scheduled {counts[job]} times",
        )
        for job in range(len(shop.jobs))
        if counts[job] != 1
    ]
    for a, b in shop.conflicts:
        text = f"is in conflict with job {shop.jobs[b].label}, on the same machine"
        findings += [("conflict", a, k, text) for k in sorted(machines_of[a] & machines_of[b])]
    for k, own in on_machine.items():
        findings += [
            (rule, job, k, text) for rule, job, text in (*_fitness(shop, own), *_timing(shop, own))
        ]
    found = []
    for rule, job, machine, text in findings:
        where = {
            "job": shop.jobs[job].label,
            "machine": None if machine is None else shop.machines[machine].label,
        }
        on = "" if machine is None else f" on machine {where['machine']}"
        found.append(Violation(rule, f"Job {where['job']}{on} {text}.", where))
    return found + list(
        _flowtime(shop, on_machine)
        if shop.flowtime and counts == Counter(range(len(shop.jobs)))
        else ()
    )


def _fitness(shop: Shop, own: list[Placement]) -> Iterator[tuple[str, int, str]]:
    first_of_bag: dict[str, int] = {}
    for number, machine, _, _ in own:
        job = shop.jobs[number]
        if job.machines is not None and machine not in job.machines:
            yield (
                "eligibility",
                number,
                f"may use only {listed(shop.machines[k].label for k in sorted(job.machines))}",
            )
        if job.bag is not None and (first := first_of_bag.setdefault(job.bag, number)) != number:
            yield "bag", number, f'shares the bag "{job.bag}" with job {shop.jobs[first].label}'


def _timing(shop: Shop, own: list[Placement]) -> Iterator[tuple[str, int, str]]:
    timed = sorted(
        (p.start, p.start + shop.jobs[p.job].duration, p.job, p.end)
        for p in own
        if p.start is not None
    )
    free, before = shop.machines[own[0].machine].available_from, None
    for start, due, job, end in timed:
        slack = _TOLERANCE * float(due)
        if end is not None and abs(end - due) > slack:
            yield (
                "duration",
                job,
                f"ends at {as_number(end)}, but its duration takes it to {as_number(due)}",
            )
        if start < free - Fraction(slack) and before is None:
            yield (
                "available_from",
                job,
                f"starts before the machine is available, at {as_number(free)}",
            )
        elif start < free - Fraction(slack) and before is not None:
            yield "overlap", job, f"starts before job {shop.jobs[before].label} ends"
        free, before = (due, job) if due >= free else (free, before)


def _flowtime(shop: Shop, on_machine: dict[int, list[Placement]]) -> Iterator[Violation]:
    def total(queues: list[list[Fraction]]) -> Fraction:
        return sum((end for queue in queues for end in accumulate(sorted(queue))), Fraction(0))

    ordered, n = sorted(job.duration for job in shop.jobs), len(shop.machines)
    least = total([ordered[k::n] for k in range(n)])
    actual = total([[shop.jobs[p.job].duration for p in own] for own in on_machine.values()])
    placements = [p for own in on_machine.values() for p in own]
    if all(p.start is not None for p in placements):
        origin = shop.machines[0].available_from
        stated = sum((p.start or 0) + shop.jobs[p.job].duration - origin for p in placements)
        actual = (
            max(actual, Fraction(stated)) if stated > float(actual) * (1 + _TOLERANCE) else actual
        )
    if actual > least:
        yield Violation(
            "flowtime",
            f"The total completion time is {as_number(actual)}, and the least is "
            f"{as_number(least)}.",
        )
