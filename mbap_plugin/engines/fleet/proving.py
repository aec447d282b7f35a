"""The exact search of packings, on what narrowing leaves of a fleet."""

import numpy as np

from mbap_plugin.core.arrays import distinct_rows
from mbap_plugin.engines.fleet.bounds import Bounds
from mbap_plugin.engines.fleet.relaxation import worthwhile
from mbap_plugin.engines.fleet.residue import Residue
from mbap_plugin.engines.packing import branching
from mbap_plugin.engines.packing.view import adjacency, pairs_within
from mbap_plugin.engines.proofs import NO_LOAD
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.clock import GaveUp

_BY = "branching"


def prove(run: Run, bounds: Bounds) -> Steps:
    """Ask for fewer moves, and then for a lighter load. Each better solution starts it afresh."""
    while True:
        penalty, _, load = rank = run.rank
        for_moves = run.penalty_open
        target, most_moves = (NO_LOAD, penalty - 1) if for_moves else (load - 1, penalty)
        try:
            residue = bounds.residue(target, most_moves)
        except GaveUp:
            return
        if residue is not None and residue.open.size > branching.MOST_CELLS:
            return
        tree = residue and _tree(residue, bounds)
        outcome = branching.PAUSED if tree else branching.EXHAUSTED
        while (
            tree and run.rank == rank and (outcome := branching.advance(tree)) == branching.PAUSED
        ):
            yield
        if residue and tree and outcome == branching.SOLVED:
            run.offer(residue.completed(tree.bin_of), _BY)
            if run.rank == rank:  # any load would do
                return
        elif outcome == branching.EXHAUSTED and load == NO_LOAD:
            run.refute(by=_BY)
        elif outcome == branching.EXHAUSTED and for_moves:
            run.raise_penalty_bound(penalty)
        elif outcome == branching.EXHAUSTED:
            run.raise_bound(load, _BY)
            return
        yield


def _tree(residue: Residue, bounds: Bounds) -> branching.Tree | None:
    is_open = residue.open if bounds.prices is None else worthwhile(residue, bounds.prices)
    if is_open is None:
        return None
    size, pairs = len(residue.items), residue.pairs.T
    tables = (is_open, residue.work, residue.moves, residue.caps.T, residue.rooms)
    first, kind = distinct_rows(np.vstack(tables).T.astype(np.int64))
    return branching.new_tree(
        adjacency([pairs_within(np.arange(size), residue.layer), pairs, pairs[::-1]], size),
        first[kind],
        is_open,
        residue.work,
        residue.rooms,
        branching.Sums(residue.demands, residue.caps, residue.moves, residue.most_moves),
    )
