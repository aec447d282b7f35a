"""`solve`: an instance in, a solution out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mbap_plugin.core.errors import InputError, MbapError, PluginError, VerificationError
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Event, Options, SolveOptions
from mbap_plugin.core.solution import Solution
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.conclusion import conclude
from mbap_plugin.engines.run import Engine, Run
from mbap_plugin.engines.runtime.clock import Clock
from mbap_plugin.engines.runtime.turns import in_turn
from mbap_plugin.hooks.builtin import needs_layers, offer_first_fit
from mbap_plugin.hooks.manager import Plugins, plugins_for
from mbap_plugin.hooks.tolerance import load_first
from mbap_plugin.report.live import LiveLine

_WITNESS_SLICES, _SECONDS_A_POLL = 3, 1e-3
_NO_LAYERS = "needs layers, which cannot state loads that depend on the machine"


def solve(
    instance: Instance,
    *,
    start: Solution | ArrayLike | None = None,
    **options: Unpack[SolveOptions],
) -> Solution:
    """Split an instance into tuples so that the heaviest is as light as possible.

    `start` is a `Solution`, or its tuples, to improve on. For the options see docs/solving.md.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not a {type(instance).__name__}")
    chosen = Options.of(options, also=["start"])
    clock = Clock(chosen)
    if isinstance(start, Solution):
        start = start.tuples
    if start is not None and (broken := first_violation(instance, start)):
        raise InputError(f"start is not a solution of this instance: {broken}")
    plugins = plugins_for(chosen, domains=False)
    with in_turn(clock):
        solution = solve_through(plugins, instance, chosen, clock, start=start)
    return replace(solution, notes=(*solution.notes, *clock.notes.values()))


def solve_through(
    plugins: Plugins,
    instance: Instance,
    options: Options,
    clock: Clock,
    *,
    hints: Hints | None = None,
    start: Any = None,
    quiet: bool = False,
    show: Callable[[float], str] | None = None,
) -> Solution:
    """Solve with the formulation and the engine that the hooks give."""
    if isinstance(instance, FleetInstance) and hints and hints.load_tolerance:
        step = partial(solve_through, plugins, clock=clock, quiet=quiet, show=show)
        return load_first(step, instance, options, clock, hints, start)
    formulation = plugins.hook.mbap_choose_formulation(instance=instance)
    if formulation not in ("M1", "M2"):
        raise PluginError(f'mbap_choose_formulation gave {formulation!r}, not "M1" or "M2"')
    owner, engine = plugins.engine(options.method)
    given = instance
    if isinstance(instance, SparseInstance):
        instance, start = _form_to_solve(
            instance, start, options.method if owner == "engines" else ""
        )
    notes = []
    if isinstance(instance, FleetInstance):
        if owner != "engines" or options.method == "m2":
            method = "m1" if owner == "engines" else "auto"
            notes.append(f'method="{options.method}" {_NO_LAYERS}, so "{method}" is used.')
            owner, engine = plugins.engine(method)
        if instance.comfort is not None:
            notes.append(f"A plugin's price is not used: it {_NO_LAYERS}.")
            instance = replace(instance, comfort=None)
    live = LiveLine(show) if options.progress is True and not quiet else None
    listener = None if quiet else _listener(plugins, live or options.progress)
    run = Run(instance, options, clock, formulation=formulation, hints=hints, listener=listener)
    run.notes += notes
    if start is not None:
        run.offer(start, "start")
    if isinstance(given, SparseInstance) and instance is not given and owner == "engines":
        offer_first_fit(run, given)
    try:
        with clock.running():
            return conclude(run, engine if owner == "engines" else _cross_examined(engine))
    except Exception as error:
        excused = isinstance(error, MbapError) and not isinstance(error, VerificationError)
        if owner == "engines" or excused:
            raise
        raise PluginError(
            f'The engine "{options.method}" of the plugin "{owner}" failed: {error}'
        ) from error
    finally:
        if live:
            live.close()


def _form_to_solve(instance: SparseInstance, start: Any, method: str) -> tuple[Instance, Any]:
    if needs_layers(instance, method):
        layers = instance.in_layers if isinstance(instance, FleetInstance) else instance.written_out
        return layers, None if start is None else instance.tuples(np.asarray(start))
    return instance, start


def _cross_examined(engine: Engine) -> Engine:
    """A plugin's claims are held against a quick solution of ours, which it may not have seen."""

    def examined(run: Run) -> None:
        from mbap_plugin.engines.portfolio import table
        from mbap_plugin.engines.portfolio.profile import Profile
        from mbap_plugin.engines.search.greedy import greedy

        run.seconds_a_poll = _SECONDS_A_POLL
        engine(run)
        witness = Run(run.instance, replace(run.options, gap=0), run.clock)
        cheap_bounds(witness)
        witness.follow(greedy(witness))
        if run.instance.cycle:  # where the greedy seldom gives more than a place to search from
            witness.follow(
                table.ANNEALING.steps(witness, Profile(run.instance), 0), _WITNESS_SLICES
            )
        refutes = run.obstacle is not None or witness.load < run.bound
        if witness.best is not None and refutes:
            run.offer(witness.best, witness.found_by)

    return examined


def _listener(plugins: Plugins, progress: Any) -> Callable[[Event], bool] | None:
    if not progress and not plugins.hook.mbap_progress.get_hookimpls():
        return None

    def listen(event: Event) -> bool:
        plugins.hook.mbap_progress(event=event)
        return bool(progress and progress(event))

    return listen
