"""Puts the open question of a run to an exact engine in a worker, and takes in its answers."""

import math
import time
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.core.sums import Level
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.bounds.narrowing import can_narrow, narrow
from mbap_plugin.engines.run import NO_LOAD, Run
from mbap_plugin.engines.runtime.turns import most_workers, worker_places
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.solvers.catalogue import Exact
from mbap_plugin.engines.solvers.task import Task

POLL_SECONDS = 0.02
_START_SECONDS = 0.4  # for an interpreter and its imports


def consult(
    run: Run,
    engine: Exact,
    *,
    threads: int = 1,
    patience: float = math.inf,
    timed: bool = True,
) -> Generator[None, None, bool]:
    """Run the engine until it ends, or stalls for `patience` seconds. Returns whether it stalled.

    Unless `timed`, those are seconds of the effort that it reports, and not of the clock.
    Most are asked once for each aim that the instance has: the penalty, the cost and the load.
    """
    places, give_up = worker_places(), time.monotonic() + patience
    while not places.acquire(timeout=POLL_SECONDS):
        if not run.options.repeatable:  # for which waiting counts as nothing
            text = f"{engine.name} had to wait, as other calls used all {most_workers()} workers."
            run.note(text, unless_settled=True)
            if time.monotonic() > give_up:
                return True
        yield
    try:
        return (yield from _ask(run, engine, threads, patience, timed))
    finally:
        places.release()


def _ask(
    run: Run, engine: Exact, threads: int, patience: float, timed: bool
) -> Generator[None, None, bool]:
    stalled = False
    while not run.settled() and engine.name not in run.distrusted:
        if (task := make_task(run, engine, threads)) is None:
            break
        if run.options.repeatable:
            task, timed = replace(task, counted=min(patience, run.time_left())), False
        try:
            worker = Worker()
        except OSError as error:
            run.note(f"{engine.name} was skipped: its worker process could not start ({error}).")
            break
        with worker:
            worker.submit(engine.function, task)
            stalled = yield from _listen(run, engine, task, worker, patience, timed)
        if engine.both_goals or open_aim(run) <= task.aim:
            break
    return stalled


def open_aim(run: Run) -> Level:
    return Level.PENALTY if run.penalty_open else Level.COST if run.cost_open else Level.LOAD


def make_task(run: Run, engine: Exact, threads: int = 1) -> Task | None:
    """The open question, or `None` if it is answered on the way or the model is too big."""
    instance, start, (penalty, cost, load) = run.instance, run.best, run.rank
    if isinstance(instance, SparseInstance) and not isinstance(instance, FleetInstance):
        start = None if start is None else instance.tuples(start)
        instance = instance.written_out
    aim = open_aim(run)
    options = None
    if engine.narrows and can_narrow(instance):
        options = narrow(run, penalty, load if aim == Level.LOAD else NO_LOAD)
        if options is None:
            if start is None:
                run.refute(by="narrowing")
            return None
    terms = engine.terms(instance, options)
    affordable = (run.time_left() - _START_SECONDS) / 2 * engine.terms_per_second
    if terms > min(engine.most_terms, max(affordable, 0)):
        lacking = "memory" if terms > engine.most_terms else "time left"
        text = f"{engine.name} was skipped: its model is too big for the {lacking}."
        run.note(text, unless_settled=True)
        return None
    own = run.own  # one solver's claim is never the ground of another's
    known = {Level.PENALTY: own.penalty_bound, Level.COST: own.cost_bound(penalty)}
    least = max(own.bound, run.enough)
    return Task(
        instance,
        options,
        start,
        aim,
        bound=known.get(aim, None if least == -NO_LOAD else least),
        most_penalty=penalty if instance.penalised and start is not None else None,
        deadline=time.time() + run.time_left() - 0.1,
        seed=run.options.seed % 2**31,
        threads=threads,
        most_cost=cost if instance.costs is not None and start is not None else None,
    )


def _listen(
    run: Run, engine: Exact, task: Task, worker: Worker, patience: float, timed: bool
) -> Generator[None, None, bool]:
    # Building the model is given as long again as the search's own patience, and its estimate.
    building = 2 * engine.terms(task.instance, task.options) / engine.terms_per_second
    give_up = time.monotonic() + 2 * patience + 5 * _START_SECONDS + building
    effort = 0.0
    run.clock.count(_START_SECONDS + building / 2)
    while not timed or time.monotonic() < give_up:
        for kind, *content in worker.messages(POLL_SECONDS):
            before = run.figures()
            if kind == "failed":
                run.note(f"{engine.name} stopped early: {content[0]}.")
            if kind in ("done", "failed"):
                return False
            take_in(run, engine, task, kind, content)
            if kind == "ready" or before != run.figures():
                give_up = time.monotonic() + patience
                if run.best is not None:  # until then, the search needs the core more than a bound
                    effort = 0.0
            if kind == "effort":
                run.clock.count(content[0])
            if kind == "effort" and not timed and (effort := effort + content[0]) >= patience:
                return True
            if kind == "outlook" and content[0] > min(patience, run.time_left()):
                return True
            if open_aim(run) > task.aim and not engine.both_goals:
                return False
            if run.settled():
                return False  # what else has arrived depends on timing, and a run must repeat
            if not timed:  # likewise, the caller may stop after any message
                yield
        yield
    return True


def take_in(run: Run, engine: Exact, task: Task, kind: str, content: list[Any]) -> None:
    name = engine.name
    if kind == "solution":
        # A solver's tolerances can let a rule slip; such a solution is simply not one.
        if first_violation(run.instance, tuples := np.array(content[0])) is None:
            run.offer(tuples, name)
    elif kind == "near":
        run.near = np.array(content[0])
    elif kind == "penalty_bound":
        run.raise_penalty_bound(content[0])
    elif kind == "load_bound" and run.penalty <= content[0]:
        run.raise_bound(content[1], name)
    elif kind == "bound" and task.aim == Level.PENALTY:
        run.claim(name, penalty_bound=content[0])
    elif kind == "bound" and task.aim == Level.COST:
        run.claim(name, cost_bound=content[0])
    elif kind == "bound" and engine.outside_proofs:
        run.claim(name, bound=content[0])
    elif kind == "bound":
        run.raise_bound(content[0], name)
    elif kind == "infeasible" and engine.outside_proofs:
        run.claim(name, infeasible=True)
    elif kind == "infeasible":
        run.refute(by=name)
