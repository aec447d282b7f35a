"""What is wanted of a solution once its heaviest load is settled, stated as prices."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias

from numpy.typing import ArrayLike

Node: TypeAlias = tuple[int, int]  # (layer, node)


@dataclass(frozen=True, eq=False)
class StepPrice:
    """A price on each step that a tuple takes from a node to one of the next layer.

    `values[j][i]` is a number for each node, such as its start time. A step costs `per_unit` times
    the difference of its two values, and `per_change` if they differ at all. A step to or from a
    node whose value is NaN is free.
    """

    values: ArrayLike
    per_unit: float = 0
    per_change: float = 0


@dataclass(frozen=True, eq=False)
class PricedLimit:
    """A `Limit` that may be passed. An excess e costs `price` * e + `square_price` * e * e.

    both_ways: falling short of `cap` costs the same, so that it is a target.
    steps: by layer, a coefficient for being busy in both that layer and the next.
    """

    nodes: Mapping[Node, float] | Sequence[Node]
    cap: ArrayLike
    tuples: Sequence[int] | None = None
    _: KW_ONLY
    price: float = 0
    square_price: float = 0
    both_ways: bool = False
    steps: Mapping[int, float] = field(default_factory=dict)

    @property
    def coefficients(self) -> Mapping[Node, float]:
        return self.nodes if isinstance(self.nodes, Mapping) else dict.fromkeys(self.nodes, 1)


@dataclass(frozen=True, eq=False)
class Comfort:
    """The last aim: the least sum of these prices. It is searched for, and never proven.

    tolerance: how far the heaviest load may pass the least one found, to lower that sum.
    busy: booleans by layer and node, false for idle nodes. By default none is idle.
    tuples: those whose prices count, and whose loads are kept even. By default all.
    """

    steps: Sequence[StepPrice] = ()
    limits: Sequence[PricedLimit] = ()
    tolerance: float = 0
    busy: ArrayLike | None = None
    tuples: Sequence[int] | None = None
