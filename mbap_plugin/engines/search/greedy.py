"""The paper's greedy (4.1): extend the tuples layer by layer, by bottleneck assignment."""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.bounds.matching import Matching
from mbap_plugin.engines.run import Run, Steps

_LARGEST_USAGE_TABLE = 30_000_000
_SECONDS_A_TUPLE, _SECONDS_A_PAIR = 1e-7, 1e-8  # in one layer; the latter for each rule


def greedy(run: Run) -> Steps:
    """Offer the greedy's tuples. Where rules trap it, they are only a place to search from."""
    instance = run.instance
    m, n = instance.m, instance.n
    tuples = np.empty((n, m), np.int64)
    tuples[:, 0] = np.arange(n)
    loads = instance.units[0].copy()
    usage = _Usage(run)
    usage.add(0, tuples[:, 0])
    hall_set = None
    for j in range(1, m):
        # Each rule is [tuple, node]. When they cannot all be kept, the last are given up first.
        rules = []
        if instance.edges is not None:
            rules.append(instance.cut(j - 1)[tuples[:, j - 1]])
        if instance.allowed is not None:
            rules.append(instance.allowed.layer(j).T)
        rules += usage.fits(j)
        while (found := _bottleneck(loads, instance.units[j], rules)) is None:
            rules.pop()
        tuples[:, j], hall_set = found
        loads += instance.units[j, tuples[:, j]]
        usage.add(j, tuples[:, j])
        run.clock.count(n * (_SECONDS_A_TUPLE + _SECONDS_A_PAIR * n * len(rules)))
        yield
    if run.near is None:
        run.near = tuples
    if first_violation(instance, tuples) is None:
        run.offer(tuples, "greedy")
        if hall_set is not None and m == 2 and not instance.limits and instance.penalties is None:
            proof = {"kind": "matching", "nodes": hall_set.tolist()}
            run.raise_bound(int(loads.max()), "bottleneck matching", proof)


def _bottleneck(loads: Ints, weights: Ints, rules: list[Bools]) -> tuple[Ints, Ints] | None:
    """A node for each tuple that keeps the heaviest least, and tuples that show no less will do."""
    rows = np.argsort(loads, kind="stable")
    columns = np.argsort(-weights, kind="stable")
    loads, weights = loads[rows], weights[columns]
    chosen = np.empty_like(rows)
    # The lightest tuple takes the heaviest node: best of all, if the rules let it.
    chosen[rows] = columns
    hall_set = rows[int((loads + weights).argmax()) :]
    if all(rule[rows, columns].all() for rule in rules):
        return chosen, hall_set
    matching = Matching(np.logical_and.reduce(rules)[rows][:, columns])
    if not matching.complete():
        return None
    best = matching.column_of.copy()
    low, high = int((loads + weights).max()), int((loads + weights[best]).max())
    trial = low
    while low < high:
        if matching.complete(np.searchsorted(-weights, loads - trial)):
            best = matching.column_of.copy()
            high = int((loads + weights[best]).max())
        else:
            low, hall_set = trial + 1, rows[matching.hall_set()]
        trial = (low + high) // 2
    chosen[rows] = columns[best]
    return chosen, hall_set


class _Usage:
    """How much of each limit each tuple has used so far."""

    def __init__(self, run: Run) -> None:
        self.table = table = run.instance.limit_table
        self.n = n = run.instance.n
        order = np.argsort(table.layer, kind="stable")
        if max(len(table), n) * n > _LARGEST_USAGE_TABLE:
            order = order[:0]  # too large to track: the search will mend what this breaks
        self.entries = np.split(
            order, np.searchsorted(table.layer[order], range(1, run.instance.m))
        )
        self.left = table.cap_rows[table.cap_index if order.size else []]

    def add(self, j: int, nodes: Ints) -> None:
        table, entries = self.table, self.entries[j]
        if entries.size:
            holders = np.argsort(nodes)[table.node[entries]]
            np.subtract.at(self.left, (table.limit[entries], holders), table.coefficient[entries])

    def fits(self, j: int) -> list[Bools]:
        """`[tuple, node]`: whether the node leaves the tuple within its limits."""
        table, entries = self.table, self.entries[j]
        entries = entries[table.coefficient[entries] > 0]
        if not entries.size:
            return []
        entries = entries[np.argsort(table.node[entries], kind="stable")]
        nodes, starts = np.unique(table.node[entries], return_index=True)
        fits = np.ones((self.n, self.n), np.bool_)
        for node, own in zip(nodes, np.split(entries, starts[1:]), strict=True):
            fits[node] = (self.left[table.limit[own]] >= table.coefficient[own, None]).all(axis=0)
        return [fits.T]
