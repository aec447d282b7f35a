"""Caps on what one tuple may collect."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field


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
        if isinstance(self.nodes, Mapping):
            object.__setattr__(self, "nodes", dict(self.nodes))
        else:
            object.__setattr__(self, "nodes", [tuple(node) for node in self.nodes])
        for name in ("cap", "tuples", "counting"):
            if isinstance(getattr(self, name), Iterable):
                object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def coefficients(self) -> Mapping[tuple[int, int], float]:
        return self.nodes if isinstance(self.nodes, Mapping) else dict.fromkeys(self.nodes, 1)
