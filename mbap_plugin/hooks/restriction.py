"""A host's own rules, stated in the user's ids."""

import datetime as dt
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mbap_plugin.core.comfort import Comfort, PricedLimit
from mbap_plugin.core.errors import PluginError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.hooks.translation import Translation
from mbap_plugin.tables.ids import id_key


class Restriction:
    """Rules to add to a translation. Each method returns the restriction, so calls can be chained.

    An *item* is a label after layer 0: `(date, duty)` in a roster, `(weekday, duty)` in a rota, a
    job's id in a schedule. A *holder* is a label of layer 0: a driver, `(rota, line)` or a machine.
    """

    def __init__(self) -> None:
        self.forbidden: list[tuple[Any, Any]] = []
        self.separated: list[tuple[Any, Any]] = []
        self.limits: list[tuple[dict[Any, float], float, list[Any] | None, str]] = []
        self.priced: list[tuple[dict[Any, float], float, list[Any] | None, float]] = []

    def forbid(self, item: Hashable, holder: Hashable) -> "Restriction":
        """This holder may not take this item."""
        self.forbidden.append((item, holder))
        return self

    def separate(self, item: Hashable, other: Hashable) -> "Restriction":
        """No holder takes both items."""
        self.separated.append((item, other))
        return self

    def limit(
        self,
        items: Iterable[Any] | Mapping[Any, float],
        at_most: float,
        *,
        holders: Iterable[Any] | None = None,
        name: str = "",
        price: float | None = None,
    ) -> "Restriction":
        """Each holder (or each of `holders`) takes at most so many of the items.

        A mapping gives each item an amount, and then their sum is capped. With a `price` the limit
        is a matter of comfort: it may be passed, and each unit over it costs so much.
        """
        amounts: dict[Any, float]
        amounts = dict(items) if isinstance(items, Mapping) else dict.fromkeys(items, 1)
        bound = None if holders is None else list(holders)
        if price is None:
            self.limits.append((amounts, at_most, bound, name))
        else:
            self.priced.append((amounts, at_most, bound, price))
        return self

    def __bool__(self) -> bool:
        return bool(self.forbidden or self.separated or self.limits or self.priced)


def _key(label: Any) -> Hashable:
    if isinstance(label, tuple | list):
        return tuple(map(_key, label))
    if isinstance(label, dt.datetime) and label.time() == dt.time():
        label = label.date()
    return id_key(label.item() if isinstance(label, np.generic) else label)


class _Restricted:
    """The parts of an instance, open for changes."""

    def __init__(self, translation: Translation, instance: Instance) -> None:
        self.instance = instance
        self.edges = None if instance.edges is None else instance.edges.copy()
        self.allowed = instance.allowed.entries(True) if instance.allowed else {}
        self.limits = list(instance.limits)
        self.priced: list[PricedLimit] = []
        first, *others = translation.labels
        self.holders = {_key(label): k for k, label in enumerate(first) if label is not None}
        self.items: dict[Hashable, list[tuple[int, int]]] = {}
        for j, labels in enumerate(others, 1):
            for i, label in enumerate(labels):
                if label is not None:
                    self.items.setdefault(_key(label), []).append((j, i))

    def add(self, plugin: str, restriction: Restriction) -> None:
        def find(known: Mapping[Hashable, Any], label: Any) -> Any:
            if _key(label) not in known:
                raise PluginError(
                    f'The plugin "{plugin}" restricts {label!r}, which is not in the problem'
                )
            return known[_key(label)]

        def nodes_of(amounts: Mapping[Any, float]) -> dict[tuple[int, int], float]:
            return {node: x for item, x in amounts.items() for node in find(self.items, item)}

        def tuples_of(holders: list[Any] | None) -> list[int]:
            everyone = list(self.holders.values())
            return everyone if holders is None else [find(self.holders, h) for h in holders]

        for item, holder in restriction.forbidden:
            for node in find(self.items, item):
                row = self.allowed.get(node, np.ones(self.instance.n, np.bool_)).copy()
                row[find(self.holders, holder)] = False
                self.allowed[node] = row
        for item, other in restriction.separated:
            ones, others = sorted([find(self.items, item), find(self.items, other)])
            if (
                self.edges is not None
                and ones[-1][0] == ones[0][0] == others[-1][0] - 1 == others[0][0] - 1
            ):
                self.edges[ones[0][0]][np.ix_([i for _, i in ones], [i for _, i in others])] = False
            else:
                self.limits.append(Limit(ones + others, 1, list(self.holders.values()), plugin))
        for amounts, cap, holders, name in restriction.limits:
            self.limits.append(
                Limit(nodes_of(amounts), cap, tuples_of(holders), f'"{name or plugin}"')
            )
        for amounts, cap, holders, price in restriction.priced:
            for number in (price, cap, *amounts.values()):
                if not isinstance(number, Real) or not math.isfinite(number):
                    raise PluginError(f'The plugin "{plugin}" has {number!r} in a priced limit')
            if price < 0:
                raise PluginError(
                    f'The plugin "{plugin}" gives the price {price}, which is below 0'
                )
            self.priced.append(PricedLimit(nodes_of(amounts), cap, tuples_of(holders), price=price))

    def comfort(self) -> Comfort | None:
        """A translation that has none of its own gets one that knows its idle nodes."""
        if not self.priced:
            return self.instance.comfort
        busy = np.zeros((self.instance.m, self.instance.n), np.bool_)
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
        parts.add(plugin, restriction)
    instance = translation.instance.replace(
        edges=parts.edges,
        allowed=parts.allowed or None,
        limits=parts.limits,
        comfort=parts.comfort(),
    )
    return replace(translation, instance=instance)
