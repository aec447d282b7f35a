"""The built-in values of `method`, for an instance with a cycle."""

import math
import threading
from collections.abc import Callable
from contextlib import closing

from mbap_plugin.core.errors import InputError
from mbap_plugin.engines.bounds.obstacles import look_for_obstacle
from mbap_plugin.engines.cycles.annealing import SLICES_A_SECOND, anneal, even_out
from mbap_plugin.engines.portfolio import flow_first
from mbap_plugin.engines.portfolio.challenge import with_challenge
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.threads import side_by_side
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.solvers.catalogue import Exact
from mbap_plugin.engines.solvers.consulting import consult

_FIRST_LOOK = 0.3  # seconds of annealing, within which most cycles have a solution
_MOST_TERMS_TO_PROVE = 30_000  # beyond this, a solver is seldom of use once there is a solution


def follow(name: str, run: Run) -> None:
    """For "auto", the flow has had its first try."""
    run.follow(look_for_obstacle(run))
    if name == "auto":
        with_challenge(run, _all_engines)
    elif name == "search":
        run.follow(anneal(run))
    else:
        engine = _solver(name, run)
        with_challenge(run, lambda run: _ask(run, engine, math.inf))
    if name in ("auto", "search") and not run.options.gap:
        even_out(run)


def _solver(name: str, run: Run) -> Exact:
    if name == "cpsat":
        return catalogue.cpsat_if_installed()
    formulation = run.formulation if name == "mip" else name.upper()
    if formulation not in catalogue.FORMULATIONS:
        raise InputError(
            f'method="{run.options.method}" cannot join one tuple to the next, as a rota needs; '
            "use auto, search, mip, m1, m2 or cpsat"
        )
    return catalogue.FORMULATIONS[formulation]


def _all_engines(run: Run) -> None:
    """With a solution in hand it stops once all have stalled, as the last gap is seldom closed."""
    patience, has_few_sorts = flow_first.patience(run), flow_first.has_few_sorts(run.instance)
    flow, solver = catalogue.CYCLE_FLOW, _solver("cpsat" if catalogue.has_cpsat() else "mip", run)
    search = anneal(run)
    run.follow(search, _FIRST_LOOK * SLICES_A_SECOND)
    solvers, waiting = [solver] if has_few_sorts else [flow, solver], patience
    while run.best is None and not run.finished():
        _take_a_turn(run, search, solvers, waiting)
        solvers, waiting = [flow, solver], 2 * waiting
    if not run.finished():
        is_small = solver.terms(run.instance, None) <= _MOST_TERMS_TO_PROVE
        _take_a_turn(run, search, [flow] * has_few_sorts + [solver] * is_small, patience)


def _take_a_turn(run: Run, search: Steps, solvers: list[Exact], patience: float) -> None:
    """The search and the solvers each go on until they stall, or until the first solution."""
    had_solution, asked = run.best is not None, threading.Event()

    def is_over() -> bool:
        return run.finished() or (run.best is not None) != had_solution

    def ask(stop: Callable[[], bool]) -> None:
        for solver in solvers:
            _ask(run, solver, patience, stop)
        asked.set()

    def look(stop: Callable[[], bool]) -> None:
        quiet = 0
        while not stop() and (quiet < patience * SLICES_A_SECOND or not asked.is_set()):
            before = run.load
            run.follow(search, 1)
            quiet = quiet + 1 if run.load == before else 0

    def work(core: int, over: threading.Event) -> None:
        if core:
            ask(lambda: is_over() or over.is_set())
            over.wait()
        else:
            look(lambda: is_over() or over.is_set())

    if run.options.workers > 1 and solvers:
        side_by_side(work, 2)
    else:
        ask(is_over)
        look(is_over)


def _ask(
    run: Run, solver: Exact, patience: float, stop: Callable[[], bool] = lambda: False
) -> None:
    with closing(consult(run, solver, patience=patience)) as polls:
        while not stop() and not run.finished() and run.follow(polls, 1):
            pass
