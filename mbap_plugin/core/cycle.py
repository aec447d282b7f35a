"""Tuples that follow one another in rings, and the caps that reach from one into the next."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints, frozen
from mbap_plugin.core.errors import InputError

Place: TypeAlias = tuple[int, int]  # (tuples back, layer)

_LARGEST_SUM = 2**50  # so that a sum is exact as a double


@dataclass(frozen=True, eq=False)
class Window:
    """A cap that each tuple meets together with those before it in its ring.

    amounts: by (tuples back, layer), a number for each node. The node held there adds its own.
    counting: (event, tuples back) pairs. Each adds 1 if that tuple passes that event.
    The prices are those of a `PricedLimit`, and count only in `Cycle.priced`.
    """

    amounts: Mapping[Place, Array]
    cap: float
    counting: Sequence[tuple[int, int]] = ()
    name: str = ""
    _: KW_ONLY
    price: float = 0
    square_price: float = 0
    both_ways: bool = False


@dataclass(frozen=True, eq=False)
class Cycle:
    """Each tuple leads on to the next of its ring, from its last layer to that one's layer 1.

    lengths: of the rings, which take the tuples in order. A window may go round one many times.
    edges: from the last layer to layer 1, as `[u, v]`. `None` is complete.
    windows: those that must hold, in whole numbers.
    events: windows that may be passed, and are counted. One counts only earlier ones of its own
        tuple, but any of an earlier tuple. Of the readings that fit, the fewest are passed.
    priced: windows that may be passed at a price, if the instance has comfort. Its step prices
        hold from each tuple to the next, in place of those from layer 0.
    """

    lengths: Sequence[int]
    edges: Bools | None = None
    windows: Sequence[Window] = ()
    events: Sequence[Window] = ()
    priced: Sequence[Window] = ()

    @cached_property
    def rings(self) -> list[range]:
        ends = np.cumsum(self.lengths).tolist()
        return [range(end - length, end) for end, length in zip(ends, self.lengths, strict=True)]

    def ahead(self, steps: int) -> Ints:
        """For each tuple, the one so many further round its ring. Below 0 it looks back."""
        return np.concatenate([np.roll(np.array(ring), -steps) for ring in self.rings])

    def joins(self, u: int, v: int) -> bool:
        return self.edges is None or bool(self.edges[u, v])

    def traits(self, layer: int, m: int) -> list[Array]:
        """All by which the rules tell that layer's nodes apart. Each array is by node."""
        windows = (*self.windows, *self.events)
        found = [x for each in windows for (_, j), x in each.amounts.items() if j == layer]
        if self.edges is not None:
            found += [self.edges] * (layer == m - 1) + [self.edges.T] * (layer == 1)
        return found

    def passed(self, tuples: Ints) -> Bools:
        """By event and tuple."""
        passed = np.zeros((len(self.events), len(tuples)), np.bool_)
        while True:
            before = passed.sum()
            for number, event in enumerate(self.events):
                passed[number] = self.excess(event, tuples, passed) > 0
            if passed.sum() == before:
                return passed

    def excess(self, window: Window, tuples: Ints, passed: Bools) -> Array:
        """By tuple: its sum, less the cap."""
        sums = np.full(len(tuples), -float(window.cap))
        for (back, layer), amounts in window.amounts.items():
            sums += amounts[tuples[self.ahead(-back), layer]]
        for event, back in window.counting:
            sums += passed[event, self.ahead(-back)]
        return sums

    def cost(self, tuples: Ints) -> float:
        """Of the priced windows."""
        passed, total = self.passed(tuples), 0.0
        for window in self.priced:
            over = self.excess(window, tuples, passed)
            over = np.abs(over) if window.both_ways else np.maximum(0, over)
            total += window.price * over.sum() + window.square_price * (over @ over)
        return float(total)


def checked_cycle(given: Any, m: int, n: int) -> Cycle:
    """Our own copy."""
    if not isinstance(given, Cycle):
        raise InputError(f"cycle is {given!r}, not a Cycle")
    lengths = np.asarray(given.lengths)
    if m < 2 or lengths.dtype.kind not in "iu" or lengths.min() < 1 or lengths.sum() != n:
        raise InputError(f"a cycle needs two layers or more, and lengths that add up to {n}")
    edges = None if given.edges is None else frozen(np.array(given.edges, np.bool_))
    if edges is not None and edges.shape != (n, n):
        raise InputError(f"cycle.edges must be a boolean {n} x {n} array")

    def checked(part: str) -> tuple[Window, ...]:
        windows = getattr(given, part)
        return tuple(_checked(part, at, x, len(given.events), m, n) for at, x in enumerate(windows))

    return Cycle(tuple(lengths.tolist()), edges, *map(checked, ("windows", "events", "priced")))


def _checked(part: str, at: int, window: Window, events: int, m: int, n: int) -> Window:
    where, kinds = f"cycle.{part}[{at}]", "biuf" if part == "priced" else "biu"
    amounts = {place: np.asarray(each) for place, each in window.amounts.items()}
    for (back, layer), each in amounts.items():
        if back < 0 or layer not in range(1, m) or each.shape != (n,):
            raise InputError(f"{where}: {back, layer} is no place, or lacks an amount by node")
    numbers = [np.asarray(window.cap), *amounts.values()]
    if any(each.dtype.kind not in kinds for each in numbers):
        raise InputError(f"{where} has an amount or a cap that is not a whole number")
    if not sum(np.abs(each.astype(float)).max() for each in numbers) < _LARGEST_SUM:
        raise InputError(f"{where}: its numbers are too large to be added exactly")
    for event, back in window.counting:
        if back < 0 or event not in range(at if part == "events" and not back else events):
            raise InputError(f"{where} cannot count event {event} of {back} tuples back")
    exact = np.float64 if part == "priced" else np.int64
    copies = {place: frozen(each.astype(exact)) for place, each in amounts.items()}
    return replace(window, amounts=copies, counting=tuple((e, back) for e, back in window.counting))
