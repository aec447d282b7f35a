"""The stages of a run, in order: bounds, the engine, true weights, tolerances and the verdict."""

from dataclasses import replace
from typing import NamedTuple

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.solution import Solution
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.repair.undoing import undo_needless
from mbap_plugin.engines.run import Engine, Run
from mbap_plugin.engines.runtime.compiling import on_compile
from mbap_plugin.engines.unrounding import unround
from mbap_plugin.engines.verdict import verdict

# With a tolerance on the cost, loads and comfort are sought twice: without it, and then with it.
_MOST_WITH_A_TOLERANCE, _AT_LEAST_COST = 0.62, 0.55  # of the time left: for both, and for the first


class _Ending(NamedTuple):
    run: Run
    best: Ints | None
    without_tolerance: Ints | None = None  # that of the load


def conclude(run: Run, engine: Engine) -> Solution:
    def announce_compiling() -> None:
        run.announce("compiling", run.engine)
        run.deliver()

    _hold_back(run)
    with on_compile(announce_compiling):
        cheap_bounds(run)
        engine(run)
        if run.best is not None:
            undo_needless(run, run.best)
        unrounded = unround(run, engine)
        ending, cheapest = _traded(run) if run.instance.costs else (_with_comfort(run), None)
    run.deliver()
    last, best, without_tolerance = ending
    solution = verdict(last, best, unrounded)
    if cheapest is not None:
        solution = replace(solution, cheapest=verdict(run, cheapest, unrounded))
    if without_tolerance is None or run.instance.cost(without_tolerance) > last.cost:
        return solution
    lightest = verdict(last, without_tolerance, unrounded)
    return replace(solution, found_by="comfort", without_tolerance=lightest)


# These import late, so that an engine of a plugin's need not wait for ours to load.


def _hold_back(run: Run) -> None:
    comfort = run.instance.comfort_table if run.instance.comfort else None
    if comfort or run.instance.costs:
        from mbap_plugin.engines import easing
        from mbap_plugin.engines.annealing.comfort import seconds_wanted

        seconds = easing.seconds_wanted(run) if run.instance.costs else 0
        seconds += seconds_wanted(run, comfort) if comfort else 0
        if run.instance.costs and run.hints.cost_tolerance:
            run.hold_back(2 * seconds, _MOST_WITH_A_TOLERANCE)
        else:
            run.hold_back(seconds)


def _with_comfort(run: Run, share: float = 1) -> _Ending:
    if not run.instance.comfort or (comfort := run.instance.comfort_table) is None:
        return _Ending(run, run.best)
    from mbap_plugin.engines.annealing.comfort import seek_comfort

    best, without_tolerance = seek_comfort(run, comfort, share)
    fewer = best if best is None or best is run.best else undo_needless(run, best)
    return _Ending(run, fewer, without_tolerance if fewer is best else None)


def _traded(run: Run) -> tuple[_Ending, Ints | None]:
    """Also the best at the least cost, if the ending pays more than that."""
    from mbap_plugin.engines import easing

    easing.ease(run)
    cheap = _with_comfort(run, _AT_LEAST_COST if run.hints.cost_tolerance else 1)
    if cheap.best is None or (eased := easing.on_budget(run, cheap.best)) is None:
        return cheap, None
    if eased.best is not None:
        undo_needless(eased, eased.best)
    dear, instance = _with_comfort(eased), run.instance
    if dear.best is None or not easing.is_worth_more(instance, dear.best, cheap.best):
        return cheap, None
    run.offer(dear.best, eased.found_by)
    if instance.cost(dear.best) <= run.cost:  # then nothing was spent
        return dear._replace(run=run), None
    return dear, cheap.best
