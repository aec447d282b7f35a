"""The built-in values of `method`."""

import itertools
import math
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

import numpy as np

from mbap_plugin.core.options import usable_cores
from mbap_plugin.engines.annealing.schedule import even_out
from mbap_plugin.engines.annealing.walker import setting_up
from mbap_plugin.engines.bounds.obstacles import look_for_obstacle
from mbap_plugin.engines.lines.engine import refute_by_lines
from mbap_plugin.engines.paths.bound import certify
from mbap_plugin.engines.portfolio import table
from mbap_plugin.engines.portfolio.challenge import with_challenge
from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.portfolio.scheduler import Scheduler
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.kernels import NotReady
from mbap_plugin.engines.search.enumeration import is_tiny
from mbap_plugin.engines.search.greedy import greedy
from mbap_plugin.engines.search.rearrangement import rearrange
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.solvers.catalogue import Exact
from mbap_plugin.engines.solvers.consulting import consult
from mbap_plugin.engines.warmup import compile_together

_MOST_NODES_TO_POLISH = 10_000  # beyond this, sorting leaves the annealing nothing to gain
_POLISH_SLICES, _POLISH_PATIENCE = 100, 20


def auto(run: Run) -> None:
    with_challenge(run, _all_engines)
    if not run.settled() and not catalogue.has_cpsat() and not run.instance.cycle:
        run.note("The extra `cpsat` (OR-Tools) adds an exact engine that may close this gap.")


def _all_engines(run: Run) -> None:
    instance, profile = run.instance, Profile(run.instance)
    if profile.plans_first and run.options.wait_to_compile and not run.settled():
        compile_together(("annealing", "lines", "bounds"), _cores(run))
    with _evening_out(run, profile):
        _construct(run, profile)
        engines = table.CYCLE_ENGINES if instance.cycle else table.ENGINES
        Scheduler(run, profile, engines, _cores(run)).run()
        if not profile.as_packing and instance.plain and instance.edges is not None:
            with suppress(NotReady):
                certify(run)


def search(run: Run) -> None:
    profile = Profile(run.instance)
    with _evening_out(run, profile):
        _construct(run, profile)
        Scheduler(
            run, profile, [table.ANNEALING, table.GROUND, table.COLUMNS, table.LINES], _cores(run)
        ).run()


def rearrangement(run: Run) -> None:
    """Sorting moves and a short search. Unlike `search`, it stops when it stalls."""
    instance = run.instance
    if run.near is None or instance.m < 3 or not instance.plain or instance.edges is not None:
        only_greedy(run)
    run.follow(rearrange(run))
    if instance.m * instance.n > _MOST_NODES_TO_POLISH or run.finished():
        return
    polish, quiet = table.ANNEALING.steps(run, Profile(instance), 0), 0
    for _ in range(_POLISH_SLICES):
        before = run.figures()
        if quiet == _POLISH_PATIENCE or not run.follow(polish, 1):
            return
        run.clock.count(table.ANNEALING.slice_cost / 1000)
        quiet = quiet + 1 if run.figures() == before else 0


def only_greedy(run: Run) -> None:
    run.follow(look_for_obstacle(run))
    run.follow(greedy(run))


def mip(run: Run) -> None:
    _exactly(run, catalogue.FORMULATIONS[run.formulation])


def m1(run: Run) -> None:
    _exactly(run, catalogue.FORMULATIONS["M1"])


def m2(run: Run) -> None:
    _exactly(run, catalogue.FORMULATIONS["M2"])


def cpsat(run: Run) -> None:
    _exactly(run, catalogue.cpsat_if_installed(), run.options.workers)


def for_fleet(run: Run, method: str) -> None:
    """After its first fit. It has no layers, so it has one exact model for each solver."""
    if method == "cpsat":
        catalogue.cpsat_if_installed()
        with_challenge(run, partial(_ask, catalogue.FLEET_CPSAT, run.options.workers))
    elif method in ("mip", "m1", "m2"):
        with_challenge(run, partial(_ask, catalogue.FLEET_M1, 1))
    else:
        engines = (
            table.FLEET_ENGINES if method == "auto" else (table.FLEET_BOUNDS, table.FLEET_SEARCH)
        )
        with_challenge(
            run, lambda _: Scheduler(run, Profile(run.instance), engines, _cores(run)).run()
        )


def _ask(engine: Exact, threads: int, run: Run) -> None:
    with closing(consult(run, engine, threads=threads, patience=math.inf)) as polls:
        run.follow(polls)


def _exactly(run: Run, engine: Exact, threads: int = 1) -> None:
    only_greedy(run)
    if not run.finished() and not is_tiny(run.instance) and Profile(run.instance).has_patterns:
        run.follow(refute_by_lines(run))
    with_challenge(run, partial(_ask, engine, threads))


def _cores(run: Run) -> int:
    return min(run.options.workers, max(2, usable_cores()))


def _construct(run: Run, profile: Profile) -> None:
    """A plain reason why there is no solution, or else something to search from."""
    if profile.as_packing and run.best is not None:
        return
    if not profile.has_layers:  # longest-first has been tried
        run.follow(look_for_obstacle(run))
        return
    if not profile.long_packing or run.instance.allowed:
        run.follow(look_for_obstacle(run))
    if not profile.long_packing and not (profile.plans_first and run.near is None):
        run.follow(greedy(run))
    if run.near is None and (profile.plans_first or not profile.as_packing):
        run.near = np.indices((run.instance.n, run.instance.m))[0]
    if not profile.as_packing:
        run.follow(rearrange(run))


@contextmanager
def _evening_out(run: Run, profile: Profile) -> Iterator[None]:
    """Hold back a little time, and spend it on breaking ties toward even loads."""
    run.clock.reserve = min(0.5, 0.03 * run.clock.limit)
    yield
    run.clock.reserve = 0.0
    is_even = run.best is None or np.ptp(run.instance.loads(run.best)) <= 1
    is_enough = run.instance.cycle is not None and run.options.gap > 0  # it asks for any rota
    is_enough |= run.bound > run.ceiling or run.load == run.enough
    is_enough |= run.instance.costs is not None and run.open_above_load  # easing will see to it
    needed = setting_up(run.instance) if profile.has_layers else 0
    if is_even or is_enough or run.time_left() <= needed:
        return
    with suppress(NotReady):
        if walker := table.walker(run, profile, 0):
            for _ in itertools.islice(even_out(walker), min(100, 6 + walker.size // 50)):
                if run.time_left() <= needed:
                    break
