"""Destructive bounds for a fleet: a load or a number of moves is put to the test, and refuted."""

from contextlib import suppress
from functools import partial

from mbap_plugin.core.arrays import Floats
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.engines.fleet.counting import Heap, bisect, counting_bounds
from mbap_plugin.engines.fleet.homes import Homes
from mbap_plugin.engines.fleet.relaxation import best_prices, worthwhile
from mbap_plugin.engines.fleet.residue import Residue, narrow
from mbap_plugin.engines.packing.bounds import needs_more_bins
from mbap_plugin.engines.proofs import NO_LOAD
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.runtime.clock import GaveUp

_BY = "linear relaxation"
_LEAST_GAIN = 1e-6  # of the bound; after less, the relaxation is not solved again


class Bounds:
    """`prices` are the relaxation's latest. They also tell a search which bins suit an item."""

    def __init__(self, instance: FleetInstance) -> None:
        self.instance, self.homes = instance, Homes(instance)
        self.prices: Floats | None = None
        self._bounded_for: int | None = None

    def residue(self, target: int, most_moves: int) -> Residue | None:
        residue = narrow(self.instance, self.homes, target, most_moves)
        return None if residue is None or _is_overfull(residue) else residue

    def tighten(self, run: Run) -> Steps:
        """What it shows of the load depends on the best solution's moves, and on nothing else."""
        most_moves = run.penalty if self.instance.penalised else 0
        if most_moves != self._bounded_for:
            self._bounded_for = most_moves
            yield from counting_bounds(run, self.instance, self.homes)
            with suppress(GaveUp):
                yield from self._of_moves(run)
            with suppress(GaveUp):
                yield from self._of_load(run, most_moves)

    def _of_moves(self, run: Run) -> Steps:
        while run.penalty_open and (most := run.penalty_bound) <= len(self.homes.rows):
            residue = self.residue(NO_LOAD, most)
            if residue and worthwhile(residue, (yield from best_prices(residue))) is not None:
                return
            run.raise_penalty_bound(most + 1)
            yield

    def _of_load(self, run: Run, most_moves: int) -> Steps:
        while run.obstacle is None:
            target = max(0, run.own.bound)
            if residue := self.residue(target, most_moves):
                self.prices = yield from best_prices(residue)
            if not self._refutes(most_moves, target):
                return
            yield from bisect(run, self.instance, partial(self._refutes, most_moves), _BY)
            if run.own.bound <= target * (1 + _LEAST_GAIN):
                return

    def _refutes(self, most_moves: int, target: int) -> bool:
        if (residue := self.residue(target, most_moves)) is None:
            return True
        return self.prices is not None and worthwhile(residue, self.prices) is None


def _is_overfull(residue: Residue) -> bool:
    rooms = residue.rooms[residue.open.any(axis=0)]
    work = Heap(residue.work.min(axis=1, where=residue.open, initial=NO_LOAD))
    if work.overfills(rooms) or residue.most_items.sum() < len(residue.items):
        return True
    return len(rooms) > 0 and needs_more_bins(work.rising, int(rooms.max()), len(rooms))
