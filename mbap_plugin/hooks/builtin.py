"""The built-in plugin that brings the engines and the paper's choice of formulation."""

import sys
from collections.abc import Mapping
from functools import partial
from importlib import import_module

import numpy as np

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.fleet.first_fit import begin
from mbap_plugin.engines.packing.interchange import interchange
from mbap_plugin.engines.packing.longest_first import longest_first, offer_longest_first
from mbap_plugin.engines.packing.view import FEW_ITEMS, sparse_packing
from mbap_plugin.engines.portfolio.flow_first import try_flow
from mbap_plugin.engines.run import Engine, Run
from mbap_plugin.engines.runtime.compiling import loading
from mbap_plugin.hooks.markers import hookimpl

M1_FROM_DENSITY = 0.30
_ENGINES = "mbap_plugin.engines.portfolio.methods"
_IMPORT_SECONDS = 0.1  # roughly
_FEW_LAYERS = 8  # the greedy takes a step for each
_PACKING_METHODS = ("auto", "search", "greedy")


@hookimpl
def mbap_choose_formulation(instance: Instance) -> str:
    return "M2" if instance.density < M1_FROM_DENSITY else "M1"


@hookimpl
def mbap_engines() -> Mapping[str, Engine]:
    names = ("auto", "mip", "m1", "m2", "search", "rearrangement", "cpsat")
    return {name: partial(_call, name) for name in names} | {
        "greedy": partial(_call, "only_greedy")
    }


def needs_layers(instance: SparseInstance, method: str) -> bool:
    """Whether to write its idle nodes out: for a method or rule that needs them, or if they pay."""
    if isinstance(instance, FleetInstance):
        is_asked = method not in _PACKING_METHODS or instance.comfort is not None
        return is_asked and instance.fits_layers
    if method not in _PACKING_METHODS or instance.other_limits or instance.comfort is not None:
        return True
    items, conflicts = len(instance.layer), len(instance.conflicts)
    mostly_busy = 2 * items > (instance.m - 1) * instance.n
    return items <= FEW_ITEMS or (mostly_busy and not conflicts)


def offer_first_fit(run: Run, sparse: SparseInstance) -> None:
    """To a run on its layers: where it is quicker than the greedy, or no time may be lost."""
    is_quicker = sparse.m > _FEW_LAYERS and len(sparse.layer) <= FEW_ITEMS
    is_quicker &= run.options.method in ("auto", "search")
    is_plain = not (sparse.other_limits or isinstance(sparse, FleetInstance))
    if is_plain and (is_quicker or not run.options.wait_to_compile):
        bins = longest_first(sparse_packing(sparse))
        if first_violation(sparse, bins) is None:
            run.offer(sparse.tuples(bins), "greedy")


def _call(name: str, run: Run) -> None:
    """A short run that lost its time to loading the engines, and found nothing, gets it again."""
    while True:
        was_loaded, before = _ENGINES in sys.modules, loading.seconds
        _call_once(name, run)
        if run.options.repeatable or not run.options.wait_to_compile:
            return
        is_first = not was_loaded and _ENGINES in sys.modules
        lost = loading.seconds - before + is_first * _IMPORT_SECONDS
        is_open = run.best is None and run.obstacle is None and not run.clock.cancelled()
        if not is_open or 4 * lost < run.options.time_limit:
            return
        run.clock.limit = run.clock.spent() + run.options.time_limit


def _call_once(name: str, run: Run) -> None:
    # Imported late: a check, or a problem refused by counting, need not wait for them.
    if isinstance(run.instance, FleetInstance):
        begin(run, run.instance)
        if name != "only_greedy" and not run.finished():
            import_module(_ENGINES).for_fleet(run, name)
        return
    if isinstance(run.instance, SparseInstance):
        packing = sparse_packing(run.instance)
        offer_longest_first(run, packing)
        if name == "only_greedy":
            return
        run.follow(interchange(run, packing, run.bound))
        is_even = run.best is not None and np.ptp(run.instance.loads(run.best)) <= 1
        is_decided = run.bound > run.ceiling or run.load == run.enough
        if (run.settled() and is_even) or is_decided or not run.time_left():
            return
    methods = partial(import_module, _ENGINES)
    if run.instance.cycle is not None and name in ("only_greedy", "rearrangement"):
        raise InputError(
            f'method="{run.options.method}" cannot join one tuple to the next, as a rota needs; '
            "use auto, search, mip, m1, m2 or cpsat"
        )
    if name == "auto":
        try_flow(run, meanwhile=methods)
    getattr(methods(), name)(run)
