"""The exact engines that run in workers, and how big their models are before they are built."""

import functools
import importlib.util
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mbap_plugin.core.arrays import Bools
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.solvers.reduction import twins

_LOAD_MODEL_BELOW_DENSITY = 0.6
_MOST_FLOW_NODES, _WIDEST_FLOW = 30_000, 40


@dataclass(frozen=True)
class Exact:
    name: str
    function: str
    terms: Callable[[Instance, Bools | None], int]  # roughly, the nonzeros of its model
    terms_per_second: int
    most_terms: int  # keeps a worker under about 600 MB
    narrows: bool = True
    outside_proofs: bool = True  # its bounds rest on the word of HiGHS or CP-SAT
    both_goals: bool = False  # it goes on from the penalty to the load without being asked again


@functools.cache
def has_cpsat() -> bool:
    return importlib.util.find_spec("ortools") is not None


def cpsat_if_installed() -> Exact:
    if not has_cpsat():
        raise InputError('method="cpsat" needs OR-Tools: install the extra, mbap-plugin[cpsat]')
    return CPSAT


def wants_load_model(instance: Instance) -> bool:
    return instance.plain and instance.m > 1 and instance.density < _LOAD_MODEL_BELOW_DENSITY


def _open_share(options: Bools | None) -> float:
    return 1.0 if options is None else float(np.count_nonzero(options)) / options.size


def _busy_share(instance: Instance) -> float:
    """Idle nodes are merged, so they cost the models nothing."""
    return min(1.0, float((instance.units != 0).mean()) + 1 / instance.n)


def _node_terms(instance: Instance, options: Bools | None) -> int:
    m, n, share = instance.m, instance.n, _open_share(options)
    edges = min(instance.edge_count, (m - 1) * n * n - instance.edge_count)
    per_tuple = (8 * m * n * _busy_share(instance) + len(instance.costed.limit)) * share
    return int(n * (per_tuple + edges * share**2) + m * n * n / 20)


def _edge_terms(instance: Instance, options: Bools | None) -> int:
    m, n = instance.m, instance.n
    per_edge = 10 + len(instance.costed.limit) / (m * n)
    edges = instance.edge_count * (_open_share(options) * _busy_share(instance)) ** 2
    return int(n * edges * per_edge + m * n**3 / 50) + _node_terms(instance, options)


def _cpsat_terms(instance: Instance, options: Bools | None) -> int:
    return (
        20 * instance.edge_count if wants_load_model(instance) else _node_terms(instance, options)
    )


def suits_flow(instance: Instance) -> bool:
    small = instance.m > 1 and instance.m * instance.n <= _MOST_FLOW_NODES
    return instance.plain and small and np.ptp(instance.units, axis=1).sum() <= _WIDEST_FLOW


def _flow_terms(instance: Instance, options: Bools | None) -> int:
    standing = list(map(np.unique, twins(instance, None)))
    edges = sum(instance.cut(j)[np.ix_(*standing[j : j + 2])].sum() for j in range(instance.m - 1))
    return int(2 * edges * (1 + np.ptp(instance.units, axis=1).sum()))


def _fleet_terms(instance: Instance, options: Bools | None) -> int:
    assert isinstance(instance, FleetInstance)
    places = instance.usable.sum(axis=1)[instance.usable_index].sum()
    return int(places * (3 + instance.caps.shape[1]) + 2 * len(instance.conflicts) * instance.n)


_HERE = "mbap_plugin.engines"
FORMULATIONS = {
    "M1": Exact("M1", f"{_HERE}.formulations.highs:solve_m1", _node_terms, 300_000, 1_500_000),
    "M2": Exact("M2", f"{_HERE}.formulations.highs:solve_m2", _edge_terms, 300_000, 3_500_000),
}
CPSAT = Exact("cpsat", f"{_HERE}.solvers.cpsat:solve", _cpsat_terms, 800_000, 2_000_000)
FLEET_M1 = Exact(
    "M1", f"{_HERE}.fleet.on_highs:solve", _fleet_terms, 600_000, 1_500_000, narrows=False
)
FLEET_CPSAT = replace(FLEET_M1, name="cpsat", function=f"{_HERE}.fleet.on_cpsat:solve")
FLOW = Exact("flow", f"{_HERE}.solvers.flow:solve", _flow_terms, 300_000, 1_000_000, narrows=False)
CYCLE_FLOW = Exact("flow", f"{_HERE}.cycles.flow:solve", lambda *_: 0, 1, 1, narrows=False)
REPAIR = Exact(
    "branch and price",
    f"{_HERE}.repair.search:solve",
    lambda instance, _: instance.m * instance.n**2,
    20_000_000,
    12_000_000,
    narrows=False,
    outside_proofs=False,
    both_goals=True,
)
PATTERNS = Exact(
    "patterns",
    f"{_HERE}.packing.covering:solve",
    lambda *_: 0,
    1,
    1,
    narrows=False,
    outside_proofs=False,
)
