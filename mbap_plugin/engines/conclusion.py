"""The stages of a run, in order: bounds, the engine, the true weights, comfort and the verdict."""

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

    if comfort := run.instance.comfort_table if run.instance.comfort else None:
        # Imported late, so that an engine of a plugin's need not wait for numba.
        from mbap_plugin.engines.annealing.comfort import seconds_wanted, seek_comfort

        run.hold_back(seconds_wanted(run, comfort))
    with on_compile(announce_compiling):
        cheap_bounds(run)
        engine(run)
        if run.best is not None:
            undo_needless(run, run.best)
        unrounded = unround(run, engine)
        best, without_tolerance = seek_comfort(run, comfort) if comfort else (run.best, None)
    if (
        best is not None
        and best is not run.best
        and (fewer := undo_needless(run, best)) is not best
    ):
        best, without_tolerance = fewer, None
    run.deliver()
    solution = verdict(run, best, unrounded)
    if without_tolerance is None:
        return solution
    lightest = verdict(run, without_tolerance, unrounded)
    return replace(solution, found_by="comfort", without_tolerance=lightest)
