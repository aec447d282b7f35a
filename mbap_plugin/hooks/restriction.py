"""A host's own rules, stated in the user's ids."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any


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
        self.costs: list[tuple[dict[Any, float], float, list[Any] | None, str, float]] = []

    def forbid(
        self, item: Hashable, holder: Hashable, *, cost: float | None = None
    ) -> "Restriction":
        """This holder may not take this item, or only at this `cost`."""
        if cost is not None:
            return self.limit([item], 0, holders=[holder], cost=cost)
        self.forbidden.append((item, holder))
        return self

    def separate(
        self, item: Hashable, other: Hashable, *, cost: float | None = None
    ) -> "Restriction":
        """No holder takes both items, or only at this `cost`."""
        if cost is not None:
            return self.limit([item, other], 1, cost=cost)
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
        cost: float | None = None,
    ) -> "Restriction":
        """Each holder (or each of `holders`) takes at most so many of the items.

        A mapping gives each item an amount, and then their sum is capped. With a `price` the limit
        is a matter of comfort: it may be passed, and each unit over it costs so much. With a `cost`
        it is a soft rule of a roster or a rota: each unit over it adds that to the result's cost.
        """
        amounts: dict[Any, float]
        amounts = dict(items) if isinstance(items, Mapping) else dict.fromkeys(items, 1)
        bound = None if holders is None else list(holders)
        if cost is not None:
            self.costs.append((amounts, at_most, bound, name, cost))
        elif price is None:
            self.limits.append((amounts, at_most, bound, name))
        if price is not None:
            self.priced.append((amounts, at_most, bound, price))
        return self

    def __bool__(self) -> bool:
        return bool(self.forbidden or self.separated or self.limits or self.priced or self.costs)
