"""Constraint propagation on which tuples can still take which nodes, reported as "narrowing".

It refutes, gives destructive bounds, and shrinks the exact models.
"""

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.bounds.counting import least_by_node
from mbap_plugin.engines.run import NO_LOAD, Run, Steps

_MOST_OPTIONS = 2_000_000
_MOST_LIMIT_CELLS = 10_000_000
_MOST_ROUNDS = 8
_FAR = 2**61


def can_narrow(instance: Instance) -> bool:
    limit_cells = (len(instance.limit_table.limit) + 200 * len(instance.limits)) * instance.n
    few = instance.m * instance.n**2 <= _MOST_OPTIONS and limit_cells <= _MOST_LIMIT_CELLS
    return few and instance.m * instance.n + 10 * len(instance.limit_table.limit) <= 10**6


def narrowing_bound(run: Run) -> Steps:
    """Refute penalties and loads for which some node is left with no tuple."""
    if not can_narrow(run.instance):
        return
    if run.best is None and narrow(run, NO_LOAD, NO_LOAD) is None:
        run.refute(by="narrowing")
    while run.best is not None and run.penalty_open:
        yield
        if narrow(run, bound := run.penalty_bound, NO_LOAD) is not None:
            return
        run.raise_penalty_bound(bound + 1)
    too_high, target = run.load, run.load - 1
    while run.best is not None and run.bound < too_high:
        yield
        if narrow(run, run.penalty, target) is None:
            run.raise_bound(target + 1, "narrowing")
        elif target == run.bound:
            return
        else:
            too_high = target
        target = run.bound if target == run.load - 1 else (run.bound + too_high - 1) // 2


def narrow(run: Run, most_penalty: int, most_load: int) -> Bools | None:
    """`[layer, node, tuple]` for solutions within both caps; `None` if there are none."""
    instance = run.instance
    m, n = instance.m, instance.n
    options = np.ones((m, n, n), np.bool_)
    if instance.allowed is not None:
        options &= instance.allowed.rows[instance.allowed.index]
    options[0] &= np.eye(n, dtype=np.bool_)
    if instance.penalties is not None and most_penalty < NO_LOAD:
        least = least_by_node(instance, instance.penalties)
        extra = instance.penalties.rows[instance.penalties.index] - least[:, :, None]
        options &= extra <= most_penalty - least.sum()
    for _ in range(_MOST_ROUNDS):
        before = np.count_nonzero(options)
        _keep_sole_takers(options)
        if not options.any(axis=1).all():
            return None
        if most_load < NO_LOAD:
            _keep_within(options, instance.units, np.full(n, most_load))
        for q in range(len(instance.limits)):
            if not run.time_left():
                return options  # less narrow, but as valid
            _keep_limit(options, instance, q)
        _keep_joined(options, instance)
        if not (options.any(axis=1).all() and options.any(axis=2).all()):
            return None
        if np.count_nonzero(options) == before:
            break
    return options


def _keep_sole_takers(options: Bools) -> None:
    """A node with one possible tuple fills it, and a tuple with one possible node has it."""
    for axis, other in ((2, 1), (1, 2)):
        sole = options & (options.sum(axis=axis, keepdims=True) == 1)
        options &= sole.sum(axis=other, keepdims=True) == sole


def _keep_within(options: Bools, values: Ints, caps: Ints) -> None:
    """Drop what would pass a tuple's cap even beside its least in every other layer."""
    spread = np.broadcast_to(values[:, :, None], options.shape)
    least = spread.min(axis=1, where=options, initial=_FAR)
    least[least == _FAR] = 0  # a tuple with nothing left is caught by the caller
    options &= spread <= (caps - least.sum(axis=0) + least)[:, None, :]


def _keep_limit(options: Bools, instance: Instance, q: int) -> None:
    table = instance.limit_table
    span = table.span(q)
    if span.start == span.stop:
        options &= table.caps(q) >= 0
        return
    layers, place = np.unique(table.layer[span], return_inverse=True)
    values = np.zeros((len(layers), instance.n), np.int64)
    values[place, table.node[span]] = table.coefficient[span]
    part = options[layers]
    _keep_within(part, values, table.caps(q))
    options[layers] = part


def _keep_joined(options: Bools, instance: Instance) -> None:
    if instance.edges is None:
        return
    for j, cut in enumerate(instance.edges):
        _keep_reached(options[j], cut, options[j + 1])
    for j in reversed(range(instance.m - 1)):
        _keep_reached(options[j + 1], instance.edges[j].T, options[j])


def _keep_reached(sources: Bools, cut: Bools, targets: Bools) -> None:
    """Most tuples have a node that is joined to all, or only one node, and need no product."""
    bound = ~sources[cut.all(axis=1)].any(axis=0)
    single = bound & (sources.sum(axis=0) == 1)
    targets[:, single] &= cut[sources[:, single].argmax(axis=0)].T
    if (rest := bound & ~single).any():
        targets[:, rest] &= cut.T.astype(np.float32) @ sources[:, rest].astype(np.float32) > 0
