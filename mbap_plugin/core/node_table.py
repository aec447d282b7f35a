"""A value for each (layer, node, tuple), with equal rows stored once."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import mul
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Ints, frozen
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sizes import check_size

LARGEST_PENALTY = 2**52  # of all nodes together too, so that every total is exact as a double


@dataclass(frozen=True, eq=False)
class NodeTable:
    """`rows[index[j, i], k]` is the value for tuple `k` on node `i` of layer `j`."""

    index: Ints
    rows: Array

    def layer(self, j: int) -> Array:
        """The values of one layer, as `[node, tuple]`."""
        values: Array = self.rows[self.index[j]]
        return values

    def taken(self, tuples: Ints) -> Array:
        """The values of the nodes that each tuple holds, as `[tuple, layer]`."""
        n, m = tuples.shape
        values: Array = self.rows[self.index[np.arange(m), tuples], np.arange(n)[:, None]]
        return values

    def most(self) -> int:
        """That all nodes can come to."""
        uses = np.bincount(self.index.ravel(), minlength=len(self.rows))
        return sum(map(mul, self.rows.max(axis=1).tolist(), uses.tolist()))

    def entries(self, default: object) -> dict[tuple[int, int], Array]:
        """The rows that hold something other than `default`, by (layer, node)."""
        special = (self.rows != default).any(axis=1)[self.index]
        return {(j, i): self.rows[self.index[j, i]] for j, i in np.argwhere(special).tolist()}


def node_table(name: str, given: Any, shape: tuple[int, int], default: bool | int) -> NodeTable:
    """Read `allowed` or `penalties`: an array (m, n, n), or a mapping from (layer, node)."""
    m, n = shape
    if isinstance(given, NodeTable):
        if given.index.shape != shape or given.rows.shape[1:] != (n,):
            raise InputError(f"{name} belongs to an instance of another shape")
        return given
    if not isinstance(given, Mapping):
        if len(given) != m or any(len(layer) != n for layer in given):
            raise InputError(f"{name} must have shape ({m}, {n}, {n}): [layer][node][tuple]")
        given = {(j, i): np.asarray(given[j][i]) for j in range(m) for i in range(n)}
        indices_allowed = False
    else:
        indices_allowed = isinstance(default, bool)
    index = np.zeros(shape, np.int64)
    plain = np.full(n, default)
    rows, seen = [plain], {plain.tobytes(): 0}
    for key, value in given.items():
        if not _is_node(key, m, n):
            raise InputError(f"{name}: {key!r} is not a (layer, node) of a {m} x {n} instance")
        row = _row(f"{name}[{key[0]}, {key[1]}]", value, plain, indices_allowed)
        index[key] = seen.setdefault(row.tobytes(), len(rows))
        if index[key] == len(rows):
            rows.append(row)
            check_size("rule entries", len(rows) * n, name)
    return NodeTable(frozen(index), frozen(np.array(rows)))


def _is_node(key: Any, m: int, n: int) -> bool:
    if not isinstance(key, tuple) or len(key) != 2:
        return False
    return all(isinstance(x, int | np.integer) for x in key) and 0 <= key[0] < m and 0 <= key[1] < n


def _row(where: str, value: Any, plain: Array, indices_allowed: bool) -> Array:
    n = len(plain)
    row = np.asarray(list(value) if isinstance(value, set | frozenset) else value)
    if row.ndim != 1 or (row.size and row.dtype.kind not in "biu"):
        raise InputError(f"{where} must be a list of whole numbers or booleans, not {value!r}")
    if indices_allowed and row.dtype.kind != "b":
        outside = row[(row < 0) | (row >= n)]
        if outside.size:
            raise InputError(f"{where}: there is no tuple {outside[0]} (they run 0 to {n - 1})")
        return np.isin(np.arange(n), row)
    most = 1 if plain.dtype.kind == "b" else LARGEST_PENALTY
    if len(row) != n or row.min() < 0 or row.max() > most:
        raise InputError(f"{where} must hold {n} values from 0 to {most}, one for each tuple")
    return row.astype(plain.dtype)
