"""Whether any mix of the drivers' patterns of days meets the demand: the linear relaxation.

The proof that none does is a price for each day and symbol. At those prices the duties are worth
more than the drivers' best patterns together.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints, ceil_div
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.model.counting.pattern_graph import (
    PatternGraph,
    TooManyPatternsError,
    pattern_graph,
)
from mbap_plugin.domains.roster.model.counting.separation import separating_prices
from mbap_plugin.domains.roster.model.counting.shortage import Shortage, there_are
from mbap_plugin.domains.roster.model.rows import Row, neighbour_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.reading.rule_checks import kinds_named

_MOST_DAYS, _MOST_PRICES = 56, 140
_MOST_CLASSES = 5


def find_patterns(slots: Slots, rows: list[Row]) -> "Patterns | None":
    """With the finest classes of duties that are quick to work with, on the busiest days."""
    rows = [*rows, *neighbour_rows(slots)]
    for symbols in _classings(slots):
        classes = int(symbols.max())
        length = min(slots.depot.days, _MOST_DAYS, _MOST_PRICES // classes)
        first = int(np.convolve(slots.per_day, np.ones(length), "valid").argmax())
        days = range(first, first + length)
        with suppress(TooManyPatternsError):
            return Patterns(slots, rows, days, symbols, pattern_graph(slots, rows, days, symbols))
    return None


def _classings(slots: Slots) -> Iterator[Ints]:
    """By slot, a symbol from 1: by shift if there are only a few, by kind, and all alike."""
    duties = [slots.depot.duties[number] for number in slots.duty.tolist()]
    named = {kind for kinds in kinds_named(slots.depot.rules).values() for kind in kinds}
    shifts: list[object] = [(x.clock_start, x.clock_end, x.work, x.kind) for x in duties]
    kinds: list[object] = [x.kind if x.kind in named else None for x in duties]
    tried = set()
    for classes in (shifts, kinds, [None] * len(duties)):
        symbol = {each: at for at, each in enumerate(dict.fromkeys(classes), 1)}
        if 0 < len(symbol) <= _MOST_CLASSES and len(symbol) not in tried:
            tried.add(len(symbol))
            yield np.array([symbol[each] for each in classes])


@dataclass(frozen=True)
class Patterns:
    """Prices are by day and symbol, and a day off has none."""

    slots: Slots
    rows: list[Row]
    days: range
    symbols: Ints
    graph: PatternGraph

    def most_duties(self) -> Ints:
        """That each driver can take over the whole horizon."""
        within = np.maximum(0, self._worth(self._of_each_duty())[:-1]).astype(np.int64)
        return within + self.slots.depot.days - len(self.days)

    def shortages(self) -> Iterator[Shortage]:
        """The plainest comes first."""
        each_duty, depot = self._of_each_duty(), self.slots.depot
        worth = self._worth(each_duty)
        when = f"From {depot.show_day(self.days[0])} to {depot.show_day(self.days[-1])}"
        if np.isinf(worth[:-1]).any():
            yield self._stranded(int(worth[:-1].argmin()), when)
            return
        drivers = counted(self.slots.drivers, "driver")
        if (missing := self._excess(each_duty, 0)) > 0:
            plain = self._with_fewest_rules(lambda x: x._excess(each_duty, 0) == missing)
            duties = int(self._demand().sum())
            reason = (
                f"{when} there {there_are(duties, 'duty')}, and under {plain._rules()} the "
                f"{drivers} can take at most {duties - missing:,}"
            )
            more = ceil_div(missing, int(worth[-1])) if worth[-1] > 0 else 0
            yield Shortage(self.days, missing, more, reason)
        if (prices := self._separate(0)) is not None:
            fewest = self._with_fewest_rules(lambda x: x._excess(prices, 0) > 0)
            reason = (
                f"{when}, no mix of the patterns of days that are open to the {drivers} under "
                f"{fewest._rules()} covers every day's duties"
            )
            relief = int(prices.max())
            left_open = ceil_div(self._excess(prices, 0), relief) if relief > 0 else 0
            is_surplus = self._worth(prices)[-1] < 0
            headline = "More drivers would not help, and fewer might" if is_surplus else ""
            yield Shortage(self.days, left_open, self._more_drivers(prices), reason, headline)

    def _stranded(self, k: int, when: str) -> Shortage:
        fewest = self._with_fewest_rules(lambda x: np.isinf(x._worth(self._of_each_duty())[k]))
        rules = fewest._rules()
        reason = f"{when}, no pattern of the days that they can or must work keeps {rules}"
        label = self.slots.depot.drivers[k].label
        return Shortage(self.days, 0, 0, reason, f"There is no line for driver {label}")

    def _more_drivers(self, prices: Floats | None) -> int:
        """Each set of prices refutes all numbers up to where further drivers make up its excess."""
        more = 0
        while prices is not None and more <= len(self.slots.duty):
            if (further := self._worth(prices)[-1]) <= 0:
                return 0
            more += ceil_div(self._excess(prices, more), int(further))
            prices = self._separate(more)
        return more

    def _separate(self, more: int) -> Floats | None:
        demand, copies = self._demand(), np.append(np.ones(self.slots.drivers, np.int64), more)
        needed = demand > 0

        def laid_out(prices: Floats) -> Floats:
            table = np.zeros(demand.shape)
            table[needed] = prices
            return table

        def best_at(prices: Floats) -> Floats:
            choices = self.graph.best(laid_out(prices))[1]
            supply: Floats = self.graph.supply(choices, copies)[needed]
            return supply

        prices = separating_prices(demand[needed], best_at)
        return None if prices is None else laid_out(prices)

    def _with_fewest_rules(self, still_holds: Callable[["Patterns"], object]) -> "Patterns":
        """Drop each rule that the proof can do without, so that it names only the cause."""
        fewest = self
        for rule in dict.fromkeys(row.rule for row in self.rows):
            rows = [row for row in fewest.rows if row.rule != rule]
            with suppress(TooManyPatternsError):
                graph = pattern_graph(self.slots, rows, self.days, self.symbols)
                if still_holds(fewer := replace(self, rows=rows, graph=graph)):
                    fewest = fewer
        return fewest

    def _rules(self) -> str:
        return listed(dict.fromkeys(row.rule for row in self.rows)) if self.rows else "the rules"

    def _demand(self) -> Floats:
        within = self.slots.within(self.days)
        demand = np.zeros((len(self.days), self.symbols.max() + 1))
        np.add.at(demand, (self.slots.day[within] - self.days.start, self.symbols[within]), 1)
        return demand

    def _of_each_duty(self) -> Floats:
        return (self._demand() > 0).astype(np.float64)

    def _worth(self, prices: Floats) -> Floats:
        return self.graph.best(prices)[0]

    def _excess(self, prices: Floats, more: int) -> int:
        worth = self._worth(prices)
        return int((prices * self._demand()).sum() - worth[:-1].sum() - (more and more * worth[-1]))
