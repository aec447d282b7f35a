"""The path bound: a Lagrangian relaxation of the set-partitioning model over paths.

It looks for node prices that no set of light paths can collect.
"""

from collections.abc import Generator

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.engines.paths.network import Network, small_enough
from mbap_plugin.engines.paths.subgradient import raise_prices
from mbap_plugin.engines.run import Run, Steps

_PRICE_SCALE = 50_000  # the price of the heaviest node, to begin with
_AIMS = (0.05, 0.02, 0.005)  # how far above zero each round of steps aims, as a share of that
_STEPS_PER_ROUND = 250


def path_bound(run: Run) -> Steps:
    """Raise the bound as far as prices can: try to close the gap, and otherwise bisect."""
    if run.best is None or not small_enough(run.instance):
        return
    network = Network(run.instance, run.load)
    work = _first_prices(network)
    too_high, turn = run.load, 0
    while run.bound < (too_high := min(too_high, run.load)):
        # Most gaps are either closed at once or hardly moved, so both ends come first.
        target = (too_high - 1, run.bound, (run.bound + too_high - 1) // 2)[min(turn, 2)]
        room, turn = network.room(target), turn + 1
        if not (yield from _try_room(run, network, room, work)):
            too_high = network.floor + room * network.divisor


def certify(run: Run) -> None:
    """Where a search has proven the optimum, try for a proof that can be rechecked."""
    if run.bound == run.load and run.certificate is None and small_enough(run.instance):
        network = Network(run.instance, run.load)
        for _ in _try_room(run, network, network.room(run.load - 1), _first_prices(network)):
            if not run.time_left():
                return


def _first_prices(network: Network) -> Floats:
    """With space for the subgradient's direction and its scratch."""
    weights = network.graph.weights
    work = np.zeros((3, len(weights)))
    work[0] = weights * _PRICE_SCALE / max(1, weights.max())
    return work


def _try_room(run: Run, network: Network, room: int, work: Floats) -> Generator[None, None, bool]:
    proof = yield from _refute(network, room, work)
    if proof is not None:
        prices = [step.reshape(network.m, network.n).tolist() for step in proof]
        certificate = {"kind": "path", "divisor": network.divisor, "prices": prices}
        run.raise_bound(network.floor + (room + 1) * network.divisor, "path bound", certificate)
    return proof is not None


def _refute(network: Network, room: int, work: Floats) -> Generator[None, None, list[Ints] | None]:
    """The steps of a proof that no solution fits `room`, or `None` if none was found."""
    graph, tables = network.graph, network.tables
    alive = np.ones(len(graph.tail), np.bool_)
    proof: list[Ints] = []
    tables.prices[:] = 0
    for aim in _AIMS:
        while True:
            before = int(alive.sum())
            refuted = raise_prices(graph, tables, alive, room, work, 0.0, 0)
            if refuted or alive.sum() < before:
                proof.append(tables.prices.astype(np.int64))
            if refuted:
                return proof
            prices, kept = network.matching_prices(alive)
            if (kept == alive).all():
                break
            proof.append(prices)
            if not (alive := kept).any():
                return proof
            yield
        steps = min(_STEPS_PER_ROUND, 1 + 3 * network.passes_per_slice)
        for _ in range(_STEPS_PER_ROUND // steps):
            if raise_prices(graph, tables, alive, room, work, aim * _PRICE_SCALE, steps):
                return [*proof, tables.prices.astype(np.int64)]
            yield
    return None
