"""The multi-level bottleneck assignment problem."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any, Protocol, SupportsFloat, TypeAlias, Unpack, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import TypedDict

from mbap_plugin.core import instance_json
from mbap_plugin.core.arrays import Array, Bools, Ints, as_seen, frozen
from mbap_plugin.core.comfort import Comfort
from mbap_plugin.core.comfort_table import comfort_table, priced_sums
from mbap_plugin.core.cost_table import checked_costs, cost_table
from mbap_plugin.core.costs import Charge, Costs
from mbap_plugin.core.cycle import Cycle, Window, checked_cycle, window_sums
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.limit_sums import limit_sums
from mbap_plugin.core.node_table import LARGEST_PENALTY, NodeTable, node_table
from mbap_plugin.core.scaling import scale
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.sums import Sum, sum_table


@runtime_checkable
class ArrayOrFrame(Protocol):
    def __array__(self) -> Array: ...


Weights: TypeAlias = ArrayOrFrame | Sequence[Iterable[SupportsFloat]]
Edges: TypeAlias = Array | Sequence[Array | Iterable[Sequence[int]]]
ByNode: TypeAlias = Mapping[tuple[int, int], Iterable[int]] | ArrayLike | NodeTable


class InstanceRules(TypedDict, total=False):
    allowed: ByNode | None
    limits: Iterable[Limit]
    penalties: ByNode | None
    comfort: Comfort | None
    cycle: Cycle | None
    costs: Costs | None


class InstanceChanges(InstanceRules, total=False):
    weights: Weights
    edges: Edges | None


class Instance:
    """`m` layers of `n` weighted nodes, to be split into `n` paths ("tuples").

    weights: `weights[j][i]` is node `i` of layer `j`.
    edges: `None` (complete), a boolean array `(m-1, n, n)`, or `m-1` lists of `(u, v)` pairs.
    allowed: `{(layer, node): tuples that may take it}`, or a boolean array
        `[layer][node][tuple]`. Tuple `k` is the one that starts at node `k` of layer 0.
    limits: caps on what one tuple collects; see `Limit`.
    penalties: `{(layer, node): a whole number for each tuple}`, or an array like `allowed`.
        The least total penalty comes first, and the lightest heaviest tuple second.
    comfort: prices whose sum is lowered last; see `Comfort`.
    cycle: rings in which each tuple leads on to the next; see `Cycle`.
    costs: prices whose sum is lowered after the penalty, and before the load; see `Costs`.

    An instance copies what it is given and never changes.
    """

    def __init__(
        self,
        weights: Weights,
        edges: Edges | None = None,
        *,
        allowed: ByNode | None = None,
        limits: Iterable[Limit] = (),
        penalties: ByNode | None = None,
        comfort: Comfort | None = None,
        cycle: Cycle | None = None,
        costs: Costs | None = None,
    ) -> None:
        self.weights = frozen(checked_weights(weights))
        self.m: int = self.weights.shape[0]
        self.n: int = self.weights.shape[1]
        shape = (self.m, self.n)
        if allowed is not None or penalties is not None or costs is not None:
            check_size("possible edges", self.n**2, "an instance with allowed or penalties")
        self.edges = None if edges is None else frozen(_edges(edges, *shape))
        self.allowed = None if allowed is None else node_table("allowed", allowed, shape, True)
        self.penalties = None if penalties is None else node_table("penalties", penalties, shape, 0)
        if self.penalties is not None and self.penalties.most() > LARGEST_PENALTY:
            raise InputError(f"penalties can add up to more than {LARGEST_PENALTY}")
        self.limits = tuple(limits)
        self.comfort_table = table = None if comfort is None else comfort_table(comfort, *shape)
        self.comfort = None if table is None else table.given
        self.cycle = None if cycle is None else checked_cycle(cycle, *shape)
        self.costs = None if costs is None else checked_costs(costs, shape, self.cycle)
        sums, charged = self._all_sums()
        self.cost_table = None if self.costs is None else cost_table(self.costs, charged, shape)
        self.sums = sum_table(sums, self.cycle.lengths if self.cycle else np.ones(self.n, np.int64))
        self.all_limits = self.sums.first(self.sums.ruling)  # all that a solution must keep
        self.costed = self.sums.first(self.sums.charged.stop) if charged else self.all_limits
        self.limit_table = self.sums.first(len(self.limits))  # a relaxation, on nodes alone
        self.scale = scale(self.weights)
        self.units: Ints = frozen(self.scale.units)

    def _all_sums(self) -> tuple[list[Sum], dict[Charge, Sum]]:
        """Also those that the charges on limits and windows stand for."""
        charges, table = self.costs.charges if self.costs else (), self.comfort_table
        limits = {x: x.on for x in charges if isinstance(x.on, Limit)}
        windows = {x: x.on for x in charges if isinstance(x.on, Window)}
        sums = limit_sums([*self.limits, *limits.values()], self.m, self.n)
        charged = dict(zip(limits, sums[len(self.limits) :], strict=False))
        sums += priced_sums(table) if table else []
        if self.cycle is not None:
            counted = table.counted if table else None
            sums += window_sums(self.cycle, counted, [*windows.values()], self.spare)
            charged |= zip(windows, sums[len(sums) - len(windows) :], strict=True)
        return sums, charged

    @property
    def spare(self) -> int:
        """As in `Costs`."""
        return self.costs.spare if self.costs else 0

    @classmethod
    def padded(
        cls,
        layers: Sequence[Sequence[float]],
        edges: Sequence[Iterable[tuple[int, int]]] | None = None,
        *,
        n: int | None = None,
        **rules: Unpack[InstanceRules],
    ) -> "Instance":
        """Fill short layers up to `n` with idle nodes: weight 0, joined to every neighbour."""
        sizes = [len(layer) for layer in layers]
        width = max(sizes, default=0) if n is None else n
        if any(size > width for size in sizes):
            raise InputError(f"a layer has {max(sizes)} nodes, more than n = {width}")
        check_size("nodes", len(sizes) * width, "the instance")
        weights = [[*layer, *[0] * (width - len(layer))] for layer in layers]
        joined = None if edges is None else _edges(edges, len(sizes), width)
        if joined is not None:
            for j, cut in enumerate(joined):
                cut[sizes[j] :, :] = cut[:, sizes[j + 1] :] = True
        return cls(weights, joined, **rules)

    def replace(self, **changes: Unpack[InstanceChanges]) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        return Instance(**{**self._arguments(), **changes})

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in InstanceChanges.__annotations__}

    @cached_property
    def edge_count(self) -> int:
        if self.edges is None:
            return (self.m - 1) * self.n**2
        return int(np.count_nonzero(self.edges))

    @property
    def density(self) -> float:
        """The share of possible edges that are present."""
        return self.edge_count / ((self.m - 1) * self.n**2) if self.m > 1 else 1.0

    @property
    def plain(self) -> bool:
        """Whether this is the paper's problem: weights and edges alone."""
        return not (self.allowed or self.penalties or self.limits or self.cycle or self.costs)

    @property
    def penalised(self) -> bool:
        return self.penalties is not None

    @property
    def floors(self) -> Ints:
        """Each layer's least weight, in `units`."""
        floors: Ints = self.units.min(axis=1)
        return floors

    def above(self, floors: Ints) -> Ints:
        """The weights above each layer's floor, in one row. Later ones of 0 may be left out."""
        return (self.units - floors[:, None]).ravel()

    def cut(self, j: int) -> Bools:
        """The edges from layer `j` to the next, as `[u, v]`."""
        if self.edges is None:
            return np.broadcast_to(np.True_, (self.n, self.n))
        edges: Bools = self.edges[j]
        return edges

    def loads(self, tuples: Ints) -> Ints:
        """Each tuple's load, in `units`."""
        loads: Ints = self.units[np.arange(self.m), tuples].sum(axis=1)
        return loads

    def penalty(self, tuples: Ints) -> int:
        return 0 if self.penalties is None else int(self.penalties.taken(tuples).sum())

    def cost(self, tuples: Ints) -> int:
        """In the units of `cost_table`."""
        if (table := self.cost_table) is None:
            return 0
        return int(table.nodes.taken(tuples).sum() + self.costed.charged_to(tuples).sum())

    def firm_cost(self, tuples: Ints) -> int:
        if (table := self.cost_table) is None:
            return 0
        on_sums = self.costed.charged_to(tuples) @ self.costed.firm[self.costed.charged]
        return int(
            NodeTable(table.nodes.index, table.firm_rows).taken(tuples).sum() + on_sums.sum()
        )

    def discomfort(self, tuples: Ints) -> float:
        """The sum of the comfort's prices."""
        if self.comfort_table is None:
            return 0.0
        steps = self.comfort_table.step_cost(tuples, self.sums.ahead[1] if self.cycle else None)
        return steps + self.sums.discomfort(tuples)

    def exact_load(self, nodes: Ints) -> Fraction:
        """One tuple's load in the caller's unit, without any rounding."""
        layers = np.arange(self.m)
        if self.scale.exact:
            return int(self.units[layers, nodes].sum()) * self.scale.unit
        return sum(map(Fraction, self.weights[layers, nodes].tolist()), Fraction(0))

    def heaviest(self, tuples: Ints) -> Fraction:
        """The objective, in the caller's unit, without any rounding."""
        loads = self.loads(tuples)
        if self.scale.exact:
            return int(loads.max()) * self.scale.unit
        return max(map(self.exact_load, self.distinct(tuples[loads >= loads.max() - self.m])))

    def exact_bound(self, bound: int) -> Fraction:
        """What a bound in `units` says of the objective."""
        return bound * self.scale.unit

    def distinct(self, tuples: Ints) -> list[Ints]:
        """One of the tuples for each sequence of weights."""
        keys = (weights.tobytes() for weights in self.weights[np.arange(self.m), tuples])
        return list(dict(zip(keys, tuples, strict=True)).values())

    def to_json(self) -> str:
        return instance_json.dumps(**self._arguments())

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "the instance") -> "Instance":
        return cls(**instance_json.arguments(text, source))

    def __repr__(self) -> str:
        return f"Instance(m={self.m}, n={self.n}, density={self.density:.0%})"


def _as_seen(given: Any) -> Any:
    """Short floats are widened part by part, before a longer neighbour can widen them wrongly."""
    if hasattr(given, "columns") and hasattr(given, "items") and len(given.columns):
        return np.column_stack([as_seen(column) for _, column in given.items()])
    if hasattr(given, "__array__"):
        return as_seen(given)[()]
    if isinstance(given, list | tuple) and not set(map(type, given)) <= {int, float}:
        return list(map(_as_seen, given))
    return given


def checked_weights(given: Any) -> Array:
    given = _as_seen(given)
    try:
        sizes = [len(layer) for layer in given]
    except TypeError:
        sizes = []
    if not sizes or not max(sizes) or isinstance(given, Mapping | str):
        raise InputError("weights must be a list of layers, each a list of at least one number")
    for j, size in enumerate(sizes):
        if size != sizes[0]:
            raise InputError(
                f"weights: layer {j} has {size} nodes but layer 0 has {sizes[0]}; "
                "Instance.padded fills short layers with idle nodes"
            )
    check_size("nodes", sum(sizes), "the instance")
    try:
        array = np.array(given)
    except ValueError:
        array = np.zeros(0)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        _refuse(
            (j, i, value)
            for j, layer in enumerate(given)
            for i, value in enumerate(layer)
            if not isinstance(value, Real | Decimal)
        )
    approximate = np.array(given, np.float64, order="C")
    unusable = np.argwhere(~(np.abs(approximate) < 1e290))
    _refuse((j, i, float(approximate[j, i])) for j, i in unusable[:100].tolist())
    if array.dtype.kind in "biu" and np.abs(approximate).max() < 2.0**63:
        return array.astype(np.int64, order="C")
    return approximate


def _refuse(cells: Iterable[tuple[int, int, Any]]) -> None:
    faults = [
        Fault(f"{value!r} is not a finite number", "weights", j, str(i), value)
        for j, i, value in cells
    ]
    if faults:
        raise InputError(faults)


def _edges(given: Any, m: int, n: int) -> Bools:
    check_size("possible edges", (m - 1) * n * n, "the instance", "; complete layers need no edges")
    if not hasattr(given, "__len__") or isinstance(given, Mapping | str) or len(given) != m - 1:
        raise InputError(f"edges must have {m - 1} entries, one between each two of {m} layers")
    edges = np.zeros((m - 1, n, n), np.bool_)
    for j, cut in enumerate(given):
        try:
            array = cut if isinstance(cut, np.ndarray) else np.array(list(cut))
        except (TypeError, ValueError):
            array = np.array([None])
        if array.dtype.kind == "b" and array.shape == (n, n):
            edges[j] = array
        elif array.size:
            _check_pairs(array, j, n)
            edges[j, array[:, 0], array[:, 1]] = True
    return edges


def _check_pairs(pairs: Array, j: int, n: int) -> None:
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError(
            f"edges[{j}] must be a boolean {n} x {n} array or a list of (u, v) pairs of whole "
            "numbers; turn a matrix of 0 and 1 into booleans with .astype(bool)"
        )
    outside = np.flatnonzero(((pairs < 0) | (pairs >= n)).any(axis=1))
    if outside.size:
        raise InputError(
            Fault(f"{pair} is out of range: nodes run 0 to {n - 1}", f"edges[{j}]", row, None, pair)
            for row in outside[:100].tolist()
            for pair in [tuple(pairs[row].tolist())]
        )
