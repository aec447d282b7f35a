"""Puts cases to one engine, and holds all that it says against brute force."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.greedy import greedy

from . import brute_force
from .cases import Case, draw
from .engines import ENGINES, Contestant

_SECONDS = 20


class Verdict(NamedTuple):
    seed: int
    case: str
    outcome: Literal["optimal", "infeasible", "open", "FALSE"]
    detail: str = ""


def verdicts(name: str, first_seed: int = 0) -> Iterator[Verdict]:
    """For ever. A case counts if the engine takes it, and the greedy has not settled it."""
    engine = ENGINES[name]
    with Worker() as worker:
        for seed in itertools.count(first_seed):
            case = draw(seed, engine.rules, engine.always)
            if (run := _start(case, engine, warm=seed % 2 == 1)) is not None:
                yield Verdict(seed, case.description, *_judge(case, engine, run, worker))


def _start(case: Case, engine: Contestant, warm: bool) -> Run | None:
    run = Run(case.instance(), Options(time_limit=_SECONDS))
    cheap_bounds(run)
    if warm or not engine.takes(run):
        run.follow(greedy(run))
    return run if engine.takes(run) and not run.settled() else None


def _judge(case: Case, engine: Contestant, run: Run, worker: Worker) -> tuple[str, str]:
    try:
        engine.close(run, worker)
    except (VerificationError, RuntimeError) as error:
        return "FALSE", str(error)
    if run.notes:  # it contradicted itself, and the run dropped its claim
        return "FALSE", run.notes[0]
    if (best := brute_force.best(_as_solved(case, run))) is None:
        return "open" if run.obstacle is None else "infeasible", ""
    proven = (run.penalty_bound, run.bound * run.instance.scale.unit)
    # A bound on the load speaks of solutions within the best known penalty, so of the optimum too.
    if run.obstacle is not None or proven[0] > best[0] or proven[1] > best[1]:
        return "FALSE", f"claims {run.obstacle or proven}, and the optimum is {best}"
    if not run.settled():
        return "open", ""
    found = (run.penalty, run.load * run.instance.scale.unit)
    return ("optimal", "") if found == best else ("FALSE", f"finds {found}, not {best}")


def _as_solved(case: Case, run: Run) -> Case:
    """Loads beyond 2^50 reach an engine rounded down, and it must be exact on what it gets."""
    scale = run.instance.scale
    if not scale.exact:
        case.weights = [
            [w // scale.unit * Fraction(scale.unit) for w in row] for row in case.weights
        ]
    return case
