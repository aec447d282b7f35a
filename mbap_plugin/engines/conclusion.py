"""The stages of a run, in order: bounds, the engine, true weights, tolerances and the verdict."""

from dataclasses import replace

from mbap_plugin.core.solution import Solution
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.repair.undoing import undo_needless
from mbap_plugin.engines.run import Engine, Run
from mbap_plugin.engines.runtime.compiling import on_compile
from mbap_plugin.engines.unrounding import unround
from mbap_plugin.engines.verdict import verdict


def conclude(run: Run, engine: Engine) -> Solution:
    def announce_compiling() -> None:
        run.announce("compiling", run.engine)
        run.deliver()

    comfort = run.instance.comfort_table if run.instance.comfort else None
    if comfort or run.instance.costs:
        # Imported late, so that an engine of a plugin's need not wait for numba.
        from mbap_plugin.engines import easing
        from mbap_plugin.engines.annealing.comfort import seconds_wanted, seek_comfort

        for_loads = easing.seconds_wanted(run) if run.instance.costs else 0
        run.hold_back(for_loads + (seconds_wanted(run, comfort) if comfort else 0))
    with on_compile(announce_compiling):
        cheap_bounds(run)
        engine(run)
        if run.best is not None:
            undo_needless(run, run.best)
        unrounded = unround(run, engine)
        last = easing.ease(run) if run.instance.costs else run
        best, without_tolerance = seek_comfort(last, comfort) if comfort else (last.best, None)
    is_eased = best is not run.best
    if best is not None and is_eased and (fewer := undo_needless(last, best)) is not best:
        best, without_tolerance = fewer, None
    if best is not None and last is not run:
        run.offer(best, last.found_by)
        last = run if run.instance.cost(best) <= run.cost else last  # then nothing was spent
    run.deliver()
    solution = verdict(last, best, unrounded)
    if last is not run:
        solution = replace(solution, cheapest=verdict(run, run.best, unrounded))
    if without_tolerance is None or run.instance.cost(without_tolerance) > last.cost:
        return solution
    lightest = verdict(last, without_tolerance, unrounded)
    return replace(solution, found_by="comfort", without_tolerance=lightest)
