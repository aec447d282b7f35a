"""How "auto" begins on a cycle. The other engines can be imported while its worker runs."""

from collections.abc import Callable
from contextlib import closing

from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.cycles.network import node_sorts
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.solvers.catalogue import CYCLE_FLOW
from mbap_plugin.engines.solvers.consulting import consult

_FEW_SORTS = 8  # of node, on any one day
_PATIENCE_SHARE, _LEAST_PATIENCE = 1 / 15, 1.5  # of the time limit, and in seconds


def patience(run: Run) -> float:
    """The seconds without headway after which an engine has stalled."""
    return max(_LEAST_PATIENCE, _PATIENCE_SHARE * run.options.time_limit)


def has_few_sorts(instance: Instance) -> bool:
    """Whether the flow can state all of it, and is likely to be small."""
    if instance.cycle is None or instance.allowed or instance.limits or instance.penalties:
        return False
    if instance.costs is not None:
        return False
    sorts = node_sorts(instance, instance.cycle, by_edges=True).tolist()
    by_day = zip(sorts, instance.units[1:].tolist(), strict=True)
    return all(len(set(zip(*day, strict=True))) <= _FEW_SORTS for day in by_day)


def try_flow(run: Run, meanwhile: Callable[[], object]) -> None:
    if has_few_sorts(run.instance):
        with closing(consult(run, CYCLE_FLOW, patience=2 * patience(run))) as polls:
            run.follow(polls, 1)
            meanwhile()
            run.follow(polls)
