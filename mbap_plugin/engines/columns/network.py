"""The automata in letters, which tuples under like rules share, and the sums that they leave out.

Long sums and sums of hours would multiply the states. They are *resources*, which each path keeps.
"""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints, distinct_rows
from mbap_plugin.engines.columns.letters import Letters
from mbap_plugin.engines.lines.days import MOST_AMOUNTS, Days
from mbap_plugin.engines.lines.graph import legal_lines, without_lines
from mbap_plugin.engines.lines.paths import Graph, Spelling, Work
from mbap_plugin.engines.lines.selection import Selection, select
from mbap_plugin.engines.lines.tolling import tolled
from mbap_plugin.engines.runtime.jit import fixed

_LONG = 10  # days
_MOST_ARCS = 12_000_000
_MOST_RESOURCES = 64  # of one tuple


class Network(NamedTuple):
    graph: Graph  # its letters count within a day
    shape: Ints  # by tuple: its crew in the graph
    effect: Array  # by arc: its row in the next two; empty if all have the first
    effect_costs: Floats
    effect_amounts: Ints  # [effect, resource]
    amounts: Ints  # [day, letter, resource]
    most_effects: Ints  # [day, resource]
    largest: Floats  # by resource: its largest amount
    kept: Ints  # [tuple]: its resources, and then -1
    caps: Ints  # [tuple, resource]
    prices: Floats  # likewise; infinite if it is hard


def network(letters: Letters) -> Work[Network | None]:
    """`None` if it is too large, or some tuple has no line."""
    days, crews = letters.days, letters.days.crew[: letters.real]
    resources, table = _resources(days), days.table
    is_resource = np.isin(np.arange(len(table)), resources)
    selection = select(days, ~is_resource[: table.hard], ~is_resource[table.charged], resources)
    caps, charges = days.caps[crews], days.charges[crews] // letters.grain
    first, shape = distinct_rows(
        np.column_stack([0 * crews, *(x[:, ~is_resource] for x in (caps, charges))])
    )
    spelling = _spelling(letters, selection, shape, caps[first], charges[first])
    yield days.count / 2
    graph = yield from legal_lines(spelling, _MOST_ARCS)
    if graph is None or len(without_lines(graph)):
        return None
    if (priced := (yield from tolled(spelling, graph, _MOST_ARCS))) is None:
        return None
    graph, effects = priced.graph, np.zeros((1, 1 + len(resources)), np.int64)
    effect: Ints = np.zeros(0, np.int64)
    most_effects = np.zeros((days.count, len(resources)), np.int64)
    if len(graph.toll):
        effects, effect = priced.effects, priced.effect
        for day, arcs in enumerate(np.split(effect, graph.start[len(first) : -1 : len(first)])):
            most_effects[day] = effects[np.unique(arcs), 1:].max(axis=0)
    amounts = np.zeros((days.count, letters.count, len(resources)), np.int64)
    terms = np.flatnonzero(is_resource[selection.term_sum])
    places = (
        selection.term_day[terms],
        slice(None),
        np.searchsorted(resources, selection.term_sum[terms]),
    )
    amounts[places] = spelling.amounts[terms]
    largest = np.maximum(
        np.abs(amounts).max(axis=(0, 1), initial=1), most_effects.max(axis=0, initial=1)
    )
    binds = _most(letters, amounts) + most_effects.sum(axis=0) > caps[:, resources]
    if binds.sum(axis=1).max() > _MOST_RESOURCES:
        return None
    kept = np.where(binds, np.arange(len(resources)), -1)
    return Network(
        graph._replace(letter=fixed(graph.letter % (letters.count + 1), np.uint32)),
        fixed(shape),
        fixed(effect, np.uint32),
        fixed(effects[:, 0] / letters.scale, np.float64),
        fixed(effects[:, 1:]),
        fixed(amounts),
        fixed(most_effects),
        fixed(largest, np.float64),
        fixed(np.column_stack([-np.sort(-kept, axis=1), 0 * crews - 1])),
        fixed(caps[:, resources]),
        fixed(
            np.where(resources < table.hard, np.inf, charges[:, resources] / letters.scale),
            np.float64,
        ),
    )


def _most(letters: Letters, amounts: Ints) -> Ints:
    """By tuple and resource: no line has more."""
    most = np.zeros((letters.real, amounts.shape[2]), np.int64)
    for day, costs in enumerate(letters.costs.swapaxes(0, 1)):
        most += (np.isfinite(costs)[:, :, None] * amounts[day]).max(axis=1)
    return most


def _resources(days: Days) -> Ints:
    """One that counts sums which count others in turn stays in the automata."""
    table = days.table
    first, last = np.full(len(table), days.count + 1), np.zeros(len(table), np.int64)
    np.minimum.at(first, table.limit, table.layer)
    np.maximum.at(last, table.limit, table.layer)
    counted, counting, _ = table.links.T
    np.minimum.at(first, counting, first[counted])
    np.maximum.at(last, counting, last[counted])
    is_resource = (last - first >= _LONG) | (days.variety > MOST_AMOUNTS)
    is_resource[table.hard : table.charged.start] = False
    is_resource[counting[np.isin(counted, counting)]] = False
    return np.flatnonzero(is_resource)


def _spelling(
    letters: Letters, selection: Selection, shape: Ints, caps: Ints, charges: Ints
) -> Spelling:
    """No crew has the last letter, which is for a node of its own."""
    days, width = letters.days, letters.count
    exists = np.zeros((days.count, len(caps), width + 1), np.bool_)
    for each in range(len(caps)):
        exists[:, each, :-1] = np.isfinite(letters.costs[shape == each]).any(axis=0)
    joins = np.ones((days.count, width + 1, width + 1), np.bool_)
    amounts = np.zeros((len(selection.term_day), width), np.int64)
    for day, nodes in enumerate(letters.first):
        terms = np.flatnonzero(selection.term_day == day)
        sums, place = np.unique(selection.term_sum[terms], return_inverse=True)
        amounts[terms] = (days.amounts(day, sums)[nodes] * letters.exists[day, :, None]).T[place]
        if day:
            joins[day - 1, :-1, :-1] = days.instance.cut(day)[letters.first[day - 1]][:, nodes]
    every = np.broadcast_to(joins, (len(caps), *joins.shape))
    own = np.zeros((len(caps), len(amounts)), np.int64)
    return Spelling(selection, exists, every, amounts, own, caps, charges, 1)
