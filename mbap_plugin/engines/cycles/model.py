"""A cycle in the arrays that its kernel reads. Limits become windows that stay within one tuple."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.core.cycle import Cycle, Place, Window
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit_table import NO_CAP
from mbap_plugin.engines.cycles import moves
from mbap_plugin.engines.cycles.automaton import day_edges, sorts_by
from mbap_plugin.engines.runtime.jit import fixed


class Packed(NamedTuple):
    """`rules` has the windows in the kernel's order: events, hard ones, and priced ones."""

    instance: Instance
    rules: Cycle
    limit_caps: dict[Window, Floats]  # by tuple, for the windows that were limits; their own is 0
    model: moves.Model

    def over(self, tuples: Ints) -> Floats:
        """By tuple and window: the sum less the cap."""
        rules = self.rules
        over = np.zeros((len(tuples), len(self.model.windows.rates)))
        while True:
            passed = over[:, : len(rules.events)].T > 0
            for w, window in enumerate(_in_order(rules)):
                over[:, w] = rules.excess(window, tuples, passed) - self.limit_caps.get(window, 0)
            if (passed == (over[:, : len(rules.events)].T > 0)).all():
                return over


def _in_order(rules: Cycle) -> tuple[Window, ...]:
    return (*rules.events, *rules.windows, *rules.priced)


def pack(instance: Instance, *, with_comfort: bool) -> Packed:
    cycle, comfort = instance.cycle, instance.comfort_table if with_comfort else None
    assert cycle is not None
    limits, priced = (
        dict(_limits(instance, cycle)),
        dict(_priced_limits(instance) if comfort else ()),
    )
    hard = instance.all_limits.hard
    rules = replace(
        cycle,
        events=(*cycle.events, *list(limits)[hard:]),
        windows=(*cycle.windows, *list(limits)[:hard]),
        priced=(*cycle.priced, *priced) if comfort else (),
    )
    units = instance.units[1:]
    values = comfort.values[1:] if comfort else np.zeros((*units.shape, 0))
    rates = [(step.per_unit, step.per_change) for step in comfort.given.steps] if comfort else []
    edges = np.array(day_edges(instance, cycle))
    steps = moves.Steps(
        fixed(edges[:0] if edges.all() else edges, np.bool_),
        fixed(values, np.float64),
        fixed(np.reshape(rates, (-1, 2)), np.float64),
    )
    order = np.argsort(values[:, :, 0] if rates else units, axis=1, kind="stable")
    model = moves.Model(
        units=fixed(units),
        barred=_barred(instance),
        order=fixed(order),
        rank=fixed(order.argsort(axis=1)),
        steps=steps,
        windows=_windows(rules, instance),
    )
    return Packed(instance, rules, limits | priced, model)


def _barred(instance: Instance) -> Array:
    """A tuple's first node is its own for good, so the edges from it only bar others."""
    barred = np.zeros((instance.m - 1, instance.n, instance.n), np.bool_)
    if (allowed := instance.allowed) is not None:
        barred |= ~allowed.rows[allowed.index[1:]]
    barred[0] |= ~instance.cut(0).T
    return fixed(barred if barred.any() else barred[:0], np.bool_)


def _by_place(n: int, layer: Ints, node: Ints, amount: Array) -> tuple[dict[Place, Floats], Floats]:
    """Also what each tuple has from layer 0."""
    amounts: dict[Place, Floats] = defaultdict(lambda: np.zeros(n))
    for j, i, value in zip(layer.tolist(), node.tolist(), amount.tolist(), strict=True):
        amounts[0, j][i] += value
    return amounts, amounts.pop((0, 0), np.zeros(n))


def _limits(instance: Instance, cycle: Cycle) -> Iterator[tuple[Window, Floats]]:
    table = instance.all_limits
    counting: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for counted, q, amount in table.links.tolist():
        counting[q] += [(len(cycle.events) + counted - table.hard, amount)]
    for q in range(len(table)):
        span, caps = table.span(q), table.caps(q)
        step = counting[q][0][1] if counting[q] else 1  # what each event adds, in the table
        entries = (table.layer[span], table.node[span], table.coefficient[span] / step)
        amounts, own = _by_place(instance.n, *entries)
        window = Window(amounts, 0, [(event, 0) for event, _ in counting[q]])
        yield window, np.where(caps == NO_CAP, np.nan, (caps + 0.5) / step - own)


def _priced_limits(instance: Instance) -> Iterator[tuple[Window, Floats]]:
    table = instance.comfort_table
    assert table is not None
    for q, limit in enumerate(table.given.limits):
        entries = (each[table.limit == q] for each in (table.layer, table.node, table.coefficient))
        amounts, own = _by_place(instance.n, *entries)
        window = Window(amounts, 0, price=limit.price, square_price=limit.square_price)
        yield replace(window, both_ways=limit.both_ways), table.caps[q] - own


def _windows(rules: Cycle, instance: Instance) -> moves.Windows:
    windows, days = _in_order(rules), np.arange(instance.m)
    terms = sorted((j - 1, w, back) for w, x in enumerate(windows) for back, j in x.amounts)
    links = sorted((event, w, back) for w, x in enumerate(windows) for event, back in x.counting)
    amounts = np.array([windows[w].amounts[back, day + 1] for day, w, back in terms], np.float64)
    amounts = amounts.reshape(-1, instance.n).T
    term_table, link_table = (np.array(each, np.int64).reshape(-1, 3) for each in (terms, links))
    start = np.searchsorted(term_table[:, 0], days)
    rates = np.zeros((len(windows), 4))
    for w, window in enumerate(rules.windows, len(rules.events)):
        largest = max((np.abs(x).max() for x in window.amounts.values()), default=1)
        rates[w, moves.HARDNESS] = (1 - moves.LEAST_BREACH) / (largest or 1)
    for w, window in enumerate(rules.priced, len(windows) - len(rules.priced)):
        rates[w, moves.PRICE :] = window.price, window.square_price, window.both_ways
    reach = max([1, *term_table[:, 2], *link_table[:, 2]])
    return moves.Windows(
        sort=fixed([sorts_by([amounts[:, s:e]], instance.n) for s, e in pairwise(start)]),
        start=fixed(start),
        terms=fixed(term_table[:, 1:]),
        amounts=fixed(amounts, np.float64),
        link_start=fixed(np.searchsorted(link_table[:, 0], np.arange(len(windows) + 1))),
        links=fixed(link_table[:, 1:]),
        rates=fixed(rates, np.float64),
        ahead=fixed([rules.ahead(steps) for steps in (*range(reach + 1), -1)]),
    )
