"""Packings with so little room, or so many conflicts, that all their patterns can be listed.

Local search fails on them, since hardly any move leads from one good packing to another. This
engine lists the patterns for a target load, and seeks a cover by beam search. It proves nothing.
"""

from collections.abc import Generator

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.engines.packing.beam import Beam
from mbap_plugin.engines.packing.patterns import Lister, to_bits, to_sets
from mbap_plugin.engines.packing.scaling import RAREST, SHARPEST, Patterns
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.run import Run, Steps

_WORK = [50_000 << doublings for doublings in range(7)]  # for each depth, round by round
_STEPS_PER_SLICE, _MOST_LISTING_SLICES = 200_000, 100
_MOST_BYTES = 80_000_000  # for the patterns at the bound; any other target gets a third


def pack_tightly(run: Run, packing: Packing) -> Steps:
    """Each round tries the bound, where a cover ends the run, and then bisects the gap."""
    covers, too_loose = _Covers(run, packing), run.load
    at_bound: tuple[int, Beam] | None = None
    for work in _WORK:
        bound = max(run.bound, int(packing.base.max()))
        if at_bound is None or at_bound[0] != bound:
            if (beam := (yield from covers.beam(bound, _MOST_BYTES))) is None:
                return
            at_bound = bound, beam
        yield from covers.search(at_bound[1], work)
        low = bound + 1
        while (low := max(low, run.bound)) < (high := min(run.load, too_loose)):
            target = (low + high) // 2
            if (beam := (yield from covers.beam(target, _MOST_BYTES // 3))) is None:
                too_loose = target
            elif not (yield from covers.search(beam, work)):
                low = target + 1


class _Covers:
    """Between a packing and a beam, which has the items heaviest first, and bins by kind."""

    def __init__(self, run: Run, packing: Packing) -> None:
        self._run, self._packing = run, packing
        self._firsts, self._supply = np.unique(packing.kinds, return_counts=True)
        self._order = order = np.argsort(-packing.weights, kind="stable")
        self._weights = packing.weights[order]
        self._conflicts = packing.conflict_matrix()[np.ix_(order, order)]

    def beam(self, target: int, most_bytes: int) -> Generator[None, None, Beam | None]:
        """Over every pattern that wastes no more than is spare, or `None` if there are too many."""
        weights, base, items = self._weights, self._packing.base.tolist(), len(self._order)
        spare = min(target * len(base) - sum(base) - int(weights.sum()), 2**62)
        most = most_bytes // (40 + 4 * items // len(base))
        parts = [(to_bits(np.zeros((1, items), np.bool_)), np.array([items]), np.array([0]))]
        slices = 0
        for kind, first in enumerate(self._firsts):
            room, usable = target - base[first], self._packing.allowed[self._order, first]
            window = (room - spare, room)
            lister = Lister(
                weights, weights, self._conflicts, usable, window, window[0], False, most
            )
            while slices < _MOST_LISTING_SLICES and lister.advance(_STEPS_PER_SLICE):
                slices += 1
                yield
            yield
            if not lister.complete:
                return None
            found, loads = lister.found()
            found = found.copy()  # to let go of the room that it did not need
            parts.append((found, np.full(len(found), items + kind), room - loads))
            most -= len(found)
        bits, kind_rows, wastes = map(np.concatenate, zip(*parts, strict=True))
        sizes = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
        return Beam(Patterns(bits, kind_rows, wastes, sizes, items), self._supply, spare)

    def search(self, beam: Beam, work: int) -> Generator[None, None, bool]:
        """Offer a cover, if one is found. Each branching rule finds some that the other misses."""
        for rule in (SHARPEST, RAREST):
            if (chosen := (yield from beam.search(work, rule))) is not None:
                self._run.offer(self._packing.tuples(self._bins(beam, chosen)), "beam search")
                yield
                return True
        return False

    def _bins(self, beam: Beam, chosen: list[int]) -> Ints:
        items = len(self._order)
        free = [np.flatnonzero(self._packing.kinds == first).tolist() for first in self._firsts]
        sets, kinds = (
            to_sets(beam.patterns.bits[chosen], items),
            beam.patterns.kind_row[chosen] - items,
        )
        bins = np.zeros(items, np.int64)
        for members, kind in zip(sets, kinds, strict=True):
            bins[self._order[members]] = free[kind].pop()
        return bins
