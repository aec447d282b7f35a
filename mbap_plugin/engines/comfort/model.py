"""Packs an instance's rules and prices for the kernel."""

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.comfort import tallies
from mbap_plugin.engines.comfort.drawing import Likeness
from mbap_plugin.engines.comfort.moves import Model, StepRules
from mbap_plugin.engines.comfort.tallies import OwnCoefficients
from mbap_plugin.engines.runtime.jit import fixed
from mbap_plugin.engines.search.entries import Entries, by_key, largest_amounts, links


def _entries(instance: Instance, comfort: ComfortTable) -> Entries:
    """The coefficients of all limits on nodes. The priced limits are numbered last."""
    rules = instance.all_limits
    return Entries(
        np.concatenate([rules.limit, comfort.limit + len(rules)]),
        np.concatenate([rules.layer, comfort.layer]),
        np.concatenate([rules.node, comfort.node]),
        np.concatenate([rules.coefficient, comfort.coefficient]),
    )


def usage_over_caps(instance: Instance, comfort: ComfortTable, tuples: Ints) -> Floats:
    """By tuple and limit."""
    rules = instance.all_limits
    over = np.ascontiguousarray(np.hstack([rules.usage_over_caps(tuples), -comfort.caps.T]))
    holder = tuples.T.argsort(axis=1)[comfort.layer, comfort.node]
    np.add.at(over, (holder, comfort.limit + len(rules)), comfort.coefficient)
    busy = comfort.busy[np.arange(instance.m), tuples]
    for q, j, coefficient in _step_entries(instance, comfort):
        over[:, q] += coefficient * (busy[:, j] & busy[:, j + 1])
    return over


def pack(instance: Instance, comfort: ComfortTable) -> Model:
    entries, binds = _entries(instance, comfort), ~np.isnan(comfort.caps)
    lone_tuple = np.where(binds.sum(axis=1) == 1, binds.argmax(axis=1), -1)
    own = np.append(np.full(len(instance.all_limits), -1), lone_tuple)[entries.limit]
    own_coefficients, wish = _own_entries(instance, entries.where(own >= 0), own[own >= 0])
    step_rates = [(step.per_unit, step.per_change) for step in comfort.given.steps]
    steps = StepRules(
        fixed(np.zeros((0, 0, 0)) if instance.edges is None else instance.edges, np.bool_),
        fixed(comfort.values, np.float64),
        fixed(np.reshape(step_rates, (-1, 2)), np.float64),
        fixed(comfort.counted, np.float64),
    )
    rates = _rates(instance, comfort)
    return Model(
        fixed(instance.units),
        fixed(comfort.busy, np.bool_),
        steps,
        *_breaches(instance),
        by_key(entries.where(own < 0), comfort.busy, _step_entries(instance, comfort)),
        own_coefficients,
        links(instance.all_limits, len(rates)),
        rates,
        Likeness(*_neighbours(comfort), wish),
    )


def _breaches(instance: Instance) -> tuple[Ints, Ints]:
    """`allowed` and `penalties` as one table. No saving in penalty pays for a forbidden node."""
    allowed, penalties = instance.allowed, instance.penalties
    if allowed is not None and penalties is not None:
        count = len(penalties.rows)
        pairs, index = np.unique(allowed.index * count + penalties.index, return_inverse=True)
        forbidden = ~allowed.rows[pairs // count] * (2 * instance.m * penalties.rows.max() + 1)
        return fixed(index.reshape(allowed.index.shape)), fixed(
            forbidden + penalties.rows[pairs % count]
        )
    if penalties is not None:
        return fixed(penalties.index), fixed(penalties.rows)
    nothing = fixed(np.zeros((0, 0)))
    return (nothing, nothing) if allowed is None else (fixed(allowed.index), fixed(~allowed.rows))


def _rates(instance: Instance, comfort: ComfortTable) -> Floats:
    """Those of a limit that is only counted are all 0."""
    rules = instance.all_limits
    rates = np.zeros((len(rules) + len(comfort.caps), tallies.IS_HARD + 1))
    rates[: rules.hard, [tallies.FIXED, tallies.IS_HARD]] = 0.5, 1
    rates[: rules.hard, tallies.PER_UNIT] = 0.5 / largest_amounts(rules)
    priced = [tallies.PER_UNIT, tallies.PER_SQUARE, tallies.BOTH_WAYS]
    for q, limit in enumerate(comfort.given.limits, len(rules)):
        rates[q, priced] = limit.price, limit.square_price, limit.both_ways
    return fixed(rates, np.float64)


def _step_entries(instance: Instance, comfort: ComfortTable) -> list[tuple[int, int, float]]:
    limits = enumerate(comfort.given.limits, len(instance.all_limits))
    return [(q, j, coefficient) for q, limit in limits for j, coefficient in limit.steps.items()]


def _own_entries(instance: Instance, entries: Entries, own: Ints) -> tuple[OwnCoefficients, Ints]:
    """Limits on one tuple are kept apart, so that no other tuple's moves have to look at them."""
    m, n, count = instance.m, instance.n, int(entries.limit.max(initial=0)) + 1
    cells, row = np.unique((own * m + entries.layer) * count + entries.limit, return_inverse=True)
    rows = np.zeros((len(cells), n))
    rows[row, entries.node] = entries.coefficient
    is_least = rows == rows.min(axis=1, keepdims=True)
    wish = np.full((n, m), -1)
    wish.flat[cells // count] = np.where(is_least.sum(axis=1) == 1, rows.argmin(axis=1), -1)
    starts = np.searchsorted(cells // count, np.arange(n * m + 1 if len(cells) else 0))
    return OwnCoefficients(fixed(starts), fixed(cells % count), fixed(rows, np.float64)), fixed(
        wish
    )


def _neighbours(comfort: ComfortTable) -> tuple[Ints, Ints]:
    """Nodes are alike if they are near in their values, of which the first counts most."""
    m, n, prices = comfort.values.shape
    columns: list[Array] = [comfort.values[:, :, at].ravel() for at in reversed(range(prices))]
    columns = [np.nan_to_num(column, nan=np.inf) for column in columns]
    columns.append(~comfort.busy.ravel())
    ranked = np.lexsort(columns)
    differs = np.any([column[ranked][1:] != column[ranked][:-1] for column in columns], axis=0)
    rank = np.empty(m * n, np.int64)
    rank[ranked] = np.append(0, np.cumsum(differs))
    # With each layer's ranks above those of the one before, one search serves all layers.
    keys = rank.reshape(m, n) + m * n * np.arange(m)[:, None]
    order, in_order = np.argsort(keys, axis=1, kind="stable"), np.sort(keys, axis=None)
    places = [
        np.searchsorted(in_order, keys + side * m * n) - n * (np.arange(m)[:, None] + side)
        for side in (-1, 0, 1)
    ]
    return fixed(order), fixed(np.clip(np.stack(places, axis=2), 0, n - 1))
