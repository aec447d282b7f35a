"""Packs the coefficients of limits for the kernels' tallies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.core.limit_table import LimitTable
from mbap_plugin.engines.runtime.jit import fixed
from mbap_plugin.engines.search.tallies import Coefficients, Links, Tally


class Entries(NamedTuple):
    limit: Ints
    layer: Ints
    node: Ints
    coefficient: Array

    def where(self, chosen: Array) -> "Entries":
        return Entries._make(column[chosen] for column in self)


def by_key(
    entries: Entries, busy: Bools, steps: Sequence[tuple[int, int, float]] = ()
) -> Coefficients:
    """A coefficient that all the busy nodes of a layer have is stored once, for being busy.

    Then a swap of two busy nodes costs nothing for all the limits that only count work days.
    `steps` are (limit, layer, coefficient).
    """
    m, n = busy.shape
    _, first, cell = np.unique(
        entries.limit * m + entries.layer, return_index=True, return_inverse=True
    )
    alike = busy[entries.layer, entries.node]
    alike &= entries.coefficient == entries.coefficient[first][cell]
    common = np.bincount(cell, alike) == busy.sum(axis=1)[entries.layer[first]]
    common &= np.bincount(cell, ~alike) == 0
    by_node, by_layer = entries.where(~common[cell]), entries.where(first[common])
    by_step = np.array(steps, entries.coefficient.dtype).reshape(-1, 3)
    keys = np.concatenate(
        [by_node.layer * n + by_node.node, m * n + by_layer.layer, m * n + m + 1 + by_step[:, 1]]
    )
    order = np.argsort(keys, kind="stable")
    limits = np.concatenate([by_node.limit, by_layer.limit, by_step[:, 0]])
    amounts = np.concatenate([by_node.coefficient, by_layer.coefficient, by_step[:, 2]])
    starts = np.searchsorted(keys[order], np.arange(m * n + 2 * m + 1))
    return Coefficients(
        fixed(starts), fixed(limits[order]), fixed(amounts[order], amounts.dtype.type)
    )


def links(table: LimitTable, limits: int) -> Links:
    """For a kernel that has so many limits, of which the table's come first."""
    counted, counting, amount = table.links.T
    starts = np.searchsorted(counted, np.arange(limits + 1))
    return Links(fixed(starts), fixed(counting), fixed(amount))


def largest_amounts(table: LimitTable) -> Floats:
    """By hard limit. To pass it by so much counts as one violation."""
    largest = np.ones(len(table))
    np.maximum.at(largest, table.limit, table.coefficient)
    np.maximum.at(largest, table.links[:, 1], table.links[:, 2])
    return largest[: table.hard]


def empty_tally(limits: int, dtype: type) -> Tally:
    size = limits + 64  # padding keeps the threads' arrays off each other's cache lines
    return Tally(np.zeros((size, 2), dtype), np.zeros(size, np.bool_), np.zeros(size, np.int64))
