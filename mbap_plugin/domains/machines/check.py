"""Judges a schedule from the tables alone. It shares nothing with the translation."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.machines.reading.amounts import read_amounts
from mbap_plugin.domains.machines.reading.layouts import ASSIGNMENTS
from mbap_plugin.domains.machines.shop import BARRED, MAX_JOBS, Shop
from mbap_plugin.hooks.translation import Violation
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.table import Table

_TOLERANCE = 1e-9  # of the times in a table, which are written as floats

Finding: TypeAlias = tuple[str, int, int | None, str]  # rule, job, machine, words


class Placements(NamedTuple):
    """A schedule's rows that name a machine. A time that is not given is NaN."""

    jobs: Ints
    machines: Ints
    starts: Floats
    ends: Floats


def read_placements(reader: TableReader, table: Table, shop: Shop) -> Placements:
    rows = reader.open(table, ASSIGNMENTS)
    jobs = rows.lookup("job", dict(zip(shop.keys, range(shop.size), strict=True)), "job")
    known = {machine.key: number for number, machine in enumerate(shop.machines)}
    machines = np.array(rows.lookup("machine", known, "machine", required=False), np.float64)
    starts, ends = _times(rows, "start"), _times(rows, "end")
    reader.raise_faults()
    placed = ~np.isnan(machines)
    return Placements(
        np.array(jobs, np.int64)[placed],
        machines[placed].astype(np.int64),
        starts[placed],
        ends[placed],
    )


def _times(rows: Columns, name: str) -> Floats:
    given = rows.cells(name)
    if set(map(type, given)) <= {int, float}:
        times = np.array(given, np.float64)
        if ((times >= 0) & (times <= 1e100)).all():
            return times
    whole, per_unit, _ = read_amounts(rows, name)
    read = zip(given, whole, strict=True)
    return np.array([np.nan if cell is None else x / per_unit for cell, x in read])


def makespan(shop: Shop, placed: Placements) -> Fraction:
    return shop.makespan(*_work(shop, placed))


def _work(shop: Shop, placed: Placements) -> tuple[Array, Bools]:
    """Each machine's, and whether it has a job."""
    work = np.zeros(len(shop.machines), object)
    np.add.at(work, placed.machines, shop.work(placed.jobs, placed.machines).astype(object))
    return work, np.isin(np.arange(len(work)), placed.machines)


def violations(shop: Shop, placed: Placements) -> list[Violation]:
    counts = np.bincount(placed.jobs, minlength=shop.size)
    findings: list[Finding] = [
        (
            "duplicate" if counts[job] else "unscheduled",
            job,
            None,
            f"is scheduled {counts[job]} times",
        )
        for job in np.flatnonzero(counts != 1).tolist()
    ]
    is_complete = not findings
    findings += [*_conflicts(shop, placed), *_fitness(shop, placed), *_timing(shop, placed)]
    findings += _places(shop, placed)
    found = []
    for rule, job, machine, text in findings:
        where = {
            "job": shop.labels[job],
            "machine": None if machine is None else shop.machines[machine].label,
        }
        on = "" if machine is None else f" on machine {where['machine']}"
        found.append(Violation(rule, f"Job {where['job']}{on} {text}.", where))
    found += [*_capacities(shop, placed), *_deadline(shop, placed)]
    return found + list(_flowtime(shop, placed) if shop.flowtime and is_complete else ())


def _conflicts(shop: Shop, placed: Placements) -> Iterator[Finding]:
    if not len(shop.pairs):
        return
    machine_of, others = np.full(shop.size, -1), defaultdict(set)
    machine_of[placed.jobs] = placed.machines
    for row in np.flatnonzero(machine_of[placed.jobs] != placed.machines).tolist():
        others[placed.jobs[row]].add(placed.machines[row])  # of a job that is there twice
    one, other = machine_of[shop.pairs.T]
    may_meet = ((one == other) & (one >= 0)) | np.isin(shop.pairs, list(others)).any(axis=1)
    for a, b in shop.pairs[may_meet].tolist():
        for k in sorted({machine_of[a], *others[a]} & {machine_of[b], *others[b]}):
            yield "conflict", a, k, f"is in conflict with job {shop.labels[b]}, on the same machine"


def _fitness(shop: Shop, placed: Placements) -> Iterator[Finding]:
    first_of_bag: dict[tuple[str, int], int] = {}
    first_of_set: dict[str, tuple[int, int]] = {}
    ruled = np.isin(placed.jobs, [*shop.usable, *shop.bags, *shop.together])
    for job, k in zip(placed.jobs[ruled].tolist(), placed.machines[ruled].tolist(), strict=True):
        if job in shop.usable and k not in shop.usable[job]:
            usable = listed(shop.machines[each].label for each in sorted(shop.usable[job]))
            yield "eligibility", job, k, f"may use {'only ' * bool(shop.usable[job])}{usable}"
        for bag in shop.bags.get(job, ()):
            if (first := first_of_bag.setdefault((bag, k), job)) != job:
                yield "bag", job, k, f'shares the bag "{bag}" with job {shop.labels[first]}'
        if job in shop.together:
            first, there = first_of_set.setdefault(shop.together[job], (job, k))
            if there != k and first != job:
                mate = f"job {shop.labels[first]}, which is on {shop.machines[there].label}"
                yield "together", job, k, f"must be together with {mate}"


def _places(shop: Shop, placed: Placements) -> Iterator[Finding]:
    jobs, machines = placed.jobs, placed.machines
    if shop.table is not None:
        for row in np.flatnonzero(shop.table[jobs, machines] == BARRED).tolist():
            yield "durations", jobs[row], machines[row], "has no duration there"
    if (previous := shop.previous) is not None:
        has_left = np.isin(jobs, previous.pinned) & (previous.machines[jobs] != machines)
        for row in np.flatnonzero(has_left).tolist():
            yield "pinned", jobs[row], machines[row], f"is pinned to {previous.labels[jobs[row]]}"


def _capacities(shop: Shop, placed: Placements) -> Iterator[Violation]:
    for each in shop.capacities:
        totals = pd.Series(each.demands[placed.jobs]).groupby(placed.machines).sum()
        over = totals[totals > each.caps[totals.index]]
        for k, total in zip(over.index.tolist(), over.tolist(), strict=True):
            used, cap, label = each.show(total), each.show(each.caps[k]), shop.machines[k].label
            rule, text = "capacity", f"jobs that need {used} of {each.name}, and it has {cap}"
            if each.name == MAX_JOBS:
                rule, text = MAX_JOBS, f"{counted(total, 'job')}, and max_jobs is {cap}"
            yield Violation(rule, f"Machine {label} has {text}.", {"machine": label})


def _deadline(shop: Shop, placed: Placements) -> Iterator[Violation]:
    if shop.deadline is None:
        return
    stated = np.zeros(len(shop.machines))  # they may show idle time
    np.fmax.at(
        stated, placed.machines, np.fmax(placed.ends, placed.starts + _lengths(shop, placed))
    )
    late = {
        k: Fraction(stated[k])
        for k in np.flatnonzero(stated * (1 - _TOLERANCE) > float(shop.deadline)).tolist()
    }
    work, is_busy = _work(shop, placed)
    for machines, whole, unit in shop.ends(work, shop.available_from * is_busy):
        for k in machines[whole > shop.deadline // unit].tolist():
            late[k] = max(late.get(k, Fraction(0)), shop.end(k, work[k]))
    for k, end in sorted(late.items()):
        label, deadline = shop.machines[k].label, shop.show(shop.deadline)
        text = f"Machine {label} ends at {shop.show(end)}, after the deadline of {deadline}."
        yield Violation("deadline", text, {"machine": label})


def _lengths(shop: Shop, placed: Placements) -> Floats:
    speeds = np.array(shop.speeds or np.ones(len(shop.machines)), np.float64)
    work = shop.numbers(shop.work(placed.jobs, placed.machines)).astype(np.float64)
    lengths: Floats = work / speeds[placed.machines]
    return lengths


def _timing(shop: Shop, placed: Placements) -> Iterator[Finding]:
    dues = placed.starts + _lengths(shop, placed)
    slacks = _TOLERANCE * dues
    for row in np.flatnonzero(abs(placed.ends - dues) > slacks).tolist():
        text = f"ends at {placed.ends[row]:.15g}, but its duration takes it to {dues[row]:.15g}"
        yield "duration", placed.jobs[row], placed.machines[row], text
    rows = np.lexsort((placed.jobs, dues, placed.starts, placed.machines))
    rows = rows[~np.isnan(placed.starts[rows])]
    jobs, machines, due = placed.jobs[rows], placed.machines[rows], dues[rows]
    opens = np.array([float(machine.available_from) for machine in shop.machines])[machines]
    busy_until: Array = due  # unless a job ends before the one ahead of it
    if ((np.diff(due) < 0) & (np.diff(machines) == 0)).any():
        busy_until = pd.Series(due).groupby(machines).cummax().to_numpy()
    last_to_end = np.maximum.accumulate(np.where(due == busy_until, np.arange(len(rows)), 0))
    is_first = np.diff(machines, prepend=-1) != 0
    free = np.where(is_first, opens, np.maximum(opens, np.roll(busy_until, 1)))
    for at in np.flatnonzero((placed.starts + slacks)[rows] < free).tolist():
        if is_first[at] or busy_until[at - 1] < opens[at]:
            text = f"starts before the machine is available, at {opens[at]:.15g}"
            yield "available_from", jobs[at], machines[at], text
        else:
            text = f"starts before job {shop.labels[jobs[last_to_end[at - 1]]]} ends"
            yield "overlap", jobs[at], machines[at], text


def _flowtime(shop: Shop, placed: Placements) -> Iterator[Violation]:
    def total(queues: list[list[int]]) -> Fraction:
        return sum(end for queue in queues for end in accumulate(sorted(queue))) * shop.tick

    durations, n = shop.durations.tolist(), len(shop.machines)
    ordered, queues = sorted(durations), [list[int]() for _ in range(n)]
    for job, k in zip(placed.jobs.tolist(), placed.machines.tolist(), strict=True):
        queues[k].append(durations[job])
    least, actual = total([ordered[k::n] for k in range(n)]), total(queues)
    # The stated times may show idle time, or another order. Their sum is NaN if one is missing.
    waits = float((placed.starts - float(shop.machines[0].available_from)).sum())
    stated = waits + float(sum(durations) * shop.tick)
    if stated > float(actual) + _TOLERANCE * (float(actual) + float(placed.starts.sum())):
        actual = Fraction(stated)
    if actual > least:
        yield Violation(
            "flowtime",
            f"The total completion time is {as_number(actual)}, and the least is "
            f"{as_number(least)}.",
        )
