"""From the events of a TODS feed to its runs, and how much of each is work."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.reading.tods_feed import EVENTS, UNCUT, Feed
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.times import parse_length

Words = str | Iterable[str]


class Pay(NamedTuple):
    """The types of event are in lower case."""

    unpaid: set[str]  # unless a paid event covers the same time
    deducted: set[str]  # even then
    gaps: bool


class Run(NamedTuple):
    start: int
    end: int
    work: int
    job_type: str | None  # with semicolons between, if its events differ


class _Event(NamedTuple):
    start: int
    end: int
    kind: str
    job_type: str | None


def folded(words: Words | None) -> set[str]:
    given = [] if words is None else [words] if isinstance(words, str) else words
    return {str(word).casefold() for word in given}


def read_runs(feed: Feed, pay: Pay, job_types: set[str]) -> dict[tuple[str, str], Run]:
    """By service and run. With `job_types`, only those that have an event of one of them."""
    if (table := feed.open(EVENTS, ("service_id", "run_id", "event_sequence"))) is None:
        is_gtfs = any(feed.file(name) is not None for name in ("trips.txt", "routes.txt"))
        raise InputError(f"{feed.path} has no run_events.txt" + (f". {UNCUT}" if is_gtfs else ""))
    events = _events(table)
    _refuse_unknown(table, "unpaid", "event_type", pay.unpaid)
    _refuse_unknown(table, "deduct", "event_type", pay.deducted)
    _refuse_unknown(table, "job_types", "job_type", job_types)
    runs, paid_over = {}, 0
    for key, own in events.items():
        jobs = dict.fromkeys(event.job_type for event in own if event.job_type)
        if not job_types or job_types & folded(jobs):
            start, end = min(event.start for event in own), max(event.end for event in own)
            work = _work(own, end - start, pay)
            runs[key] = Run(start, end, work, ";".join(jobs) or None)
            strictly = pay._replace(deducted=pay.deducted | pay.unpaid)
            paid_over += bool(pay.unpaid) and work != _work(own, end - start, strictly)
    if job_types and (blank := sum(not any(x.job_type for x in own) for own in events.values())):
        feed.reader.notes.append(f"Left out, as they have no job_type: {counted(blank, 'run')}.")
    if paid_over:
        feed.reader.notes.append(
            f"In {counted(paid_over, 'run')} an unpaid event lies within a paid one, and so counts "
            "as work. To take it off even there, give its type as deduct (--deduct)."
        )
    return runs


def _events(table: Columns) -> dict[tuple[str, str], list[_Event]]:
    events = defaultdict(list)
    keys = zip(table.ids("service_id"), table.ids("run_id"), strict=True)
    starts, ends = (table.parse(name, _time, required=True) for name in ("start_time", "end_time"))
    kinds, jobs = table.ids("event_type", False), table.ids("job_type", False)
    for row, ((service, run), start, end) in enumerate(zip(keys, starts, ends, strict=True)):
        if start is not None and end is not None and service and run:
            if end < start:
                table.fault(row, "end_time", "is before the start_time")
            events[service, run].append(
                _Event(start, end, (kinds[row] or "").casefold(), jobs[row])
            )
    return events


def _time(value: str) -> int:
    if not re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", value):
        raise ValueError("is not a time such as 25:10:00")
    return round(parse_length(value))


def _refuse_unknown(table: Columns, keyword: str, column: str, wanted: set[str]) -> None:
    known = {each.casefold(): each for each in table.ids(column, False) if each}
    for kind in sorted(wanted - set(known)):
        raise InputError(
            f'{keyword}: no event has the type "{kind}"; there are {listed(known.values(), 20)}'
        )


def _work(events: list[_Event], span: int, pay: Pay) -> int:
    deducted = [event for event in events if event.kind in pay.deducted]
    paid = [event for event in events if event.kind not in pay.unpaid | pay.deducted]
    gaps = span - _covered(events) if pay.gaps else 0
    return _covered(paid + deducted) - _covered(deducted) + gaps


def _covered(events: list[_Event]) -> int:
    total = reached = 0
    for start, end in sorted(event[:2] for event in events):
        total, reached = total + max(0, end - max(start, reached)), max(reached, end)
    return total
