"""Adds plugins' restrictions to a translation."""

import datetime as dt
import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from mbap_plugin.core.comfort import Comfort, PricedLimit
from mbap_plugin.core.costs import Charge, Costs
from mbap_plugin.core.errors import PluginError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.sizes import check_size
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.hooks.restriction import Restriction
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.ids import id_key

Node: TypeAlias = tuple[int, int]


def label_key(label: Any) -> Any:
    """Labels match whether their ids came as numbers or as text."""
    if isinstance(label, tuple | list):
        return tuple(map(label_key, label))
    if isinstance(label, dt.datetime) and label.time() == dt.time():
        label = label.date()
    return id_key(label.item() if isinstance(label, np.generic) else label)


def _total(amounts: list[float]) -> float:
    """As decimals, so that 0.1 and 0.2 keep a cap of 0.3. A `Limit` refuses what is no number."""
    unfit = [x for x in amounts if not isinstance(x, Real) or not math.isfinite(x)]
    if unfit or len(amounts) == 1:
        return (unfit or amounts)[0]
    return as_number(sum(map(as_fraction, amounts), Fraction(0)))


def _check_price(plugin: str, price: float, others: list[float]) -> None:
    for number in (price, *others):
        if not isinstance(number, Real) or not math.isfinite(number):
            raise PluginError(f'The plugin "{plugin}" has {number!r} in a priced limit')
    if price < 0:
        raise PluginError(f'The plugin "{plugin}" gives the price {price}, which is below 0')


class _Restricted:
    """Plugins' rules, in terms of nodes and tuples."""

    def __init__(self, translation: Translation, instance: Instance) -> None:
        self.instance = instance
        self.forbidden: dict[Node, list[int]] = {}
        self.separated: list[tuple[list[Node], list[Node], str]] = []
        self.limits: list[Limit] = []
        self.priced: list[PricedLimit] = []
        self.charges: list[Charge] = []
        first = translation.labels[0]
        self.holders = {label_key(label): k for k, label in enumerate(first) if label is not None}
        self.items: dict[Hashable, list[Node]] = {}
        for j, i, label in translation.nodes():
            if j:
                self.items.setdefault(label_key(label), []).append((j, i))

    def add(self, plugin: str, restriction: Restriction) -> None:
        def find(known: Mapping[Hashable, Any], label: Any) -> Any:
            if label_key(label) not in known:
                raise PluginError(
                    f'The plugin "{plugin}" restricts {label!r}, which is not in the problem'
                )
            return known[label_key(label)]

        def nodes_of(amounts: Mapping[Any, float]) -> dict[Node, float]:
            by_node: dict[Node, dict[Hashable, float]] = {}
            for item, amount in amounts.items():
                for node in find(self.items, item):
                    by_node.setdefault(node, {})[label_key(item)] = amount
            return {node: _total(list(each.values())) for node, each in by_node.items()}

        def tuples_of(holders: list[Any] | None) -> list[int]:
            everyone = list(self.holders.values())
            return everyone if holders is None else [find(self.holders, h) for h in holders]

        for item, holder in restriction.forbidden:
            for node in find(self.items, item):
                self.forbidden.setdefault(node, []).append(find(self.holders, holder))
        for item, other in restriction.separated:
            ones, others = sorted([find(self.items, item), find(self.items, other)])
            if ones == others and label_key(item) != label_key(other):  # one node stands for both
                self.forbidden |= {node: tuples_of(None) for node in ones}
            else:
                self.separated.append((ones, others, plugin))
        for amounts, cap, holders, name in restriction.limits:
            self.limits.append(
                Limit(nodes_of(amounts), cap, tuples_of(holders), f'"{name or plugin}"')
            )
        for amounts, cap, holders, price in restriction.priced:
            _check_price(plugin, price, [cap, *amounts.values()])
            self.priced.append(PricedLimit(nodes_of(amounts), cap, tuples_of(holders), price=price))
        for amounts, cap, holders, _, cost in restriction.costs:
            _check_price(plugin, cost, [cap, *amounts.values()])
            exact = {node: as_fraction(amount) for node, amount in nodes_of(amounts).items()}
            scale = math.lcm(as_fraction(cap).denominator, *(x.denominator for x in exact.values()))
            whole = {node: int(amount * scale) for node, amount in exact.items()}
            limit = Limit(whole, int(as_fraction(cap) * scale), tuples_of(holders))
            self.charges.append(Charge(limit, as_fraction(cost) / scale, firm=True))

    def costs(self) -> Costs | None:
        if not self.charges:
            return self.instance.costs
        own = self.instance.costs or Costs(spare=self.instance.n - len(self.holders))
        return replace(own, charges=[*own.charges, *self.charges])

    def in_layers(self) -> Instance:
        instance, limits = self.instance, list(self.instance.limits)
        edges = None if instance.edges is None else instance.edges.copy()
        allowed = instance.allowed.entries(True) if instance.allowed else {}
        for node, tuples in self.forbidden.items():
            allowed[node] = allowed.get(node, np.ones(instance.n, np.bool_)).copy()
            allowed[node][tuples] = False
        for ones, others, plugin in self.separated:
            j = ones[0][0]
            if edges is not None and j == ones[-1][0] == others[0][0] - 1 == others[-1][0] - 1:
                edges[j][np.ix_([i for _, i in ones], [i for _, i in others])] = False
            else:
                limits.append(Limit(ones + others, 1, list(self.holders.values()), plugin))
        return instance.replace(
            edges=edges,
            allowed=allowed or None,
            limits=limits + self.limits,
            costs=self.costs(),
            comfort=self.comfort(),
        )

    def without_idle_nodes(self, instance: SparseInstance) -> SparseInstance:
        first = instance.first.tolist()
        index, rows = instance.usable_index.copy(), list(instance.usable)
        seen: dict[tuple[int, frozenset[int]], int] = {}
        for (j, i), tuples in self.forbidden.items():
            old = int(index[first[j] + i])
            index[first[j] + i] = seen.setdefault((old, frozenset(tuples)), len(rows))
            if index[first[j] + i] == len(rows):
                rows.append(rows[old].copy())
                rows[-1][tuples] = False
                check_size("rule entries", len(rows) * instance.n, "the plugins' rules")
        pairs = [
            (first[j] + u, first[k] + v)
            for ones, others, _ in self.separated
            for (j, u), (k, v) in itertools.product(ones, others)
        ]
        return replace(
            instance,
            conflicts=np.vstack([instance.conflicts, np.array(pairs, np.int64).reshape(-1, 2)]),
            usable_index=index,
            usable=np.array(rows),
            other_limits=[*instance.other_limits, *self.limits],
            comfort=self.comfort(),
        )

    def comfort(self) -> Comfort | None:
        """A translation that has none of its own gets one that knows its idle nodes."""
        if not self.priced:
            return self.instance.comfort
        busy = np.zeros(self.instance.weights.shape, np.bool_)
        for node in (node for nodes in self.items.values() for node in nodes):
            busy[node] = True
        own = self.instance.comfort or Comfort(busy=busy, tuples=list(self.holders.values()))
        return replace(own, limits=[*own.limits, *self.priced])


def restrict(translation: Translation, restrictions: list[tuple[str, Restriction]]) -> Translation:
    """The translation with these plugins' rules added."""
    if translation.instance is None or not restrictions:
        return translation
    if translation.unmerged is not None:
        return restrict(translation.unmerged(), restrictions)
    parts = _Restricted(translation, translation.instance)
    for plugin, restriction in restrictions:
        if restriction.costs and not translation.takes_costs:
            raise PluginError(
                f'The plugin "{plugin}" gives a cost, and only rosters and rotas have one. For a '
                "matter of comfort, give a price"
            )
        parts.add(plugin, restriction)
    translation = replace(translation, restrictions=restrictions)
    if isinstance(translation.instance, SparseInstance):
        return replace(translation, instance=parts.without_idle_nodes(translation.instance))
    return replace(translation, instance=parts.in_layers())
