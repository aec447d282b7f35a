"""The one table of capped sums, into which limits, priced limits and windows are all written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints, distinct_rows

NO_CAP = 2**60
LARGEST_SUM = 2**56


class Level(IntEnum):
    """What a cost counts toward. No gain on one level makes up for a loss on one before it."""

    RULE = 0
    PENALTY = 1
    COST = 2
    LOAD = 3
    COMFORT = 4


class Price(NamedTuple):
    """Of an excess e: `linear` * e + `square` * e * e. With `both_ways`, a shortfall is one too."""

    linear: float = 0
    square: float = 0
    both_ways: bool = False


@dataclass(eq=False)
class Sum:
    """What each tuple collects, against its cap. One that is only counted has no price.

    terms: rows of (tuples back, layer, node, coefficient). Only a cycle looks back.
    counting: (another sum, tuples back, what this one gains where that one is passed).
    """

    terms: Array
    caps: Array  # by tuple; `NO_CAP` where it does not bind
    counting: list[tuple["Sum", int, float]] = field(default_factory=list)
    level: Level = Level.COMFORT
    price: Price = field(default_factory=Price)
    charges: Ints | None = None  # on the level of cost: by tuple, the price of a unit of excess
    firm: bool = False  # as in `Charge`

    def priced(self, price: Price) -> "Sum":
        """From any numbers, with NaN for no cap, to whole ones of 16 digits.

        The unit is a power of two, so numbers that are whole already lose nothing.
        """
        binds, amounts = ~np.isnan(self.caps), [amount for _, _, amount in self.counting]
        reach = np.abs(self.terms[:, 3]).sum() + np.abs(amounts).sum()
        caps = self.caps[binds] if price.both_ways else np.minimum(self.caps[binds], reach)
        unit = 2.0 ** math.frexp(max(1e-100, reach + np.abs(caps).max(initial=0)))[1] / LARGEST_SUM
        whole_caps = np.full(len(binds), NO_CAP)
        whole_caps[binds] = np.rint(caps / unit)
        return Sum(
            np.rint(self.terms / (1, 1, 1, unit)).astype(np.int64),
            whole_caps,
            [(each, back, round(amount / unit)) for each, back, amount in self.counting],
            self.level,
            Price(price.linear * unit, price.square * unit**2, price.both_ways),
        )


@dataclass(frozen=True, eq=False)
class SumTable:
    """Terms `start[q]:start[q + 1]` belong to sum `q`. All of them are whole numbers.

    First come the `hard` sums and those that they count, then the other ones that costs count,
    the `charged` ones, and last those of comfort. A counted sum comes after those that it counts in
    its own tuple.
    """

    start: Ints
    limit: Ints  # by term: its sum
    back: Ints
    layer: Ints
    node: Ints
    coefficient: Ints
    cap_index: Ints
    cap_rows: Ints
    level: Ints
    prices: Floats  # a `Price` for each sum
    links: Ints  # rows of (a counted sum, one that counts it, the amount), in order
    link_back: Ints
    hard: int
    ruling: int  # the hard sums, and those that they count
    charged: slice  # the sums on the level of cost
    charges: Ints  # [such a sum, tuple]
    firm: Bools  # by sum
    ahead: Ints  # [steps, tuple]: the one so many further round its ring

    def __len__(self) -> int:
        return len(self.cap_index)

    def span(self, q: int) -> slice:
        return slice(int(self.start[q]), int(self.start[q + 1]))

    def caps(self, q: int) -> Ints:
        caps: Ints = self.cap_rows[self.cap_index[q]]
        return caps

    def first(self, count: int) -> "SumTable":
        """So many of the sums. What they count of the others is left out, and only adds."""
        terms, kept = slice(self.start[count]), self.links[:, :2].max(axis=1) < count
        by_sum = ("cap_index", "level", "prices", "firm")
        by_term = ("limit", "back", "layer", "node", "coefficient")
        return replace(
            self,
            **{name: getattr(self, name)[terms] for name in by_term},
            **{name: getattr(self, name)[:count] for name in by_sum},
            start=self.start[: count + 1],
            cap_rows=self.cap_rows[: self.cap_index[:count].max(initial=-1) + 1],
            links=self.links[kept],
            link_back=self.link_back[kept],
            hard=min(count, self.hard),
            ruling=min(count, self.ruling),
            charged=slice(min(count, self.charged.start), min(count, self.charged.stop)),
            charges=self.charges[: max(0, count - self.charged.start)],
        )

    def usage_over_caps(self, tuples: Ints) -> Ints:
        """By tuple and sum. Of the readings that fit round a ring, the fewest sums are passed."""
        on_nodes = -self.cap_rows[self.cap_index]
        holder = tuples.T.argsort(axis=1)[self.layer, self.node]
        np.add.at(on_nodes, (self.limit, self.ahead[self.back, holder]), self.coefficient)
        links = np.column_stack([self.links, self.link_back]).tolist()
        links.sort(key=lambda link: not link[3])  # so that each sum is complete when it is counted
        passed = np.zeros(on_nodes.shape, np.bool_)
        while True:
            over = on_nodes.copy()
            for counted, q, amount, back in links:
                over[q, self.ahead[back]] += amount * (
                    passed[counted] if back else over[counted] > 0
                )
            if not self.link_back.any() or (passed == (over > 0)).all():
                return np.ascontiguousarray(over.T)
            passed = over > 0

    def charged_to(self, tuples: Ints) -> Ints:
        """By tuple and `charged` sum."""
        if not len(self.charges):
            return np.zeros((len(tuples), 0), np.int64)
        paid: Ints = self.usage_over_caps(tuples)[:, self.charged].clip(0) * self.charges.T
        return paid

    def most_excess(self) -> Ints:
        """By `charged` sum and tuple, were it to hold the worst node of each layer."""
        places = np.column_stack([self.limit, self.back, self.layer])[self.coefficient > 0]
        first, cell = distinct_rows(places)
        largest, most = np.zeros(len(first), np.int64), np.zeros(len(self), np.int64)
        np.maximum.at(largest, cell, self.coefficient[self.coefficient > 0])
        np.add.at(most, places[first, 0], largest)
        np.add.at(most, self.links[:, 1], self.links[:, 2])
        excess: Ints = most[self.charged, None] - self.cap_rows[self.cap_index[self.charged]]
        return excess.clip(0)

    def discomfort(self, tuples: Ints) -> float:
        over = self.usage_over_caps(tuples)[:, self.level == Level.COMFORT]
        linear, square, both_ways = self.prices[self.level == Level.COMFORT].T
        excess = np.where((over > 0) | ((over > -NO_CAP // 2) & (both_ways > 0)), abs(over), 0.0)
        return float((excess * (linear + square * excess)).sum())


def _counted_by(sums: list[Sum]) -> set[Sum]:
    counted: set[Sum] = set()
    while sums := list({x for each in sums for x, _, _ in each.counting} - counted):
        counted.update(sums)
    return counted


def sum_table(given: Sequence[Sum], rings: Sequence[int] | Ints) -> SumTable:
    """Each sum is given after those that it counts in its own tuple, unless it is hard."""
    hard = [each for each in given if each.level == Level.RULE]
    charged = [each for each in given if each.level == Level.COST]
    counted, for_costs = _counted_by(hard), _counted_by(charged)
    sums = sorted(
        given, key=lambda x: (x.level != Level.RULE, x not in counted, x not in for_costs, x.level)
    )
    first_charged = len(hard) + len(counted | for_costs)
    number = {each: q for q, each in enumerate(sums)}
    sizes = [len(each.terms) for each in sums]
    terms = np.concatenate([np.zeros((0, 4), np.int64), *(each.terms for each in sums)])
    rows = [(number[x], number[s], amount, back) for s in sums for x, back, amount in s.counting]
    links = np.array(sorted(rows), np.int64).reshape(-1, 4)
    cap_rows = {id(each.caps): each.caps for each in sums}  # many share theirs
    cap_row = {key: at for at, key in enumerate(cap_rows)}
    back, layer, node, coefficient = np.ascontiguousarray(terms.T)
    reach = max(1, back.max(initial=0), links[:, 3].max(initial=0))
    firsts, lengths = np.repeat(np.cumsum(rings) - rings, rings), np.repeat(rings, rings)
    return SumTable(
        np.cumsum([0, *sizes]),
        np.repeat(np.arange(len(sums)), sizes),
        *(back, layer, node, coefficient),
        np.array([cap_row[id(each.caps)] for each in sums], np.int64),
        np.array(list(cap_rows.values()), np.int64).reshape(-1, len(firsts)),
        np.array([each.level for each in sums], np.int64),
        np.array([each.price for each in sums], np.float64).reshape(-1, 3),
        links[:, :3],
        links[:, 3],
        len(hard),
        len(hard) + len(counted),
        slice(first_charged, first_charged + len(charged)),
        np.array([each.charges for each in charged], np.int64).reshape(-1, len(firsts)),
        np.array([each.firm for each in sums], np.bool_),
        firsts + (np.arange(len(firsts)) - firsts + np.arange(reach + 1)[:, None]) % lengths,
    )
