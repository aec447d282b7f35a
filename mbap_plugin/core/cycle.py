"""Tuples that follow one another in rings, and the caps that reach from one into the next."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, frozen
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.sums import NO_CAP, Level, Price, Sum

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


def window_sums(
    cycle: Cycle, counted: Bools | None, charged: Sequence[Window], spare: int
) -> list[Sum]:
    """The priced windows bind the `counted` tuples, and are left out if that is `None`.

    The `charged` ones come last. No other binds the `spare` tuples.
    """
    n = sum(cycle.lengths)
    binds = np.arange(n) < n - spare

    def as_sum(window: Window) -> Sum:
        terms = [
            (back, layer, node, amount)
            for (back, layer), amounts in window.amounts.items()
            for node, amount in enumerate(amounts.tolist())
            if amount
        ]
        caps = np.where(binds, window.cap, NO_CAP)
        return Sum(np.array(terms or np.zeros((0, 4), np.int64)), caps)

    priced = () if counted is None else cycle.priced
    stated = (*cycle.events, *cycle.windows, *priced, *charged)
    sums, first_priced = list(map(as_sum, stated)), len(cycle.events) + len(cycle.windows)
    for q, window in enumerate(stated):
        sums[q].counting = [(sums[event], back, 1) for event, back in window.counting]
        if first_priced <= q < first_priced + len(priced):
            sums[q].caps = np.where(np.asarray(counted), window.cap, np.nan)
            sums[q] = sums[q].priced(Price(window.price, window.square_price, window.both_ways))
        elif len(cycle.events) <= q < first_priced:
            sums[q].level = Level.RULE
    return sums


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
        events, is_priced = len(given.events), part == "priced"
        return tuple(
            checked_window(
                f"cycle.{part}[{at}]",
                x,
                events,
                (m, n),
                is_priced,
                at if part == "events" else None,
            )
            for at, x in enumerate(getattr(given, part))
        )

    return Cycle(tuple(lengths.tolist()), edges, *map(checked, ("windows", "events", "priced")))


def checked_window(
    where: str,
    window: Window,
    events: int,
    shape: tuple[int, int],
    is_priced: bool = False,
    as_event: int | None = None,
) -> Window:
    (m, n), kinds = shape, "biuf" if is_priced else "biu"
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
        if back < 0 or event not in range(events if back or as_event is None else as_event):
            raise InputError(f"{where} cannot count event {event} of {back} tuples back")
    exact = np.float64 if is_priced else np.int64
    copies = {place: frozen(each.astype(exact)) for place, each in amounts.items()}
    return replace(window, amounts=copies, counting=tuple((e, back) for e, back in window.counting))
