"""The built-in plugin that brings the engines and the paper's choice of formulation."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module

from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.conclusion import Engine
from mbap_plugin.engines.run import Run
from mbap_plugin.hooks.markers import hookimpl

M1_FROM_DENSITY = 0.30


@hookimpl
def mbap_choose_formulation(instance: Instance) -> str:
    return "M2" if instance.density < M1_FROM_DENSITY else "M1"


@hookimpl
def mbap_engines() -> Mapping[str, Engine]:
    names = ("auto", "mip", "m1", "m2", "search", "rearrangement", "cpsat")
    return {name: partial(_call, name) for name in names} | {
        "greedy": partial(_call, "only_greedy")
    }


def _call(name: str, run: Run) -> None:
    # Imported late: a check, or a problem refused by counting, need not wait for numba.
    if run.instance.cycle is None:
        from mbap_plugin.engines.portfolio import methods

        getattr(methods, name)(run)
        return
    from mbap_plugin.engines.portfolio.flow_first import try_flow

    cyclic = partial(import_module, "mbap_plugin.engines.portfolio.cyclic")
    if name == "auto":
        try_flow(run, meanwhile=cyclic)
    cyclic().follow(name, run)
