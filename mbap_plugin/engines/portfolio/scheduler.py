"""Hands out slices of time by start-time fair queueing.

Each job has a virtual time, which a slice advances by its cost over the job's weight. The job that
is furthest behind goes next. Costs are counted, never measured, so a run on one core repeats.
"""

import contextlib
import threading
from collections.abc import Generator, Iterable
from dataclasses import dataclass, field

from mbap_plugin.engines.portfolio import flow_first
from mbap_plugin.engines.portfolio.entry import Entry, Family, OwnEngine, Solver
from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.portfolio.shares import Record, Standing, family_weight
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.kernels import NotReady
from mbap_plugin.engines.runtime.threads import side_by_side
from mbap_plugin.engines.solvers.consulting import POLL_SECONDS, consult

_SOLO = 100  # ms; most calls end within it, and never start a thread
_PATIENCE_SECONDS = 2.0  # without headway, in a solver's first turn; it doubles with each
_IDLE_SECONDS = 0.01
_ENDED = object()


@dataclass(eq=False)
class _Job:
    """An engine at work. One that runs on every core has a job for each."""

    entry: Entry
    stream: int = 0
    record: Record = field(default_factory=Record)
    virtual_time: float = 0.0
    steps: Steps | None = None
    busy: bool = False
    turns: int = 0
    not_before: float = 0.0
    missing: NotReady | None = None  # it sits out until this kernel has come
    asked: Standing | None = None
    answered: Standing | None = None  # no engine is asked the same question twice


class Scheduler:
    def __init__(self, run: Run, profile: Profile, entries: Iterable[Entry], cores: int) -> None:
        self._run, self._profile, self._cores = run, profile, cores
        # A cycle's last gap is seldom closed, so there an engine that stalls on it gives up.
        self._patience = flow_first.patience(run) if run.instance.cycle else 0
        self._jobs = [_Job(entry) for entry in entries if entry.applies(run, profile)]
        self._records = {family: Record() for family in Family}
        self._age = self._last_headway = 0.0  # in counted milliseconds, over all cores
        self._now = 0.0  # in virtual time
        self._standing = Standing.of(run)
        self._lock = threading.Lock()

    def run(self) -> None:
        """Until the run is finished, or no engine has anything left to do."""
        never = threading.Event()
        if self._cores == 1:
            return self._serve(0, never)
        while self._age < _SOLO and not self._run.finished() and (job := self._take(core=0)):
            self._give_turn(job, never)
        if not self._run.finished():
            own = [job.entry for job in self._jobs if isinstance(job.entry, OwnEngine)]
            copied = [entry for entry in own if entry.on_every_core]
            self._jobs += [_Job(entry, core) for entry in copied for core in range(1, self._cores)]
            side_by_side(self._serve, self._cores)
        return None

    def _serve(self, core: int, over: threading.Event) -> None:
        while not over.is_set() and not self._run.finished():
            if job := self._take(core):
                self._give_turn(job, over)
            elif self._all_done():
                return
            else:
                over.wait(_IDLE_SECONDS)

    def _all_done(self) -> bool:
        with self._lock:
            return not any(job.busy or self._may_work(job) for job in self._jobs)

    # Whose turn it is.

    def _take(self, core: int) -> _Job | None:
        with self._lock:
            able = [job for job in self._jobs if self._can_work(job)]
            due = [job for job in able if not job.busy and self._is_due(job)]
            if not due and not any(job.busy and _is_own(job) for job in able):
                due = [job for job in able if not job.busy]  # nothing cheaper is left to wait for
            if core == 0 and self._cores > 1:  # it keeps our own engines going, and reports
                due = list(filter(_is_own, due))
            if not due:
                return None
            for job in due:  # time that a job could not use is not made up to it
                job.virtual_time = max(job.virtual_time, self._now)
            job = min(due, key=lambda job: (job.virtual_time, job.turns))
            self._now, job.busy = job.virtual_time, True
            return job

    def _can_work(self, job: _Job) -> bool:
        return (job.missing is None or job.missing.has_come()) and self._may_work(job)

    def _may_work(self, job: _Job) -> bool:
        """Now, or once its kernel has come."""
        if job.missing is not None and not job.missing.may_come():
            return False
        quiet = (self._age - self._last_headway) / 1000 / self._cores
        if self._run.best is not None and _is_own(job) and 0 < self._patience < quiet:
            return False
        waits = any(other.entry is job.entry.after for other in self._jobs)
        return self._is_wanted(job.entry) and not waits and job.answered != self._standing

    def _is_wanted(self, entry: Entry) -> bool:
        run = self._run
        return not entry.needs_solution if run.best is None else entry.improves(run, self._profile)

    def _is_due(self, job: _Job) -> bool:
        entry = job.entry
        if self._age < max(job.not_before, entry.start_cost(self._run, self._profile)):
            return False
        if isinstance(entry, Solver) and self._cores == 1:
            return self._age - self._last_headway >= entry.stall
        return True

    # A turn.

    def _give_turn(self, job: _Job, over: threading.Event) -> None:
        job.missing = None
        try:
            if isinstance(job.entry, OwnEngine):
                self._give_slice(job, job.entry)
            elif isinstance(job.entry, Solver):
                job.entry.prepare(self._run)
                self._consult(job, job.entry, over)
        except NotReady as missing:
            job.steps, job.missing = None, missing.with_traceback(None)
        job.busy = False

    def _give_slice(self, job: _Job, entry: OwnEngine) -> None:
        if job.steps is None:
            job.steps = entry.steps(self._run, self._profile, job.stream)
            job.asked = Standing.of(self._run)
        ended = next(job.steps, _ENDED) is _ENDED
        self._run.clock.count(entry.slice_cost / 1000)
        self._charge(job, 0 if ended else entry.slice_cost)
        if ended and entry.repeats_after is not None:
            job.steps, job.answered = None, job.asked
            job.not_before = self._age + entry.repeats_after
        elif ended:
            with self._lock:
                self._jobs.remove(job)

    def _consult(self, job: _Job, entry: Solver, over: threading.Event) -> None:
        """Until it ends or stalls. On a single core nothing may depend on the clock."""
        run = self._run
        timed = (self._cores > 1 or self._patience > 0) and not run.options.repeatable
        gives_up = self._patience and run.best is not None
        doublings = 0 if gives_up else min(job.turns, 20)
        patience = (self._patience or _PATIENCE_SECONDS) * 2**doublings

        def turn() -> Generator[None, None, None]:
            stalled = yield from consult(run, entry.model(run), patience=patience, timed=timed)
            job.answered = None if stalled and not gives_up else Standing.of(run)

        with contextlib.closing(turn()) as polls:
            for _ in polls:
                if over.is_set() or run.finished() or not self._is_wanted(entry):
                    return
                if timed:
                    self._charge(job, 1000 * POLL_SECONDS)
        self._charge(job, 1000 * POLL_SECONDS)
        job.turns += 1
        job.not_before = self._age + 1000 * patience * self._cores  # the others get as long

    # What a turn costs, and what it earns.

    def _charge(self, job: _Job, cost: float) -> None:
        """News since the last charge is credited to this job.

        An engine offers and then yields at once, so another core seldom comes between.
        """
        family = job.entry.family
        with self._lock:
            before, self._standing = self._standing, Standing.of(self._run)
            self._age += cost
            if headway := self._standing.headway_since(before):
                self._last_headway = self._age
            for record in (job.record, self._records[family]):
                record.add(cost, headway, self._age)
            merit = self._records[family].merit(self._records.values())
            weight = family_weight(family, merit, self._age, self._last_headway)
            kin = [other for other in self._jobs if other.entry.family is family]
            if _is_own(job):
                job.virtual_time += cost / (weight * self._part(job, kin))
            else:  # turns are long, so the solvers queue as one, and go in rotation
                virtual_time = job.virtual_time + cost / weight
                for other in kin:
                    other.virtual_time = virtual_time

    def _part(self, job: _Job, kin: list[_Job]) -> float:
        """Of its family's time: by the table's shares, which merit can double."""
        working = [other for other in kin if other is job or self._can_work(other)]
        records = [other.record for other in working]
        shares = {each: each.entry.share * (1 + each.record.merit(records)) for each in working}
        return shares[job] / sum(shares.values())


def _is_own(job: _Job) -> bool:
    return isinstance(job.entry, OwnEngine)
