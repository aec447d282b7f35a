"""Runs an engine, and states what it has shown about the caller's own problem."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from mbap_plugin.core.arrays import Ints, frozen
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Solution, Status, relative_gap
from mbap_plugin.core.sparse import SparseInstance, SparseSolution
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.compiling import on_compile

Engine: TypeAlias = Callable[[Run], object]

_MOST_NODES_TO_UNROUND = 20_000
_UNROUNDING_SECONDS = 5.0
_ALL_BUT_SPENT, _HELD_SHARE = 0.2, 0.03  # seconds; and what is held back for evening out


def conclude(run: Run, engine: Engine) -> Solution:
    def announce_compiling() -> None:
        run.announce("compiling", run.engine)
        run.deliver()

    with on_compile(announce_compiling):
        with _before_comfort(run) as seek_comfort:
            cheap_bounds(run)
            engine(run)
            unrounded = _unround(run, engine)
        best, without_tolerance = seek_comfort(run)
    run.deliver()
    solution = _solution(run, best, unrounded)
    if without_tolerance is None:
        return solution
    lightest = _solution(run, without_tolerance, unrounded)
    return replace(solution, found_by="comfort", without_tolerance=lightest)


@contextmanager
def _before_comfort(run: Run) -> Iterator[Callable[[Run], tuple[Ints | None, Ints | None]]]:
    """Holds time back for the search that it gives.

    That is imported late, so that an engine of a plugin's need not wait for numba.
    """
    if run.instance.comfort is None:
        yield lambda run: (run.best, None)
    elif run.instance.cycle is not None:
        from mbap_plugin.engines.cycles import comfort

        run.hold_back(comfort.seconds_wanted(run))
        yield comfort.seek_comfort
    else:
        from mbap_plugin.engines.comfort import search

        run.hold_back(search.seconds_wanted(run))
        with search.compiled_meanwhile(run):
            yield search.seek_comfort


def _unround(run: Run, engine: Engine) -> Ints | None:
    """After solving rounded weights, tuples that are optimal for the true ones, if it can be shown.

    A truly better solution has none of the tuples seen to be as heavy as the best. So forbid those
    and solve again, until even the rounded bound reaches the best's true weight.
    """
    instance, best = run.instance, run.best
    if instance.scale.exact or best is None or run.load > run.bound or run.penalty_open:
        return None
    is_large = instance.m * instance.n > _MOST_NODES_TO_UNROUND
    if is_large or isinstance(instance, SparseInstance) or run.options.gap:
        return None
    end = run.clock.elapsed() * 4 + _UNROUNDING_SECONDS
    latest, bound, limits, entries = best, run.bound, list(instance.limits), 0
    while bound * instance.scale.unit < (weight := instance.heaviest(best)):
        if (seconds := min(run.time_left(), end - run.clock.elapsed())) <= 0:
            return None
        for nodes in instance.distinct(latest):
            if instance.exact_load(nodes) >= weight:
                as_heavy = instance.weights >= instance.weights[range(instance.m), nodes][:, None]
                if (entries := entries + int(as_heavy.sum())) > 10 * _MOST_NODES_TO_UNROUND:
                    return None
                places = [(j, i) for j, i in np.argwhere(as_heavy).tolist()]
                limits.append(Limit(places, instance.m - 1))
        options = replace(run.options, time_limit=seconds, gap=0)
        hints = Hints(near=best, penalty_bound=run.own.penalty_bound)
        rest = Run(
            instance.replace(limits=limits), options, formulation=run.formulation, hints=hints
        )
        cheap_bounds(rest)
        engine(rest)
        for note in rest.notes if rest.distrusted else ():
            run.note(note)
        if rest.best is not None and run.contradicted_by(rest.penalty, rest.load):
            run.offer(rest.best, rest.found_by)
            return None
        if rest.obstacle is not None or rest.penalty_bound > run.penalty:
            break
        if rest.best is None or rest.penalty > run.penalty:
            return None
        latest, bound = rest.best, rest.bound
        best = run.best = min(best, latest, key=instance.heaviest)
    return best


def _solution(run: Run, tuples: Ints | None, unrounded: Ints | None) -> Solution:
    instance = run.instance
    common = Solution(
        status=Status.UNKNOWN,
        lower_bound=run.lower_bound,
        proved_by=run.proved_by,
        density=instance.density,
        formulation=run.formulation,
        runtime=run.clock.elapsed(),
        notes=(
            *run.final_notes(),
            *(["The run was stopped early."] if run.clock.cancelled() else []),
        ),
    )
    if (obstacle := run.obstacle) is not None:
        status, message = Status.INFEASIBLE, obstacle.message
        return replace(
            common, status=status, lower_bound=None, explanation=message, obstacle=obstacle
        )
    if tuples is None:
        return replace(common, explanation=_why_unknown(run))
    objective = instance.heaviest(tuples)
    bound = run.bound * instance.scale.unit if unrounded is None else instance.heaviest(unrounded)
    notes = common.notes
    if not instance.scale.exact and bound < objective:
        tolerance = float(instance.m * instance.scale.unit)
        notes += (f"Weights were rounded down, which lowers the bound by under {tolerance:.1e}.",)
    loads = _loads(run, tuples)
    with_penalties = instance.penalties is not None
    if isinstance(instance, SparseInstance):
        common = SparseSolution(instance=instance, **common.shared())
    return replace(
        common,
        status=Status.OPTIMAL if bound == objective and not run.penalty_open else Status.FEASIBLE,
        objective=as_number(objective),
        lower_bound=as_number(bound),
        gap=relative_gap(as_number(objective), as_number(bound)),
        spread=np.ptp(loads).item(),
        found_by=run.found_by,
        certificate=run.certificate if bound == run.bound * instance.scale.unit else None,
        penalty=run.penalty if with_penalties else None,
        penalty_bound=run.penalty_bound if with_penalties else None,
        discomfort=None if instance.comfort is None else instance.discomfort(tuples),
        notes=notes,
        _tuples=frozen(tuples.copy()),
        _loads=frozen(loads),
    )


def _loads(run: Run, tuples: Ints) -> np.ndarray:
    instance = run.instance
    unit: Fraction = instance.scale.unit
    if not instance.scale.exact and isinstance(instance, SparseInstance):
        return np.array(instance.exact_loads(tuples), np.float64)
    if not instance.scale.exact:
        rows = instance.weights[np.arange(instance.m), tuples]
        return np.array([math.fsum(row.tolist()) for row in rows])
    whole = instance.loads(tuples) * unit.numerator
    return whole if unit.denominator == 1 else whole / unit.denominator


def _why_unknown(run: Run) -> str:
    if run.clock.cancelled():
        cause = "before the run was stopped"
    elif run.time_left() <= _ALL_BUT_SPENT + _HELD_SHARE * run.options.time_limit:
        cause = f"within the time limit of {run.options.time_limit:g} s. Allow more time"
    elif run.options.method == "auto":
        # Every engine has ended or was skipped, and the notes say which.
        cause = "by any engine that suits this problem. Allow more time, or make it smaller"
    else:
        cause = f'by the method "{run.options.method}". Try "auto"'
    return f"Neither a solution nor a proof that there is none was found {cause}."
