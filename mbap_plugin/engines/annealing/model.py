"""An instance in the arrays that the kernel reads.

In a cycle, layer 0 mirrors the last layer of the tuple before. So the join of two tuples is a step
like any other, and a run that crosses it is two exchanges.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.sums import NO_CAP, SumTable
from mbap_plugin.engines.annealing.changes import NodeCosts, StepPrices
from mbap_plugin.engines.annealing.drawing import TAIL, Neighbourhood, Successors
from mbap_plugin.engines.annealing.journal import Rates, Terms
from mbap_plugin.engines.annealing.prices import PriceRange, price_range
from mbap_plugin.engines.cycles.network import day_edges
from mbap_plugin.engines.runtime.jit import fixed

_ROTATIONS_BELOW_DENSITY, _MOST_LISTED_EDGES = 0.5, 3_000_000
_USUAL_RUN, _LONGEST_COUNTED_RUN = 7, 32
# How often runs are of one layer, usual and long. Comfort likes runs, which keep their steps.
_RUNS, _RUNS_FOR_COMFORT = (48, 42, 8), (16, 42, 8)
_TAILS = 32  # a tail needs two new edges where another run needs four
_LEAST_VIOLATION = 0.25  # what a broken sum counts for; passing it by its largest term makes it 1

_packed = partial(fixed, dtype=np.uint32)  # numba indexes faster by numbers that cannot be negative


class Model(NamedTuple):
    units: Ints
    edges: Bools  # empty if complete
    nodes: NodeCosts
    steps: StepPrices
    terms: Terms
    rates: Rates
    moves: Neighbourhood
    successors: Successors
    favourites: Ints  # [layer, node]: the tuple that most wants it, or -1; empty if none does
    prices: PriceRange


def pack(instance: Instance, *, with_comfort: bool) -> Model:
    m, n, comfort = instance.m, instance.n, instance.comfort_table if with_comfort else None
    table = instance.sums if with_comfort else instance.costed
    edges = np.zeros((0, 0, n), np.bool_) if instance.edges is None else instance.edges
    values = comfort.values.copy() if comfort else np.zeros((m, n, 0))
    rates, paying = (comfort.rates, comfort.counted) if comfort else (np.zeros((0, 2)), [])
    if instance.cycle is not None:
        edges, values[0] = np.array(day_edges(instance, instance.cycle)), values[-1]
    terms, favourites = _terms(table, m, n)
    if (penalties := instance.penalties) is not None:
        cheapest = np.where(np.ptp(penalties.rows, axis=1), penalties.rows.argmin(axis=1), -1)
        favourites = np.maximum(favourites, cheapest[penalties.index])
    elif instance.cost_table is not None:
        free = instance.cost_table.nodes.rows[:, : n - instance.spare] == 0
        cheapest = np.where(free.sum(axis=1) == 1, free.argmax(axis=1), -1)
        favourites = np.maximum(favourites, cheapest[instance.cost_table.nodes.index])
    is_sparse = instance.density < _ROTATIONS_BELOW_DENSITY and not (instance.cycle or comfort)
    rotates = is_sparse and instance.edge_count < _MOST_LISTED_EDGES
    tails, heads = np.nonzero((edges if rotates else edges[:0]).reshape(-1, n))
    first_heads = np.searchsorted(tails, np.arange((m - 1) * n + 1 if rotates else 0))
    rotating = rotates * (0.875 if instance.density < 0.2 else 0.375)
    return Model(
        fixed(instance.units),
        fixed(edges, np.bool_),
        _node_costs(instance),
        StepPrices(*(fixed(each, np.float64) for each in (values, rates, paying))),
        terms,
        _rates(table),
        _neighbourhood(instance, table, values),
        Successors(fixed(first_heads), _packed(heads), float(rotating)),
        fixed(favourites if favourites.max() >= 0 else favourites[:0]),
        PriceRange(*map(float, price_range(instance))),
    )


def _node_costs(instance: Instance) -> NodeCosts:
    nothing = NodeTable(
        np.zeros((instance.m, instance.n), np.int64), np.zeros((1, instance.n), int)
    )
    allowed, penalties = instance.allowed, instance.penalties or nothing
    barred = nothing if allowed is None else NodeTable(allowed.index, ~allowed.rows)
    count = len(penalties.rows)
    pairs, index = np.unique(barred.index * count + penalties.index, return_inverse=True)
    rows = barred.rows[pairs // count] + 2 * penalties.rows[pairs % count]
    index = index.reshape(instance.m, instance.n)
    if instance.cycle is not None:
        # A tuple keeps its first node, whichever is mirrored there. Its edges only bar others.
        first, second = rows[index[0]].diagonal(), rows[index[1]] | ~instance.cut(0).T
        index[0], index[1] = len(rows), len(rows) + 1 + np.arange(instance.n)
        rows = np.vstack([rows, first, second])
    return NodeCosts(_packed(index if rows.any() else index[:0]), fixed(rows), *_costs(instance))


def _costs(instance: Instance) -> tuple[Array, Ints]:
    if (table := instance.cost_table) is None:
        return _packed(np.zeros((0, instance.n))), fixed(np.zeros((0, instance.n, 2)))
    index, rows = table.nodes.index.copy(), np.dstack([table.nodes.rows, table.firm_rows])
    if instance.cycle is not None:
        first = rows[index[0], np.arange(instance.n)]
        index[0], rows = len(rows), np.vstack([rows, first[None]])
    return _packed(index), fixed(rows)


def _terms(table: SumTable, m: int, n: int) -> tuple[Terms, Ints]:
    """Also, by node: the tuple whose own sums it alone lowers, or -1."""
    binds = table.cap_rows < NO_CAP
    lone = np.where(binds.sum(axis=1) == 1, binds.argmax(axis=1), -1)[table.cap_index[table.limit]]
    is_own = (lone >= 0) & (table.back == 0) & (table.layer > 0)
    cells = ((lone * m + table.layer) * len(table) + table.limit)[is_own]
    cells, row = np.unique(cells, return_inverse=True)
    own_key, own_sum = np.divmod(cells, max(1, len(table)))
    own = np.zeros((len(cells), n), np.int64)
    own[row, table.node[is_own]] = table.coefficient[is_own]
    favourites, single = np.full((m, n), -1), (own < 0).sum(axis=1) == 1
    favourites[own_key[single] % m, own[single].argmin(axis=1)] = own_key[single] // m
    own_start = np.searchsorted(own_key, np.arange(n * m + 1 if len(cells) else 0))
    shared = _shared_terms(table, ~is_own & (table.layer > 0), m, n)
    return Terms._make([*shared, _packed(own_start), _packed(own_sum), fixed(own)]), favourites


def _shared_terms(table: SumTable, chosen: Bools, m: int, n: int) -> tuple[Array, ...]:
    """An amount that all the busy nodes of a layer have is stored once, for being busy."""
    columns = table.limit, table.back, table.layer, table.node, table.coefficient
    q, back, layer, node, amount = (each[chosen] for each in columns)
    slot = q * len(table.ahead) + back
    sort, busy = np.zeros((m, n), np.int64), np.zeros((m, n), np.bool_)
    hashes = np.random.default_rng(0).integers(2**62, size=len(table) * len(table.ahead))
    np.add.at(
        sort, (layer, node), hashes[slot] * (amount + (amount >> 30))
    )  # low bits may all be 0
    busy[layer, node] = True
    _, first, cell = np.unique(slot * m + layer, return_index=True, return_inverse=True)
    common = np.bincount(cell, amount == amount[first][cell]) == busy.sum(axis=1)[layer[first]]
    tier = np.bincount(q, ~common[cell])[q] > 0
    keys = np.where(common[cell], m * n + m * tier + layer, layer * n + node)
    kept = np.append(np.flatnonzero(~common[cell]), first[common])
    kept = kept[np.argsort(keys[kept], kind="stable")]
    start = np.append(0, np.cumsum(np.bincount(keys[kept], minlength=m * n + 2 * m)))
    listed = _packed(start), _packed(slot[kept]), fixed(amount[kept]), _packed(table.ahead)
    return fixed(sort), fixed(busy, np.bool_), *listed


def _rates(table: SumTable) -> Rates:
    (counted, counting, amount), largest = table.links.T, np.ones(len(table))
    np.maximum.at(largest, table.limit, np.abs(table.coefficient))
    np.maximum.at(largest, counting, amount)
    prices = np.column_stack([0 * largest, table.prices[:, :2]])
    prices[: table.hard, 0] = _LEAST_VIOLATION
    prices[: table.hard, 1] = (1 - _LEAST_VIOLATION) / largest[: table.hard]
    return Rates(
        _packed(table.level),
        fixed(np.where(table.prices[:, 2], -NO_CAP // 2, 0)),
        fixed(prices, np.float64),
        fixed(table.charges.T, np.float64),
        table.charged.start,
        fixed(table.firm, np.bool_),
        _packed(np.searchsorted(counted, np.arange(len(table) + 1))),
        fixed(np.column_stack([counting, table.link_back, amount])),
        _packed(table.ahead),
    )


def _neighbourhood(instance: Instance, table: SumTable, values: Array) -> Neighbourhood:
    m, is_ring, following = instance.m, instance.cycle is not None, table.ahead[1]
    longest = min(m - 1, _LONGEST_COUNTED_RUN) if len(table) or is_ring else m
    singles, usuals, longs = _RUNS_FOR_COMFORT if values.size else _RUNS
    tails = _TAILS * (longest == m and instance.edges is not None and not values.size)
    usual = np.arange(usuals) % min(m - 1, _USUAL_RUN) + 1
    return Neighbourhood(
        _packed([*[1] * singles, *usual, *np.linspace(1, longest, longs), *[TAIL] * tails]),
        *_likeness(values if values.size else instance.units[:, :, None]),
        max(3, instance.n.bit_length() - 1),
        fixed(_spans(table, m)),
        _packed(following),
        _packed(following.argsort() if is_ring else []),
        m - is_ring,
        instance.n - instance.spare,
    )


def _likeness(values: Array) -> tuple[Array, Array]:
    """Each layer's nodes in order of their values, and each one's place in three layers."""
    values, m = np.nan_to_num(values, nan=np.inf), len(values)
    order, first = np.lexsort(values.transpose(2, 0, 1)[::-1]), values[:, :, 0]
    ranked = np.take_along_axis(first, order, axis=1)
    places = np.empty((*order.shape, 3), np.int64)
    for j, side in np.ndindex(m, 3):
        places[j, :, side] = np.searchsorted(ranked[(j + side - 1) % m], first[j])
    places += order.argsort(axis=1)[:, :, None] - places[:, :, 1:2]  # equals keep their order
    return _packed(order), _packed(places)


def _spans(table: SumTable, m: int) -> Ints:
    """A hard sum's own layers and those of the sums that it counts, or else all."""
    first, end = np.full(len(table), m), np.zeros(len(table), np.int64)
    layer = table.layer - (m - 1) * table.back
    np.minimum.at(first, table.limit, np.where(table.layer, layer, 1))
    np.maximum.at(end, table.limit, layer + 1)
    counted, counting, _ = table.links.T
    np.minimum.at(first, counting, first[counted] - (m - 1) * table.link_back)
    np.maximum.at(end, counting, end[counted])
    spans = np.column_stack([first, end])[: table.hard]
    return np.where(spans[:, :1] < spans[:, 1:], spans, (1, m))
