"""The built-in plugin that brings the engines and the paper's choice of formulation."""

from collections.abc import Mapping

from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.conclusion import Engine
from mbap_plugin.engines.portfolio import METHODS
from mbap_plugin.hooks.markers import hookimpl

M1_FROM_DENSITY = 0.30


@hookimpl
def mbap_choose_formulation(instance: Instance) -> str:
    return "M2" if instance.density < M1_FROM_DENSITY else "M1"


@hookimpl
def mbap_engines() -> Mapping[str, Engine]:
    return METHODS
