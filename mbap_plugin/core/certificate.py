"""Rechecks the proof of a lower bound in whole numbers. docs/how-it-solves.md gives the arguments.

A certificate is a dict with a `version`, a `kind` and a `bound` in the instance's `units`. Every
kind ignores limits, which can only raise the optimum.
"""

from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.documents import VERSION
from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.instance import Instance

_UNREACHED = -(2**60)
_LARGEST_PRICE = 2**36
_LARGEST_TABLE = 10**8


def proven_bound(instance: Instance, certificate: dict[str, Any]) -> int:
    """The bound that the certificate proves, in `units`. Raises if the proof fails."""
    checks = {"mean": _mean, "counting": _counting, "matching": _matching, "path": _path}
    try:
        bound, kind = _whole(certificate["bound"]), certificate["kind"]
        holds = certificate["version"] == VERSION and checks[kind](instance, bound, certificate)
    except (KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise VerificationError(f"the certificate is malformed: {error!r}") from None
    if not holds:
        raise VerificationError(f"the {kind} certificate does not prove its bound")
    return bound


def _whole(value: Any) -> int:
    if type(value) is not int:
        raise TypeError(f"{value!r} is not a whole number")
    return value


def _mean(instance: Instance, bound: int, proof: dict[str, Any]) -> bool:
    return (bound - 1) * instance.n < int(instance.units.sum())


def _counting(instance: Instance, bound: int, proof: dict[str, Any]) -> bool:
    """Of the `count` heaviest nodes, some `q` tuples hold at least `q * c`."""
    floors = [_whole(floor) for floor in proof["floors"]]
    count, first = _whole(proof["count"]), _whole(proof["first_layer"])
    above = [[w - f for w in row] for row, f in zip(instance.units.tolist(), floors, strict=True)]
    counted = sorted((w for row in above[first:] for w in row), reverse=True)
    if first not in (0, 1) or not 0 < count <= len(counted) or min(map(min, above)) < 0:
        return False
    c = (count + instance.n - 1) // instance.n
    q = count - (c - 1) * instance.n
    held: int = sum(counted[count - q * c : count]) + (sum(sorted(above[0])[:q]) if first else 0)
    return (bound - 1 - sum(floors)) * q < held


def _matching(instance: Instance, bound: int, proof: dict[str, Any]) -> bool:
    """With two layers: below the bound, these first nodes have too few partners between them."""
    nodes = sorted({_whole(node) for node in proof["nodes"]})
    if instance.m != 2 or not nodes or nodes[0] < 0:
        return False
    first, second = instance.units
    if instance.edges is None and instance.allowed is None:
        return int((second + first[nodes].min() < bound).sum()) < len(nodes)
    usable = instance.cut(0)[nodes] & (first[nodes, None] + second < bound)
    if instance.allowed is not None:
        usable &= instance.allowed.layer(1).T[nodes]
    return int(usable.any(axis=0).sum()) < len(nodes)


def _path(instance: Instance, bound: int, proof: dict[str, Any]) -> bool:
    """Any solution collects every price once, so its paths cannot all be poor in price.

    Each step strikes out the edges whose best path is too poor; a last step leaves none.
    """
    divisor = _whole(proof["divisor"])
    floors = instance.units.min(axis=1)
    if divisor < 1 or instance.m < 2:
        return False
    weights = (instance.units - floors[:, None]) // divisor
    room = min((bound - 1 - int(floors.sum())) // divisor, int(weights.max(axis=1).sum()))
    if room < 0:
        return True
    if weights.size * max(room, instance.n) > _LARGEST_TABLE:
        raise ValueError("its tables would be too large")
    edges = [instance.cut(j).copy() for j in range(instance.m - 1)]
    for step in proof["prices"]:
        prices = np.array([[_whole(price) for price in row] for row in step], np.int64)
        if prices.shape != weights.shape or abs(prices.astype(float)).max() > _LARGEST_PRICE:
            return False
        ahead = _best_prices(weights, prices, edges, room)
        behind = _best_prices(weights[::-1], prices[::-1], [e.T for e in edges[::-1]], room)[::-1]
        needed = int(prices.sum()) - (instance.n - 1) * int(ahead[-1].max())
        for j, cut in enumerate(edges):
            for u in range(instance.n):
                targets = np.flatnonzero(cut[u])
                through = (ahead[j][u, ::-1] + behind[j + 1][targets]).max(axis=1)
                cut[u, targets] = through >= max(min(needed, -_UNREACHED), _UNREACHED // 2)
        if not all(cut.any(axis=0).all() and cut.any(axis=1).all() for cut in edges):
            return True
    return False


def _best_prices(weights: Ints, prices: Ints, edges: list[Bools], room: int) -> Ints:
    """`[j, v, load]`: the best price of a path from layer 0 to node v, within that load."""
    best = np.full((*weights.shape, room + 1), _UNREACHED, np.int64)
    for (j, v), weight in np.ndenumerate(weights):
        if weight <= room:
            before = best[j - 1][edges[j - 1][:, v]] if j else np.zeros((1, room + 1), np.int64)
            before = before[:, : room + 1 - weight].max(axis=0, initial=_UNREACHED)
            best[j, v, weight:] = np.where(before > _UNREACHED, before + prices[j, v], _UNREACHED)
    return best
