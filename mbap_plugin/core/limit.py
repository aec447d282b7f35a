"""Caps on what one tuple may collect."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mbap_plugin.core.arrays import Ints, frozen


class NodeAmounts(Mapping[tuple[int, int], float]):
    """Whole amounts by node, kept as an array, as a year's rules have millions of them."""

    def __init__(self, rows: Ints) -> None:
        self.rows = frozen(rows)  # of layer, node and amount

    @cached_property
    def _as_dict(self) -> dict[tuple[int, int], float]:
        return {(j, i): amount for j, i, amount in self.rows.tolist()}

    def __getitem__(self, node: tuple[int, int]) -> float:
        return self._as_dict[node]

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return iter(self._as_dict)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, eq=False)
class Limit:
    """Each tuple's sum of coefficients, over the nodes it holds, is at most `cap`.

    `nodes` maps (layer, node) to a coefficient; a plain list of nodes gives each a 1.
    `tuples` lists the tuples it binds (default: all). `cap` is one number, or one for each.
    `counting` lists limits that a tuple may pass. Each one that it passes adds 1 to this sum.
    """

    nodes: Mapping[tuple[int, int], float] | Sequence[tuple[int, int]]
    cap: float | Sequence[float]
    tuples: Sequence[int] | None = None
    name: str = ""
    counting: Sequence["Limit"] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        # Copies, so that the caller's later edits cannot reach an instance.
        if not isinstance(self.nodes, Mapping):
            object.__setattr__(self, "nodes", [tuple(node) for node in self.nodes])
        elif not isinstance(self.nodes, NodeAmounts):
            object.__setattr__(self, "nodes", dict(self.nodes))
        for name in ("cap", "tuples", "counting"):
            if isinstance(getattr(self, name), Iterable):
                object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def coefficients(self) -> Mapping[tuple[int, int], float]:
        return self.nodes if isinstance(self.nodes, Mapping) else dict.fromkeys(self.nodes, 1)
