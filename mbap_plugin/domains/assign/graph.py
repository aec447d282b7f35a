"""A layered graph after reading, in the caller's ids."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from mbap_plugin.core.arrays import Number
from mbap_plugin.tables.ids import id_key

Pair: TypeAlias = tuple[int, int]  # two nodes by their numbers, the one of the earlier layer first


class Node(NamedTuple):
    layer: int
    key: str
    label: Any
    weight: Number
    row: int  # its position in the caller's table


@dataclass(frozen=True)
class Graph:
    layers: list[Any]  # their labels, in order
    nodes: list[Node]
    in_minutes: bool  # whether weights were given as times
    is_wide: bool
    edges: frozenset[Pair] | None = None  # None if any node may follow any
    conflicts: frozenset[Pair] = frozenset()
    notes: tuple[str, ...] = ()
    reading: Mapping[str, str] = field(default_factory=dict)  # which column served for what

    def name(self, number: int) -> str:
        """A node in a sentence."""
        node = self.nodes[number]
        return f'"{node.label}" of layer "{self.layers[node.layer]}"'


def layer_key(label: Any) -> str:
    """A date is one layer whether it heads a column, as a timestamp, or fills a cell."""
    return re.sub(r"(?<=\d{4}-\d\d-\d\d)[T ]00:00:00$", "", id_key(label))
